"""``sparsebench fit``."""

from sparsebench.cli.fit.command import fit

__all__ = ["fit"]
