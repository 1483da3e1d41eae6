"""QuantLib as the peer: its engines, and the search for its best grids."""
