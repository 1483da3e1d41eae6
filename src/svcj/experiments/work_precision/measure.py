from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from svcj.graded.mesh import Size
from svcj.peer import record, tuning
from svcj.peer.task import REFERENCE_TOL, Task
from svcj.pricing import price
from svcj.quote import Quote
from svcj.study.handles import Table
from svcj.study.runs.uniform import UniformRun
from svcj.support.lazy import pd
from svcj.support.machine import machine
from svcj.support.timing import COLUMNS, race

_LABELS = ["task", "method", "setting"]


class Entry(NamedTuple):
    """QuantLib's grids for a task: the configured ones, and the best of a search."""

    stock: list[Size]
    most_work: float
    search: Table | None  # or else the recorded one

    def setups(self, task: Task) -> list[tuple[str, tuning.Setup]]:
        rows = record.rows(task, self.search.path if self.search else record.PATH)
        best = [Size(*map(int, row["grid"].split("x"))) for row in rows]
        return [("quantlib", tuning.Setup(grid)) for grid in self.stock] + [
            ("quantlib_tuned", tuning.Setup(grid, tuned=True))
            for grid in best
            if tuning.work(task, grid) <= self.most_work
        ]


def peer_errors(task: Task, stock: list[Size], candidates: list[Size]) -> pd.DataFrame:
    """QuantLib on the configured grids, and on the best of the candidates."""
    rows = [("quantlib", str(grid), tuning.Setup(grid).error(task)) for grid in stock]
    best = tuning.front(task, candidates, nearby=True)
    rows += [("quantlib_tuned", str(setup.grid), error) for setup, error in best]
    return pd.DataFrame(rows, columns=["method", "setting", "error"])


def quantlib_errors(task: Task, entry: Entry) -> pd.DataFrame:
    rows = [
        (task.name, method, str(one.grid), one.error(task)) for method, one in entry.setups(task)
    ]
    return pd.DataFrame(rows, columns=[*_LABELS, "error"])


def graded_errors(tasks: list[Task], tolerances: list[float]) -> pd.DataFrame:
    rows = [
        (task.name, "graded", setting, task.error(job().value))
        for task in tasks
        for setting, job in _graded(task, tolerances).items()
    ]
    return pd.DataFrame(rows, columns=[*_LABELS, "error"])


def _graded(task: Task, tolerances: list[float]) -> dict[str, Callable[[], Quote]]:
    """With no exact price, the truth is itself a solve, and cannot judge the finest tolerances."""
    return {
        f"tol = {tol:g}": partial(
            price, task.model, task.option, task.spots, task.variance, "graded", tol
        )
        for tol in tolerances
        if task.option.is_vanilla or tol > 3 * REFERENCE_TOL
    }


def times(
    tasks: list[tuple[Task, Entry | None]],
    runs: list[UniformRun],
    tolerances: list[float],
    repeats: int,
) -> pd.DataFrame:
    """All methods in turn. QuantLib solves once for each spot, but is charged for one solve."""
    jobs: dict[tuple[str, str, str], Callable[[], object]] = {}
    for task, entry in tasks:
        for run in runs:
            if (run.model, run.option) == (task.model, task.option):
                jobs[task.name, run.scheme, f"h = {run.grid.h:g}"] = run.solve
        for setting, job in _graded(task, tolerances).items():
            jobs[task.name, "graded", setting] = job
        for method, setup in entry.setups(task) if entry else ():
            with suppress(RuntimeError):  # QuantLib refuses the parameters
                solve = setup.job(task, task.spots[len(task.spots) // 2])
                jobs[task.name, method, str(setup.grid)] = partial(_attempt, solve)
    for warm_up in {labels[:2]: job for labels, job in reversed(jobs.items())}.values():
        warm_up()  # the first call pays for imports and for compiling
    rows = [
        dict(zip(_LABELS, labels, strict=True)) | times.columns
        for labels, times in zip(jobs, race(list(jobs.values()), repeats), strict=True)
    ]
    return pd.DataFrame(rows, columns=[*_LABELS, *COLUMNS]).assign(machine=machine())


def _attempt(solve: Callable[[], float]) -> None:
    with suppress(RuntimeError):  # its error is then NaN, and its time is dropped
        solve()
