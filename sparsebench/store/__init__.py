"""Results on disk: one SQLite file for each experiment. ``records`` defines the terms. Private."""
