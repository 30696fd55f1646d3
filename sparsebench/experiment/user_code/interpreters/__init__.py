"""Solvers in MATLAB, Octave and R. Each worker keeps one interpreter running for each language."""
