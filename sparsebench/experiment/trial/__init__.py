"""What a worker does for a trial: generate the instance, solve it and compute the metrics."""
