"""Solvers: one file per algorithm, in folders by family, all run by one driver."""

from sparsebench.solvers.api import solve
from sparsebench.solvers.base import Iterate, Iterates, Solver
from sparsebench.solvers.driver import Result

__all__ = ["Iterate", "Iterates", "Result", "Solver", "solve"]
