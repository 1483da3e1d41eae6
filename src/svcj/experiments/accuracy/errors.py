"""Errors of cached uniform grids, in units of the strike. The l2 norm is h·√(Σe²)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from svcj.fourier import lewis
from svcj.model import Model, family
from svcj.option import Option
from svcj.solution import Solution
from svcj.study.configuration.schema import Interior
from svcj.study.handles import Grid, refusal
from svcj.study.runs.uniform import UniformRun
from svcj.support import checks
from svcj.support.arrays import Floats
from svcj.support.lazy import pd
from svcj.uniform.grid import Discretisation
from svcj.uniform.solver import nodes

_SLACK = 1e-9  # keeps the nodes on the window's edge inside


@dataclass(frozen=True)
class Ladder:
    """One scheme on ever finer meshes, and the finest grid that they are compared with."""

    variant: str
    grids: list[Grid[UniformRun]]
    reference: Grid[UniformRun]
    optional: bool = False  # an unstable grid then gives NaN, and stops nothing

    @property
    def runs(self) -> list[UniformRun]:
        return [grid.run for grid in self.grids]


def convergence(ladders: Sequence[Ladder], interior: Interior) -> pd.DataFrame:
    """Each mesh against the fine grid, and against the exact price."""
    rows = []
    for ladder in ladders:
        fine = prices(ladder.reference, ladder.optional)
        for grid in ladder.grids:
            run = grid.run
            names = {"model": family(run.model), "scheme": run.scheme, "h": run.grid.h}
            found = _both(run, prices(grid, ladder.optional), fine, interior)
            rows.append(names | {"variant": ladder.variant} | found)
    return pd.DataFrame(rows)


def prices(grid: Grid[UniformRun], optional: bool = True) -> Floats:
    """NaN, if an optional grid is unstable."""
    is_lost = optional and refusal(grid.path)
    return np.full(grid.run.grid.shape, np.nan) if is_lost else grid.load().price


def _both(run: UniformRun, price: Floats, fine: Floats, interior: Interior) -> dict[str, object]:
    own, true = _from_fine(run, price, fine), off_by(run, price)
    return norms(own, run.grid, interior, "") | norms(true, run.grid, interior, "_exact")


def _from_fine(run: UniformRun, price: Floats, fine: Floats) -> Floats:
    stride = (len(fine) - 1) // (len(price) - 1)
    return (price - fine[::stride, ::stride]) / run.option.strike


def off_by(run: UniformRun, price: Floats) -> Floats:
    """The true error of prices on the run's nodes."""
    spot, variance = nodes(run.model, run.option, run.grid)
    return (price - exact_price(run.model, run.option, spot, variance)) / run.option.strike


def exact_price(model: Model, option: Option, spot: Floats, variance: Floats) -> Floats:
    """On spot × variance. Many grids share their nodes, so it is remembered."""
    return _exact_price(model, option, tuple(spot), tuple(variance))


@lru_cache(maxsize=64)
def _exact_price(
    model: Model, option: Option, spot: tuple[float, ...], variance: tuple[float, ...]
) -> Floats:
    return lewis.price(model, option, *checks.points(np.array(spot)[:, None], variance)).value


def exact(grids: Sequence[Grid[UniformRun]], interior: Interior) -> pd.DataFrame:
    """Each grid against the exact price."""
    rows = []
    for grid in grids:
        solution, mesh = grid.load(), grid.run.grid
        found = norms(true_error(solution), mesh, interior, "_exact")
        rows.append(labels(solution) | {"y_max": mesh.y_max} | found)
    return pd.DataFrame(rows)


def labels(solution: Solution) -> dict[str, object]:
    h = solution.discretisation["h"]
    return {"model": family(solution.model), "scheme": solution.scheme, "h": h}


def own_error(grid: Grid[UniformRun], fine: Grid[UniformRun]) -> Floats:
    return _from_fine(grid.run, prices(grid), prices(fine))


def true_error(solution: Solution) -> Floats:
    exact = exact_price(solution.model, solution.option, solution.spot, solution.variance)
    return (solution.price - exact) / solution.option.strike


def norms(error: Floats, grid: Discretisation, window: Interior, tag: str) -> dict[str, object]:
    height = grid.y - grid.y_min
    rows = np.abs(grid.x) <= window.x_max + _SLACK
    columns = (window.y_from - _SLACK <= height) & (height <= window.y_to + _SLACK)
    found: dict[str, object] = {}
    for part, values in (("", error), ("_interior", error[np.ix_(rows, columns)])):
        size = np.abs(values) if values.size else np.array([np.nan])  # the window may have no node
        found[f"l2{tag}{part}"] = grid.h * np.linalg.norm(size)
        found[f"linf{tag}{part}"] = size.max()
    return found
