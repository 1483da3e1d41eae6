"""Find, compare and clear cached results. The files are the only record."""
