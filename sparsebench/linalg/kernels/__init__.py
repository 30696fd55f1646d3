"""Compiled loops that several callers share. A kernel with one caller lives beside that caller.

Each kernel states its signature, so importing its module compiles it or loads it from numba's cache.
A solver imports its kernels at the top of its file, which keeps that work outside the clock. If only some
problems need a kernel, the solver's ``warm_up`` imports it, or compiles it if it is an ``njit_on_demand``.
"""
