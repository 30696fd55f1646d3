"""Methods that infer a posterior over x, and answer with a fit on its likeliest columns."""
