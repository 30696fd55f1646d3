"""Hard-thresholding methods, which take a gradient step and keep its s largest entries."""
