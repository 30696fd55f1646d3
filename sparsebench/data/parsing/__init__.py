"""Parsers for the text of one cell: plain numbers, numbers with units, dates and times."""
