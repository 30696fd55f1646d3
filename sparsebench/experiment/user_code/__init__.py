"""Loading a user's solvers, generators and metrics, in Python or in another language."""
