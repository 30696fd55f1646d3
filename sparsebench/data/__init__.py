"""Data files and named data sets. This package is private: users name files and data sets in configs.

Each folder imports only from those listed after it: ``catalogue`` (the named data sets), ``loading`` (a
user's file to features and a target), ``encoding`` (columns to features), ``readers`` (a file to its cells)
and ``parsing`` (one cell to a value).
"""
