"""Deciding which trials run next, dispatching them to workers, and storing their results."""
