"""Solvers for the absolute and check losses, which are not smooth."""
