"""The data sets that are known by name, with their downloads and their cache."""
