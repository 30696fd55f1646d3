"""Methods that replace a concave penalty by a sequence of weighted l1 norms."""
