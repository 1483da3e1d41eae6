"""The spectral solver, for smooth prices: European options and continuous barriers.

It takes sixth-order differences in x, one Chebyshev polynomial in the variance, and Runge–Kutta
steps of fourth order. From the top down:

    refinement   chooses the sizes, estimates the error, and refines until a tolerance is met
    solver       makes one solve, and reads prices and Greeks off it
    stepping     takes the time steps, with the coefficients of `svcj.parts.tableau`
    system       the equation, discretised in space by `operator`, `jumps` and `start`
    banded       the linear algebra

An array of values has a row for each x and a column for each variance.
"""
