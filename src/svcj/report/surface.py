"""One grid file, for `svcj inspect`."""

import numpy as np
from matplotlib.figure import Figure

from svcj.report import style
from svcj.solution import Solution
from svcj.support.arrays import Floats


def surface_and_error(solution: Solution, error: Floats, error_name: str) -> Figure:
    figure, (surface, errors) = style.panels(2, height=2.8, sharey=True)
    x = np.log(solution.spot / solution.option.strike)
    prices = surface.contourf(x, solution.variance, solution.price.T, 20)
    figure.colorbar(prices)
    relative = error / solution.option.strike
    bands = style.error_bands(errors, x, solution.variance, relative, np.abs(relative).max())
    figure.colorbar(bands, label=r"$\log_{10}$ of error / strike")
    surface.set(xlabel=r"$\log(S/K)$", ylabel="variance", title="price")
    errors.set(xlabel=r"$\log(S/K)$", title=error_name)
    return figure
