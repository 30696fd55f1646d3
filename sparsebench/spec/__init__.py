"""Typed records for a config's ``report`` and ``claims`` keys, and their parsers. Private."""
