from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from svcj.experiments.accuracy import errors
from svcj.experiments.accuracy.errors import Ladder
from svcj.experiments.accuracy.orders import finest_pair, fitted
from svcj.study.handles import Grid, refusal
from svcj.study.runs.uniform import UniformRun
from svcj.study.schema import Interior
from svcj.support.lazy import pd

TIME, TIME_OF_BOTH = "half the step", "half the step, against the fine grid"
NEGLIGIBLE = 0.1  # a share of the error that would move an order by 0.14 at most
CURED = 1 / 3  # a change explains an error if it leaves less than this share


class Check(NamedTuple):
    change: str
    before: Grid[UniformRun]
    after: Grid[UniformRun]
    fine: tuple[Grid[UniformRun], Grid[UniformRun]] | None = None  # else against the exact price


def closures(ladders: Sequence[Ladder], interior: Interior) -> pd.DataFrame:
    y_min = [run.grid.y_min for ladder in ladders for run in ladder.runs]
    table = errors.convergence(ladders, interior).rename(columns={"variant": "closure"})
    return table.assign(y_min=y_min)[
        ["closure", "y_min", "scheme", "h", "l2", "linf", "linf_exact"]
    ]


def checks(changes: Sequence[Check]) -> pd.DataFrame:
    """The error before and after a change, and the shift, on the first grid's nodes."""
    rows = []
    for change, before, after, fine in changes:
        mesh = before.run.grid
        old, new = (errors.off_by(grid.run, errors.prices(grid)) for grid in (before, after))
        if fine:
            old, new = errors.own_error(before, fine[0]), errors.own_error(after, fine[1])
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
    # At second order, halving the step shifts a grid by 3/4 of its error in time.
    return float(
        (4 / 3 * checks["shift"] / checks["before"])[
            checks["change"].isin([TIME, TIME_OF_BOTH])
        ].max()
    )


def repair(variants: Sequence[Sequence[Grid[UniformRun]]], window: Interior) -> pd.DataFrame:
    """The largest true error on the first variant's nodes, up to the interior's top."""
    nodes = {grid.run.grid.h: grid.run.grid for grid in variants[0]}
    top, rows = min(grids[0].run.grid.y_max for grids in variants), []
    for grid in (grid for grids in variants for grid in grids):
        run, mesh, error = grid.run, nodes[grid.run.grid.h], np.nan
        if not refusal(grid.path):
            spot = run.option.strike * np.exp(mesh.x[np.abs(mesh.x) <= window.x_max + 1e-9])
            variance = (
                run.model.vol_of_vol * mesh.y[mesh.y <= min(mesh.y_min + window.y_to, top) + 1e-9]
            )
            exact = errors.exact_price(run.model, run.option, spot, variance)
            error = np.abs(grid.load().interpolate(spot[:, None], variance) - exact).max()
        steps = run.grid.steps(run.option.maturity)
        rows.append(
            (run.grid.closure, run.grid.y_min, run.scheme, mesh.h, steps, error / run.option.strike)
        )
    return pd.DataFrame(rows, columns=["closure", "y_min", "scheme", "h", "steps", "linf_exact"])


def cures(table: pd.DataFrame) -> list[pd.DataFrame]:
    """The variants of `repair` in their order, without its last row, which halves the step."""
    return [rows for _, rows in table.iloc[:-1].groupby(["closure", "y_min", "scheme"], sort=False)]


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
