from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from svcj.model import family
from svcj.peer.task import Task
from svcj.study.handles import Grid, Table
from svcj.study.runs.uniform import UniformRun
from svcj.support import timing
from svcj.support.lazy import pd

_COLUMNS = ["model", "method", "setting", "error", *timing.COLUMNS, "machine", "quantlib"]


def european(
    tasks: Sequence[Task],
    grids: Sequence[Grid[UniformRun]],
    own: Table,
    replication: Table | None,
    peer: str,
) -> pd.DataFrame:
    """The uniform schemes keep the times of the replication, where that has them."""
    times, rows = own.read().rename(columns={"task": "model"}), []
    if replication:
        earlier = replication.read().rename(columns={"scheme": "method"})
        earlier = earlier[earlier["jump_evaluation"] == grids[0].run.grid.jump_evaluation]
        times = pd.concat([earlier.assign(setting=earlier["h"].map("h = {:g}".format)), times])
    for task in tasks:
        errors = {
            (grid.run.scheme, f"h = {grid.run.grid.h:g}"): _error(task, grid)
            for grid in grids
            if grid.run.model == task.model
        }
        trials = times[times["model"] == family(task.model)].to_dict("records")
        rows += [
            t | {"error": errors.get((t["method"], t["setting"]), t.get("error"))} for t in trials
        ]
    return pd.DataFrame(rows).assign(quantlib=peer)[_COLUMNS]


def american(task: Task, own: Table, peer: str) -> pd.DataFrame:
    times = own.read()
    return times[times["task"] == task.name].assign(model=family(task.model), quantlib=peer)[
        _COLUMNS
    ]


def _error(task: Task, grid: Grid[UniformRun]) -> float:
    """NaN where the grid does not reach the points."""
    solution = grid.load()
    if not solution.covers(task.spots, task.variance):
        return np.nan
    return task.error(solution.interpolate(task.spots, task.variance))
