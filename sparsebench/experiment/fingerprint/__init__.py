"""Fingerprints, or hashes, of code. They tell when a stored row is out of date."""
