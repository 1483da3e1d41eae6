"""Where the nodes go. Every scale comes from the model."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from svcj.graded.axes import Mesh, SpotAxis, VarianceAxis
from svcj.graded.domain import Domain
from svcj.graded.problem import Put
from svcj.support.arrays import Floats

# Fitted to random models. To fit one again, compare `python -m benchmarks speed` before and after.
_LOG_SCALE, _LOG_POWER = 0.8, 0.4  # of the map in the variance
_BARRIER_WIDTH, _BARRIER_WEIGHT = 0.05, 0.7  # of the focus at a barrier, with the usual nodes
_USUAL_NODES = 60
_TABLE = np.linspace(0, 1, 100)


class Size(NamedTuple):
    x: int
    variance: int
    steps: int

    def __str__(self) -> str:
        return "x".join(map(str, self))

    @classmethod
    def of(cls, text: str) -> "Size":
        return cls(*map(int, text.split("x")))


class Focus(NamedTuple):
    """Adds weight / √(width² + (x − centre)²) to the density of nodes."""

    centre: float
    width: float
    weight: float = 1.0


class Scales(NamedTuple):
    spread: float  # of x at maturity, over the paths with no jump
    peak: float  # of its density; a wild variance sticks near 0, and leaves one far narrower
    variance: float  # the mean over time


def scales(put: Put, variance: float, domain: Domain) -> Scales:
    total = _mean_integral(put, variance)
    least = 1e-7 * (domain.right - domain.left)
    spread = max(math.sqrt(total), least)
    sticky = 2 * (variance + put.inflow * put.maturity) / max(put.sigma, 1e-9)
    return Scales(spread, max(min(spread, sticky), 2 * least), total / put.maturity)


def _mean_integral(put: Put, variance: float) -> float:
    """The mean of ∫ v dt over the paths with no jump, by Simpson's rule."""
    half, whole = put.memory(put.maturity / 2), put.memory(put.maturity)
    return variance * whole + put.inflow * put.maturity * (4 * half + whole) / 6


class Grading:
    """The spectral solver's meshes on a domain, for prices at the given variances.

    `layer` is the width of a layer at variance 0 that the nodes should resolve.
    """

    def __init__(
        self, put: Put, domain: Domain, variances: Floats, layer: float = math.inf
    ) -> None:
        variance = float(variances.min())
        self._put, self._domain = put, domain
        self._width = scales(put, variance, domain).peak / 2
        total, from_zero = _mean_integral(put, variance), _mean_integral(put, 0)
        scale = max(_LOG_SCALE * total / put.memory(put.maturity), 1e-5 * domain.cap)
        # With its centre far below 0 in widths, asinh is a logarithm, which suits a smooth price.
        # Near 0 the price is like √(v + from_zero/memory), and a global polynomial feels that.
        offset = scale * max(from_zero / max(total, 1e-300), 1e-2) ** _LOG_POWER
        offset = min(offset, max(layer, 1e-7 * domain.cap))
        self._variance_map = -offset, offset / 100

    def spans(self) -> tuple[float, float]:
        """The lengths of both axes in their mapped coordinates."""
        left, right = mapped(np.array(self._domain[:2]), self._foci(_USUAL_NODES))
        return right - left, self._variance_axis(2).span

    def mesh(self, size: Size) -> Mesh:
        x = even_nodes(self._domain.left, self._domain.right, size.x, self._foci(size.x))
        return Mesh(SpotAxis(x), self._variance_axis(size.variance))

    def _variance_axis(self, size: int) -> VarianceAxis:
        return VarianceAxis(size, *self._variance_map, self._domain.least, self._domain.cap)

    def _foci(self, nodes: int) -> list[Focus]:
        # At variance 0 the price may jump at a barrier. That error is of first order in the
        # cell there, so this cell shrinks faster than the others.
        barriers = {self._put.floor, self._put.ceiling} & {self._domain.left, self._domain.right}
        width = _BARRIER_WIDTH * (_USUAL_NODES / nodes) ** 2 * self._width
        return [Focus(0.0, self._width), *(Focus(at, width, _BARRIER_WEIGHT) for at in barriers)]


def mapped(x: Floats, foci: Sequence[Focus]) -> Floats:
    centre, width, weight = np.array(foci).T[:, :, None]
    total: Floats = (weight * np.arcsinh((x - centre) / width)).sum(axis=0)
    return total


def even_nodes(
    left: float, right: float, size: int, foci: Sequence[Focus], pin: float | None = None
) -> Floats:
    """Nodes that are evenly spaced in the mapped coordinate, but for a gentle bend onto `pin`."""
    centre, width, weight = np.array(foci).T[:, :, None]
    first, last = np.arcsinh((left - centre) / width), np.arcsinh((right - centre) / width)
    table = np.sort((centre + width * np.sinh(first + (last - first) * _TABLE)).ravel())
    values, number = mapped(table, foci), np.arange(size)
    targets = values[0] + (values[-1] - values[0]) / (size - 1) * number
    if pin is not None:
        wanted = mapped(np.array([pin]), foci)
        if 0 < (node := np.abs(targets - wanted).argmin()) < size - 1:
            bump = number * (size - 1 - number) / (number + node)
            targets += (wanted - targets[node]) * bump / bump[node]
    x: Floats = np.interp(targets, values, table)
    for _ in range(3):  # Newton
        z = (x - centre) / width
        x -= (weight[:, 0] @ np.arcsinh(z) - targets) / (
            (weight / width)[:, 0] @ (1 + z * z) ** -0.5
        )
    x[0], x[-1] = left, right
    return x
