"""Statistics of stored rows, and comparisons between solvers and between runs."""
