"""Reading a config: YAML with line numbers, its keys, and the points and solvers that they expand to."""
