"""One table of errors and times, from the trials that several jobs have run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from svcj import moved
from svcj.model import family
from svcj.peer.task import Task
from svcj.study.handles import Attempt, Grid, Table
from svcj.study.runs.contenders import FromCache
from svcj.study.runs.uniform import UniformRun
from svcj.support import timing
from svcj.support.lazy import pd
from svcj.yardstick.trial import Row, trial

_COLUMNS = ["model", "method", "setting", "error", *timing.COLUMNS, "machine", "quantlib", "reason"]
_LABELS = ("problem", "method", "setting")


class TrialSources(NamedTuple):
    """Where the trials are."""

    mesh_times: Sequence[Table]  # of uniform grids, in the form of the table `timings`
    timed: Sequence[Table]  # of all other methods, and of further uniform grids
    other_spots: Sequence[Table]  # QuantLib's errors at the spots at which it was not timed
    grids: Sequence[Grid[UniformRun]]  # these give the errors of the uniform grids


def errors_and_times(
    tasks: Sequence[Task], sources: TrialSources, peer: str, declined: Mapping[str, str]
) -> pd.DataFrame:
    """A row for each task, method and setting. `declined` has the reasons of methods not run."""
    timed = [row for table in sources.mesh_times for row in _by_mesh(table, sources.grids[0])]
    timed += [row for table in sources.timed for row in _rows(table)]
    others = {_label(row): row for table in sources.other_spots for row in _rows(table)}

    rows = []
    for task in tasks:
        of_grids = dict(_on_grid(task, grid) for grid in sources.grids if _solves(grid, task))
        for row in (row for row in timed if row["problem"] == task.name):
            row = _worse(row, others.get(_label(row), row)) | of_grids.get(_label(row), {})
            rows.append(row | {"model": family(task.model)})
        for method, reason in declined.items():
            rows.append({"model": family(task.model), "method": method, "reason": reason})
    return pd.DataFrame(rows).assign(quantlib=peer).reindex(columns=_COLUMNS)


def _rows(table: Table) -> list[Row]:
    rows: list[Any] = table.read().to_dict("records")
    return [row | {"reason": "" if pd.isna(row["reason"]) else row["reason"]} for row in rows]


def _label(row: Row) -> tuple[str, ...]:
    return tuple(row[name] for name in _LABELS)


def _by_mesh(timings: Table, configured: Grid[UniformRun]) -> list[Row]:
    """As rows of trials, without those that time the other form of the jump sum."""
    return [
        row | {"problem": row["model"], "method": row["scheme"], "setting": f"h = {row['h']:g}"}
        for row in _rows(timings)
        if pd.isna(row["jump_evaluation"])
        or row["jump_evaluation"] == configured.run.grid.jump_evaluation
    ]


def _worse(timed: Row, untimed: Row) -> Row:
    """The timed row, with the larger error of the two. If either has a reason, it has that."""
    if timed["reason"] or untimed["reason"]:
        return {name: timed[name] for name in (*_LABELS, "machine")} | {
            "reason": timed["reason"] or untimed["reason"]
        }
    return timed if untimed is timed else timed | {"error": max(timed["error"], untimed["error"])}


def _solves(grid: Grid[UniformRun], task: Task) -> bool:
    return (grid.run.model, grid.run.option) == (task.model, task.option)


def _on_grid(task: Task, grid: Grid[UniformRun]) -> tuple[tuple[str, ...], Row]:
    """The label of a uniform grid's row, and its error at the task's points."""
    run = grid.run
    found = trial(task.problem, FromCache(run.scheme), Attempt(grid))
    label = task.name, run.scheme, f"h = {run.grid.h:g}"
    return label, {"error": found.error, "reason": found.reason}


moved.keep_old_names(__name__)
