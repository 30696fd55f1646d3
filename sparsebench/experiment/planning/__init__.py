"""Turning a config into cells with keys, and finding which of their rows a store still lacks."""
