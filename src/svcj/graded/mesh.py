"""Graded nodes: the tools that both solvers use, and the spectral solver's own grading.

Nodes are evenly spaced in a *mapped coordinate*, Σ weight·asinh((x − centre) / width), with one
term for each `Focus`. So they gather near each centre, and the cells grow smoothly away from it.
Every width comes from the model, through `scales`.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from svcj import moved
from svcj.graded.axes import SpectralMesh, SpotAxis, VarianceAxis
from svcj.parts.domain import MeshDomain
from svcj.parts.put import Put
from svcj.support.arrays import TINY, Floats

# These four were fitted to random models, and decide the time, not the accuracy. To fit one again,
# compare `python -m benchmarks speed` before and after.
_OFFSET_FACTOR = 0.8  # see `_variance_offset`
_OFFSET_POWER = 0.4
_BARRIER_WIDTH = 0.05  # of the focus at a barrier over that at the strike, with the usual nodes
_BARRIER_WEIGHT = 0.7
_USUAL_NODES = 60

# `even_nodes` inverts the map from a table with so many points for each focus, and then polishes.
_TABLE = np.linspace(0, 1, 100)
_NEWTON_STEPS = 3


class Size(NamedTuple):
    """The numbers of nodes and of time steps in a solve. As text, it reads 100x32x24."""

    x: int
    variance: int
    steps: int

    def __str__(self) -> str:
        return "x".join(map(str, self))

    @classmethod
    def of(cls, text: str) -> "Size":
        return cls(*map(int, text.split("x")))


class Focus(NamedTuple):
    """A place where nodes gather. It adds weight / √(width² + (x − centre)²) to their density."""

    centre: float
    width: float
    weight: float = 1.0


class Scales(NamedTuple):
    """The lengths on which a price varies. They describe x at maturity, on paths with no jump."""

    spread: float  # its standard deviation
    # The width of the peak of its density. That is far below the spread if the variance is so
    # volatile that it often sticks near 0.
    peak: float
    variance: float  # the mean of the variance over time


def scales(put: Put, variance: float, domain: MeshDomain) -> Scales:
    """For a path that starts at this variance. The domain only keeps the lengths above 0."""
    total_variance = _mean_integral(put, variance)
    least = 1e-7 * (domain.right - domain.left)
    spread = max(math.sqrt(total_variance), least)
    # The transform of the density decays like exp(−|ω|·(v + κθT)/σ), for large ω and ρ = 0.
    narrow_peak = 2 * (variance + put.inflow * put.maturity) / max(put.sigma, 1e-9)
    peak = max(min(spread, narrow_peak), 2 * least)
    return Scales(spread, peak, variance=total_variance / put.maturity)


def _mean_integral(put: Put, variance: float) -> float:
    """The mean of ∫ v dt until maturity, on the paths with no jump, by Simpson's rule."""
    half, whole = put.memory(put.maturity / 2), put.memory(put.maturity)
    return variance * whole + put.inflow * put.maturity * (4 * half + whole) / 6


class SpectralGrading:
    """Makes the spectral solver's meshes on a domain, for prices at the given variances.

    `layer` is the width of a boundary layer at variance 0 that the nodes should resolve.
    """

    def __init__(
        self, put: Put, domain: MeshDomain, variances: Floats, layer: float = math.inf
    ) -> None:
        variance = float(variances.min())
        self._put, self._domain = put, domain
        self._strike_width = scales(put, variance, domain).peak / 2
        self._offset = min(_variance_offset(put, variance, domain), max(layer, 1e-7 * domain.cap))

    def spans(self) -> tuple[float, float]:
        """The lengths of both axes in their mapped coordinates. A longer one needs more nodes."""
        ends = np.array([self._domain.left, self._domain.right])
        left, right = mapped(ends, self._foci(_USUAL_NODES))
        return right - left, self._variance_axis(2).span

    def mesh(self, size: Size) -> SpectralMesh:
        x = even_nodes(self._domain.left, self._domain.right, size.x, self._foci(size.x))
        return SpectralMesh(SpotAxis(x), self._variance_axis(size.variance))

    def _variance_axis(self, size: int) -> VarianceAxis:
        """Chebyshev points in log(v + offset): so far from its centre, asinh is a logarithm."""
        centre, width = -self._offset, self._offset / 100
        return VarianceAxis(size, centre, width, self._domain.least, self._domain.cap)

    def _foci(self, nodes: int) -> list[Focus]:
        # At variance 0 the price may jump at a barrier. That error is of first order in the
        # cell there, so this cell shrinks faster than the others.
        width = _BARRIER_WIDTH * (_USUAL_NODES / nodes) ** 2 * self._strike_width
        barriers = self._domain.barrier_ends(self._put)
        strike = Focus(0.0, self._strike_width)
        return [strike, *(Focus(barrier, width, _BARRIER_WEIGHT) for barrier in barriers)]


def _variance_offset(put: Put, variance: float, domain: MeshDomain) -> float:
    """The offset c for which the price is smoothest in log(v + c).

    The total variance is memory·(v + c₀), and a price near the strike is like its square root. So
    the price is singular at v = −c₀, which a global polynomial feels. The offset c₀ would map that
    point far away, but crowd the nodes near 0. The offset v + c₀ would not. We take one in between.
    """
    total, from_zero = _mean_integral(put, variance), _mean_integral(put, 0)
    upper = max(_OFFSET_FACTOR * total / put.memory(put.maturity), 1e-5 * domain.cap)
    return float(upper * max(from_zero / max(total, TINY), 1e-2) ** _OFFSET_POWER)


def mapped(x: Floats, foci: Sequence[Focus]) -> Floats:
    """The mapped coordinate of each x."""
    centre, width, weight = np.array(foci).T[:, :, None]
    total: Floats = (weight * np.arcsinh((x - centre) / width)).sum(axis=0)
    return total


def even_nodes(
    left: float, right: float, size: int, foci: Sequence[Focus], pin: float | None = None
) -> Floats:
    """Nodes that are evenly spaced in the mapped coordinate. If given, `pin` becomes a node."""
    centre, width, weight = np.array(foci).T[:, :, None]  # each has a row for each focus
    first, last = np.arcsinh((left - centre) / width), np.arcsinh((right - centre) / width)
    table = np.sort((centre + width * np.sinh(first + (last - first) * _TABLE)).ravel())
    table_mapped = mapped(table, foci)

    targets = table_mapped[0] + (table_mapped[-1] - table_mapped[0]) / (size - 1) * np.arange(size)
    if pin is not None:
        targets = _bent_onto(targets, float(mapped(np.array([pin]), foci)[0]))

    x: Floats = np.interp(targets, table_mapped, table)
    for _ in range(_NEWTON_STEPS):
        z = (x - centre) / width
        excess = weight[:, 0] @ np.arcsinh(z) - targets
        density = (weight / width)[:, 0] @ (1 + z * z) ** -0.5
        x -= excess / density
    x[0], x[-1] = left, right
    return x


def _bent_onto(targets: Floats, wanted: float) -> Floats:
    """Move the nearest target onto `wanted`, and the others smoothly with it. The ends stay."""
    number, last = np.arange(targets.size), targets.size - 1
    nearest = np.abs(targets - wanted).argmin()
    if nearest in (0, last):
        return targets
    bump = number * (last - number) / (number + nearest)
    bent: Floats = targets + (wanted - targets[nearest]) * bump / bump[nearest]
    return bent


moved.keep_old_names(__name__)
