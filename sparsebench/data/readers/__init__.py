"""Readers for each file format. ``formats`` detects the format, and says how to add one."""
