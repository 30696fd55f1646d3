"""Problem generators: from parameters and a random generator to an instance."""

from sparsebench.problems.base import Generator, Instance

__all__ = ["Generator", "Instance"]
