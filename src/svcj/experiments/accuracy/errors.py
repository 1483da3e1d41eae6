"""Errors of cached uniform grids, in units of the strike. The l2 norm is h·√(Σe²)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from svcj.model import family
from svcj.solution import Solution
from svcj.study.handles import Grid
from svcj.study.runs.uniform import UniformRun
from svcj.study.schema import Interior
from svcj.support.arrays import Floats
from svcj.support.lazy import pd
from svcj.uniform.grid import Discretisation

_SLACK = 1e-9  # keeps the nodes on the window's edge inside


@dataclass(frozen=True)
class Ladder:
    """One scheme on ever finer meshes, and the finest grid that they are compared with."""

    variant: str
    grids: list[Grid[UniformRun]]
    reference: Grid[UniformRun]

    @property
    def runs(self) -> list[UniformRun]:
        return [grid.run for grid in self.grids]


def convergence(ladders: Sequence[Ladder], interior: Interior) -> pd.DataFrame:
    """Each mesh against the fine grid, and against the exact price."""
    rows = []
    for ladder in ladders:
        for grid in ladder.grids:
            solution, mesh = grid.load(), grid.run.grid
            rows.append(
                labels(solution)
                | {"variant": ladder.variant}
                | norms(own_error(grid, ladder.reference), mesh, interior, "")
                | norms(true_error(solution), mesh, interior, "_exact")
            )
    return pd.DataFrame(rows)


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
    stride = round(grid.run.grid.h / fine.run.grid.h)
    return (grid.load().price - fine.load().price[::stride, ::stride]) / grid.run.option.strike


def true_error(solution: Solution) -> Floats:
    return (solution.price - solution.exact()) / solution.option.strike


def norms(error: Floats, grid: Discretisation, window: Interior, tag: str) -> dict[str, object]:
    height = grid.y - grid.y_min
    rows = np.abs(grid.x) <= window.x_max + _SLACK
    columns = (window.y_from - _SLACK <= height) & (height <= window.y_to + _SLACK)
    found: dict[str, object] = {}
    for part, values in (("", error), ("_interior", error[np.ix_(rows, columns)])):
        found[f"l2{tag}{part}"] = grid.h * np.linalg.norm(values)
        found[f"linf{tag}{part}"] = np.abs(values).max()
    return found
