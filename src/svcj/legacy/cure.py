"""`svcj.experiments.cure.measure` of version 0.4, and the tables that read its rows."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from svcj.experiments.cure.tables import Grids
from svcj.experiments.cure.window import VARIANCE_MAX as VARIANCE_MAX
from svcj.experiments.cure.window import X_MAX as X_MAX
from svcj.experiments.cure.window import window
from svcj.methods import uniform
from svcj.methods.interface import PRICE_CONTRACT, checked_prices, nominal_shape
from svcj.model import Model
from svcj.option import Option
from svcj.study.handles import Attempt, Table
from svcj.study.runs.method import Method
from svcj.study.runs.uniform import UniformRun
from svcj.support.arrays import Floats
from svcj.support.lazy import pd
from svcj.yardstick.problems import Problem
from svcj.yardstick.reasons import reason_for


def point_errors(problem: Problem, prices: Floats, truth: Floats) -> pd.DataFrame:
    spot, variance = problem.points()
    strike = problem.option.strike
    return pd.DataFrame(
        {"x": np.log(spot / strike), "variance": variance, "error": (prices - truth) / strike}
    )


def errors(model: Model, option: Option, method: Method, levels: Sequence[int]) -> pd.DataFrame:
    """A row for each level and point. A level that gives no prices has one row, with the reason."""
    problem = window(model, option)
    truth, price, frames = problem.true_prices(), method.price(), []
    for level in levels:
        try:
            nodes = _nodes(problem, method, level)
            returned = price(model, option, *problem.points(), level)
            prices = checked_prices(returned, truth.shape, PRICE_CONTRACT)
            frame = point_errors(problem, prices, truth).assign(nodes=nodes, reason="")
        except (ValueError, NotImplementedError) as fault:
            frame = pd.DataFrame([{"reason": reason_for(fault)}])
        frames.append(frame.assign(level=level))
    return pd.concat(frames).reindex(columns=["level", "nodes", "x", "variance", "error", "reason"])


def _nodes(problem: Problem, method: Method, level: int) -> int:
    if method.on_grid:  # it shares the level's nodes between x and y, and rounds both up
        model = problem.model.flat(problem.option.maturity)
        uniform.require_plain(model, problem.option)
        grid = uniform.grid_for(model, problem.option, *problem.points(), level, method.order)
        return math.prod(grid.shape)
    return math.prod(nominal_shape(level))


def largest_errors(
    model: Model, option: Option, on_grids: Mapping[str, Grids], by_level: Mapping[str, Table]
) -> pd.DataFrame:
    """A row for each curve and mesh. `from_variance` is the lowest that the mesh covers."""
    problem = window(model, option)
    truth = problem.true_prices()
    meshes = [
        (curve, _on_grid(problem, attempt, truth))
        for curve, attempts in on_grids.items()
        for attempt in attempts
    ]
    meshes += [
        (curve, points)
        for curve, table in by_level.items()
        for _, points in table.read().fillna({"reason": ""}).groupby("level")
    ]
    return pd.DataFrame(
        {
            "curve": curve,
            "nodes": points["nodes"].iloc[0],
            "from_variance": points["variance"].min(),
            "error": points["error"].abs().max(),
            "reason": points["reason"].iloc[0],
        }
        for curve, points in meshes
    )


def error_map(model: Model, option: Option, hoc: Grids, sheared: Table) -> pd.DataFrame:
    """The signed error at each point, on the finest mesh of `hoc` and of `sheared`."""
    problem, points = window(model, option), sheared.read()
    frames = [
        _on_grid(problem, grid, problem.true_prices()).assign(curve="zero") for grid in hoc[-1:]
    ]
    frames.append(points[points["level"] == points["level"].max()].assign(curve="sheared"))
    return pd.concat(frames)[["curve", "nodes", "x", "variance", "error"]].dropna()


def _on_grid(problem: Problem, attempt: Attempt[UniformRun], truth: Floats) -> pd.DataFrame:
    """At those of the window's points that the grid covers."""
    reason = attempt.reason
    if grid := attempt.solved:
        solution, (spot, variance) = grid.load(), problem.points()
        covered = np.isclose(np.clip(spot, *solution.spot[[0, -1]]), spot)
        covered &= np.isclose(np.clip(variance, *solution.variance[[0, -1]]), variance, 1e-12, 0)
        if covered.any():
            prices = np.full(spot.shape, math.nan)
            prices[covered] = solution.interpolate(spot[covered], variance[covered])
            points = point_errors(problem, prices, truth)[covered]
            return points.assign(nodes=solution.price.size, reason="")
        reason = "outside the grid: it covers no point of the window"
    return pd.DataFrame([dict.fromkeys(["nodes", "x", "variance", "error"], math.nan)]).assign(
        reason=reason
    )
