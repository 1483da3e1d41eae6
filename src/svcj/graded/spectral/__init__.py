"""The solver for smooth prices: wide stencils in x, and Chebyshev collocation in the variance."""
