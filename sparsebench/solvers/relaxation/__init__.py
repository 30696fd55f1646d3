"""Methods that recover a sparse signal through a convex or reweighted model."""
