"""Parts that the solvers share."""
