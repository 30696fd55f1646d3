"""Our own solver: the best-suited Newton method, then a search over supports."""
