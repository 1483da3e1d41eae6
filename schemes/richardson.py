"""Central differences with Richardson extrapolation."""

from dataclasses import replace

import svcj

ORDER = 4


def solve(model, option, grid):
    """Today's prices in currency, on grid.x × grid.y."""
    coarse = svcj.solve(model, option, "central", grid).price
    fine = svcj.solve(model, option, "central", replace(grid, h=grid.h / 2)).price
    return (4 * fine[::2, ::2] - coarse) / 3
