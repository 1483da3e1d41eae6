"""Maps of one grid's prices and errors, for `svcj inspect --plot` and `Solution.plot`."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from svcj.option import Option
from svcj.report import style
from svcj.support.arrays import Floats

_HEIGHT = 2.8  # inches
# Of one panel in a pyplot figure, in inches. Its fonts are the user's, and larger than the paper's.
_PYPLOT_WIDTH = 4.4
_PYPLOT_HEIGHT = 3.6
_PRICE_BANDS = 20


class Priced(Protocol):
    """What is drawn of a `Solution`. That class calls this module, which cannot import it too."""

    @property
    def scheme(self) -> str: ...
    @property
    def option(self) -> Option: ...
    @property
    def spot(self) -> Floats: ...
    @property
    def variance(self) -> Floats: ...
    @property
    def price(self) -> Floats: ...
    @property
    def known_error(self) -> tuple[Floats | None, str]: ...


def surface_and_error(solution: Priced, error: Floats | None, error_name: str) -> Figure:
    """A map of the price, and one of `error` if given. That is in currency, and has this name."""
    figure, panels = style.panels(1 if error is None else 2, height=_HEIGHT, sharey=True)
    _draw_price(panels[0], solution)
    if error is not None:
        _draw_error(panels[1], solution, error, error_name)
    return figure


def plot(solution: Priced, ax: Axes | Sequence[Axes] | None) -> Axes | Sequence[Axes]:
    """What `Solution.plot` does."""
    if isinstance(ax, Axes):
        _draw_price(ax, solution)
        return ax
    if ax is not None and np.shape(np.asarray(ax, dtype=object)) != (2,):
        raise ValueError("ax must be one matplotlib Axes for the price, or two for price and error")
    error, error_name = solution.known_error
    if ax is None:
        ax = _new_panels(1 if error is None else 2)
    elif error is None:
        raise ValueError(
            f"this {solution.scheme} grid has no exact price and no error estimate: "
            "give one Axes, for the price alone"
        )
    _draw_price(ax[0], solution)
    if error is not None:
        _draw_error(ax[1], solution, error, error_name)
    return ax


def _new_panels(count: int) -> list[Axes]:
    """In a pyplot figure, so that a notebook or `plt.show()` displays it."""
    import matplotlib.pyplot as plt

    figure = plt.figure(figsize=(count * _PYPLOT_WIDTH, _PYPLOT_HEIGHT), layout="constrained")
    return list(figure.subplots(1, count, sharey=True, squeeze=False).flat)


def _draw_price(axes: Axes, solution: Priced) -> None:
    bands = axes.contourf(_x(solution), solution.variance, solution.price.T, _PRICE_BANDS)
    axes.figure.colorbar(bands, ax=axes)
    axes.set(xlabel=r"$\log(S/K)$", ylabel="variance", title=f"price by {_name(solution)}")


def _draw_error(axes: Axes, solution: Priced, error: Floats, title: str) -> None:
    relative = error / solution.option.strike
    largest = np.abs(relative).max()
    bands = style.error_bands(axes, _x(solution), solution.variance, relative, largest)
    axes.figure.colorbar(bands, ax=axes, label=r"$\log_{10}$ of error / strike")
    axes.set(xlabel=r"$\log(S/K)$", title=title)


def _name(solution: Priced) -> str:
    """Enough to tell the pictures of two grids apart: the scheme, and its mesh."""
    return f"{solution.scheme}, {solution.spot.size} × {solution.variance.size} nodes"


def _x(solution: Priced) -> Floats:
    return np.log(solution.spot / solution.option.strike)
