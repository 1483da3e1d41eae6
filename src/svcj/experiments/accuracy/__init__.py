"""Error norms, orders of convergence, and their curves."""
