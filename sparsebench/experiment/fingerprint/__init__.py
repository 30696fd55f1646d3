"""Hashes of code, which tell when a stored row is out of date."""
