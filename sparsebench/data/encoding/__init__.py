"""Encoders that turn a table's columns into numeric features."""
