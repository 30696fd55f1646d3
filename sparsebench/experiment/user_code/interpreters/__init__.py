"""Solvers in MATLAB, Octave and R, each language in one lasting interpreter for each worker."""
