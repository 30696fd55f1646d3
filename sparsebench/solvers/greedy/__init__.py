"""Methods that build a support of a given size."""
