"""Adapters for other packages' solvers, each with the conversion of the weight in plain view."""
