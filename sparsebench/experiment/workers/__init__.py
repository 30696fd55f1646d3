"""The worker processes that run trials, on this machine or on a cluster."""
