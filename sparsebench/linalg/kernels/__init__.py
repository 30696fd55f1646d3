"""Compiled loops, for where a profile shows that the interpreter is the cost.

Each kernel states its signature, so importing its module compiles it or loads it from numba's cache.
A solver imports its kernels at the top of its file, which keeps that work outside the clock.
"""

from sparsebench.linalg.kernels._cache import ensure_cache

ensure_cache()
