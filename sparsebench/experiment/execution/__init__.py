"""Getting trials run: the runner, worker processes, clusters and memory."""
