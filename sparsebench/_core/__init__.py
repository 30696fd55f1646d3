"""What every layer uses: errors, options, registries, file writing and progress messages."""
