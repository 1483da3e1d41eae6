"""How two grids differ, on the range that they share."""

from typing import NamedTuple

import numpy as np

from svcj.solution import Solution
from svcj.support.arrays import Floats

_SLACK = 1e-12


class Difference(NamedTuple):
    spot: Floats
    variance: Floats
    a: Floats
    b: Floats
    interpolated: str | None  # "a" or "b", if that grid lacks some of the nodes

    @property
    def largest(self) -> tuple[int, ...]:
        return tuple(map(int, np.unravel_index(np.abs(self.b - self.a).argmax(), self.a.shape)))


def between(a: Solution, b: Solution) -> Difference:
    """On the nodes of the coarser grid, so that interpolation adds least."""
    shared = {"a": _nodes_within(a, b), "b": _nodes_within(b, a)}
    counts = {name: spot.size * variance.size for name, (spot, variance) in shared.items()}
    if not any(counts.values()):
        ranges = (
            f"spots {g.spot[0]:g} to {g.spot[-1]:g} and variances {g.variance[0]:g} to "
            f"{g.variance[-1]:g}"
            for g in (a, b)
        )
        raise ValueError("the grids share no range: one has {}, the other {}".format(*ranges))
    spot, variance = shared[min(filter(counts.get, counts), key=counts.__getitem__)]
    values, interpolated = [], None
    for name, grid in (("a", a), ("b", b)):
        rows, columns = _indices(spot, grid.spot), _indices(variance, grid.variance)
        if rows is None or columns is None:
            interpolated = name
            values.append(grid.interpolate(spot[:, None], variance))
        else:
            values.append(grid.price[np.ix_(rows, columns)])
    return Difference(spot, variance, values[0], values[1], interpolated)


def _nodes_within(grid: Solution, other: Solution) -> tuple[Floats, Floats]:
    spot, variance = (
        own[(axis[0] * (1 - _SLACK) <= own) & (own <= axis[-1] * (1 + _SLACK))]
        for own, axis in ((grid.spot, other.spot), (grid.variance, other.variance))
    )
    return spot, variance


def _indices(wanted: Floats, axis: Floats) -> list[int] | None:
    nearest = np.abs(axis - wanted[:, None]).argmin(axis=1)
    return list(nearest) if np.allclose(axis[nearest], wanted, rtol=_SLACK, atol=0) else None
