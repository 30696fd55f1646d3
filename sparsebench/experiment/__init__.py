"""Running experiments, from reading a config to storing its rows. Nothing in this package is public."""
