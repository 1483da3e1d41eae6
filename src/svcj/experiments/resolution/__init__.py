"""How fine a mesh a model needs, with the lowest row at variance 0."""
