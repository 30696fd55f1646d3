"""Methods for the ratio of the l1 and l2 norms."""
