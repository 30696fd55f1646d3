"""Proximal gradient methods and their Newton accelerations."""
