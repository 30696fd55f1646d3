"""The command ``sparsebench fit``: ``command`` has its flags, and ``job`` runs it."""

from sparsebench.cli.fit.command import fit

__all__ = ["fit"]
