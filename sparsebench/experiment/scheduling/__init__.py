"""Deciding which trials run next, and storing their results."""
