"""The mechanics that families of solvers share. Which step to take, and when, is in each paper's own file."""
