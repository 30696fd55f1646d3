"""What a worker does: generate, solve and measure, with built-in code or a user's."""
