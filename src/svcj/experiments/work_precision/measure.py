from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from svcj.graded.mesh import Size
from svcj.peer import tuning
from svcj.peer.task import REFERENCE_TOL, Task
from svcj.pricing import price
from svcj.study.handles import Table
from svcj.study.runs.uniform import UniformRun
from svcj.support.lazy import pd
from svcj.support.machine import machine
from svcj.support.timing import COLUMNS, race


def peer_errors(task: Task, stock: list[Size], candidates: list[Size]) -> pd.DataFrame:
    """QuantLib on the configured grids, and on the best of many. Nothing is timed here."""
    rows = [("quantlib", str(grid), tuning.Setup(grid).error(task)) for grid in stock]
    best = tuning.front(task, candidates, nearby=True)
    rows += [("quantlib_tuned", str(setup.grid), error) for setup, error in best]
    return pd.DataFrame(rows, columns=["method", "setting", "error"])


def times(
    tasks: list[tuple[Task, Table | None]],
    runs: list[UniformRun],
    tolerances: list[float],
    repeats: int,
) -> pd.DataFrame:
    """All methods in turn. QuantLib solves once for each spot, but is charged for one solve."""
    trials: list[tuple[dict[str, object], Callable[[], object]]] = []
    refused: list[dict[str, object]] = []

    def enter(
        task: Task, method: str, setting: str, error: float, job: Callable[[], object]
    ) -> None:
        trials.append(
            ({"task": task.name, "method": method, "setting": setting, "error": error}, job)
        )

    for task, peer in tasks:
        for run in runs:
            if (run.model, run.option) == (task.model, task.option):
                enter(task, run.scheme, f"h = {run.grid.h:g}", np.nan, run.solve)
        # With no exact price, the truth is itself a solve, and cannot judge the finest tolerances.
        for tol in (tol for tol in tolerances if task.option.is_vanilla or tol > 3 * REFERENCE_TOL):
            job = partial(price, task.model, task.option, task.spots, task.variance, "graded", tol)
            enter(task, "graded", f"tol = {tol:g}", task.error(job().value), job)
        for row in peer.rows() if peer else ():
            setup = tuning.Setup(
                Size(*map(int, row["setting"].split("x"))), "tuned" in row["method"]
            )
            if row["error"]:
                solve = setup.job(task, task.spots[len(task.spots) // 2])
                enter(task, row["method"], row["setting"], float(row["error"]), solve)
            else:
                refused.append(
                    {"task": task.name, "method": row["method"], "setting": row["setting"]}
                )
    results = race([job for _, job in trials], repeats)
    rows = [labels | times.columns for (labels, _), times in zip(trials, results, strict=True)]
    rows += [labels | dict.fromkeys(("error", *COLUMNS), np.nan) for labels in refused]
    return pd.DataFrame(rows, columns=None if rows else ["task", "spread"]).assign(
        machine=machine()
    )
