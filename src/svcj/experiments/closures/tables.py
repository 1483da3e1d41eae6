"""The errors under each rule on the lowest row, their checks, and those of the repair."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from svcj import moved
from svcj.experiments.accuracy import errors
from svcj.experiments.accuracy.errors import Ladder
from svcj.experiments.accuracy.orders import finest_pair, fitted
from svcj.study.configuration.schema import Interior
from svcj.study.handles import Attempt, Grid
from svcj.study.runs.contenders import FromCache
from svcj.study.runs.uniform import UniformRun
from svcj.support.arrays import Floats
from svcj.support.lazy import pd
from svcj.uniform.grid import Discretisation
from svcj.yardstick import problems
from svcj.yardstick.trial import trial

TIME, TIME_OF_BOTH = "half the step", "half the step, against the fine grid"
NEGLIGIBLE = 0.1  # a share of the error that would move an order by 0.14 at most
CURED = 1 / 3  # a change explains an error if it leaves less than this share
# At second order in time, halving the step shifts a grid by 3/4 of its error in time.
_TIME_ERROR_OVER_SHIFT = 4 / 3
_SLACK = 1e-9  # keeps the nodes on a window's edge inside


class Check(NamedTuple):
    """One solve before and after a change that should leave its error as it is."""

    change: str
    before: Grid[UniformRun]
    after: Grid[UniformRun]
    fine: tuple[Grid[UniformRun], Grid[UniformRun]] | None = None  # else against the exact price


def closures(ladders: Sequence[Ladder], interior: Interior) -> pd.DataFrame:
    """`l2` and `linf` are against each variant's own fine grid, and on the whole grid."""
    runs = [run for ladder in ladders for run in ladder.runs]
    table = errors.convergence(ladders, interior).rename(columns={"variant": "closure"})
    table["y_min"] = [run.grid.y_min for run in runs]
    table["variance_from"] = [run.model.vol_of_vol * run.grid.y_min for run in runs]
    table["variance_to"] = [run.model.vol_of_vol * run.grid.y_max for run in runs]
    labels, measured = ["closure", "y_min", "scheme", "h"], ["l2", "linf", "linf_exact"]
    return table[[*labels, *measured, "linf_exact_interior", "variance_from", "variance_to"]]


def checks(changes: Sequence[Check]) -> pd.DataFrame:
    """The error before and after a change, and the shift, on the first grid's nodes."""
    rows = []
    for change, before, after, fine in changes:
        mesh = before.run.grid
        old, new = (errors.off_by(grid.run, errors.prices(grid)) for grid in (before, after))
        if fine:
            old, new = errors.own_error(before, fine[0]), errors.own_error(after, fine[1])
        # A larger domain has further nodes on both sides in x, and above in y.
        margin = (len(new) - len(old)) // 2
        new = new[margin : margin + len(old), : old.shape[1]]
        rows.append(
            {
                "change": change,
                "closure": mesh.closure,
                "y_min": mesh.y_min,
                "scheme": before.run.scheme,
                "h": mesh.h,
                "peak_on_top": np.abs(old[:, -1]).max() == np.abs(old).max(),
                "before": np.abs(old).max(),
                "after": np.abs(new).max(),
                "shift": np.abs(new - old).max(),
            }
        )
    return pd.DataFrame(rows)


def time_share(checks: pd.DataFrame) -> float:
    """The largest error in time, over the error that it is part of."""
    halved = checks[checks["change"].isin([TIME, TIME_OF_BOTH])]
    return float((_TIME_ERROR_OVER_SHIFT * halved["shift"] / halved["before"]).max())


def repair(
    variants: Sequence[Sequence[Grid[UniformRun]]],
    window: Interior,
    before_halving: Grid[UniformRun] | None = None,
) -> pd.DataFrame:
    """The largest true error of each grid, on three sets of points.

    The window has the interior's width, and reaches from the lowest row to the interior's top.

    - `linf_exact`: the first variant's nodes in the window, which every variant covers.
    - `linf_window`: the grid's own nodes in the window, down to its own lowest row.
    - `linf_points`: the ranking's default points. It is NaN if the grid does not cover them.

    The last variant is the grid `before_halving` with half the time step. Its row also has
    `time_error`, the largest error in time of `before_halving` in the window.
    """
    first = {grid.run.grid.h: grid.run.grid for grid in variants[0]}
    lowest_top = min(grids[0].run.grid.y_max for grids in variants)
    top = min(variants[0][0].run.grid.y_min + window.y_to, lowest_top)

    def nodes(run: UniformRun, mesh: Discretisation) -> tuple[Floats, Floats]:
        """The spots and variances of the mesh's nodes in the window."""
        x, y = mesh.x[np.abs(mesh.x) <= window.x_max + _SLACK], mesh.y[mesh.y <= top + _SLACK]
        return run.option.strike * np.exp(x), run.model.vol_of_vol * y

    rows = []
    for grid in (grid for grids in variants for grid in grids):
        run, mesh = grid.run, grid.run.grid
        spots = run.option.strike * np.array(problems.MONEYNESS)
        rows.append(
            {
                "closure": mesh.closure,
                "y_min": mesh.y_min,
                "scheme": run.scheme,
                "h": mesh.h,
                "steps": mesh.steps(run.option.maturity),
                "linf_exact": _true_error(grid, *nodes(run, first[mesh.h])),
                "linf_window": _true_error(grid, *nodes(run, mesh)),
                "linf_points": _true_error(grid, spots, np.array(problems.VARIANCES)),
                "time_error": np.nan,
                "x_max": min(window.x_max, mesh.x_max),
                "variance_from": run.model.vol_of_vol * mesh.y_min,
                "variance_to": run.model.vol_of_vol * top,
            }
        )
    if before_halving:
        run = before_halving.run
        shift = np.abs(errors.prices(variants[-1][0]) - errors.prices(before_halving))
        inside = np.ix_(np.abs(run.grid.x) <= window.x_max + _SLACK, run.grid.y <= top + _SLACK)
        rows[-1]["time_error"] = _TIME_ERROR_OVER_SHIFT * shift[inside].max() / run.option.strike
    return pd.DataFrame(rows)


def _true_error(grid: Grid[UniformRun], spot: Floats, variance: Floats) -> float:
    """The largest on spot × variance. NaN for an unstable solve, or for points off the grid."""
    run = grid.run
    problem = problems.Problem("", run.model, run.option, tuple(spot), tuple(variance))
    return trial(problem, FromCache(run.scheme), Attempt(grid)).error


def repair_variants(table: pd.DataFrame) -> list[pd.DataFrame]:
    """The variants of `repair` in their order, without its last row, which halves the step."""
    return [rows for _, rows in table.iloc[:-1].groupby(["closure", "y_min", "scheme"], sort=False)]


def named_variants(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The first scheme's variants of `repair`.

    `above` extrapolates onto the study's lowest row, `low` onto a lower one if that was run, and
    `moved` onto variance 0. `equation` is the repair.
    """
    above, moved, equation, *others = repair_variants(table)
    found = {"above": above, "moved": moved, "equation": equation}
    if others and others[-1]["closure"].iloc[0] == "extrapolated":
        found["low"] = others[-1]
    return found


def is_gain(before: float, after: float, table: pd.DataFrame) -> bool:
    """True if an error of `repair` falls by a tenth, and by more than time steps could explain."""
    # Each of the two errors may contain an error in time of the measured size.
    in_time = 2 * table["time_error"].iloc[-1]
    return bool(before - after > in_time and before - after > NEGLIGIBLE * before)


def summary(table: pd.DataFrame) -> dict[tuple[object, ...], dict[str, float]]:
    """The orders and the last true error of each closure, y_min and scheme in `closures`."""

    def order(rows: pd.DataFrame, norm: str) -> float:
        return fitted(rows["h"], rows[norm]) if rows[norm].notna().all() else np.nan

    return {
        tuple(variant): {
            "l2": order(rows, "l2"),
            "l2.pair": finest_pair(rows, "l2"),
            "linf": order(rows, "linf"),
            "linf.pair": finest_pair(rows, "linf"),
            "true": rows["linf_exact"].iloc[-1],
        }
        for variant, rows in table.groupby(["closure", "y_min", "scheme"], sort=False)
    }


moved.keep_old_names(__name__)
