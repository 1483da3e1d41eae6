"""From `measure` and `tables` of version 0.4's experiment `work_precision`."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import cycle

import numpy as np

from svcj.experiments.work_precision.measure import PeerGrids
from svcj.graded.mesh import Size
from svcj.legacy import measure
from svcj.model import family
from svcj.peer import tuning
from svcj.peer.task import REFERENCE_TOL, Task
from svcj.pricing import price
from svcj.study.handles import Grid, Table
from svcj.study.runs.uniform import UniformRun
from svcj.support import timing
from svcj.support.lazy import pd
from svcj.support.machine import machine
from svcj.support.refusal import Refusal
from svcj.support.timing import FEWEST_ROUNDS
from svcj.yardstick.problems import Problem
from svcj.yardstick.reasons import NOT_PRICED

_LABELS = ["task", "method", "setting"]
_COLUMNS = ["model", "method", "setting", "error", *timing.COLUMNS, "machine", "quantlib", "reason"]


def peer_errors(task: Task, stock: list[Size], candidates: list[Size]) -> pd.DataFrame:
    """QuantLib on the configured grids, and on the best of the candidates."""
    rows = [("quantlib", str(grid), tuning.Setup(grid).error(task)) for grid in stock]
    best = tuning.front(task, candidates, nearby=True)
    rows += [("quantlib_tuned", str(setup.grid), error) for setup, error in best]
    return pd.DataFrame(rows, columns=["method", "setting", "error"])


def true_prices(task: Task) -> pd.DataFrame:
    """As text, since a table rounds its numbers."""
    return pd.DataFrame({"task": task.name, "price": list(map(repr, task.truth.tolist()))})


def _knowing(task: Task, truth: Table | None) -> Task:
    rows = truth.rows() if truth else []
    return replace(task, known=tuple(float(r["price"]) for r in rows if r["task"] == task.name))


def timed_spots(task: Task, repeats: int) -> int:
    """How many spots QuantLib prices while it is timed. `quantlib_errors` prices the rest."""
    return min(len(task.spots), repeats, FEWEST_ROUNDS)


def quantlib_errors(
    task: Task, entry: PeerGrids, repeats: int, truth: Table | None = None
) -> pd.DataFrame:
    """At the spots that `times` leaves out."""
    task = _knowing(task, truth)
    rest = list(range(timed_spots(task, repeats), len(task.spots)))
    rows = [
        (method, str(setup.grid), setup.error(task, order=rest))
        for method, setup in entry.setups(task)
    ]
    return pd.DataFrame(rows, columns=["method", "setting", "error"])


def times(
    tasks: list[tuple[Task, Table | None]],
    runs: list[UniformRun],
    tolerances: list[float],
    repeats: int,
    truth: Table | None = None,
) -> pd.DataFrame:
    """All methods in turn. QuantLib solves once for each spot, but is charged for one solve.

    A task's table has QuantLib's grids, with their errors at the other spots.
    """
    jobs: dict[tuple[str, str, str], Callable[[], float]] = {}  # each returns its error
    for task, peer in ((_knowing(task, truth), peer) for task, peer in tasks):
        for run in runs:
            if (run.model, run.option) == (task.model, task.option):
                jobs[task.name, run.scheme, f"h = {run.grid.h:g}"] = partial(_uniform, run)
        # With no exact price, the truth is itself a solve, and cannot judge the finest tolerances.
        for tol in (tol for tol in tolerances if task.option.is_vanilla or tol > 3 * REFERENCE_TOL):
            jobs[task.name, "graded", f"tol = {tol:g}"] = partial(_graded, task, tol)
        for row in peer.rows() if peer else ():
            setup = tuning.Setup(Size.of(row["setting"]), "tuned" in row["method"])
            turns = _Turns(
                task,
                setup,
                timed_spots(task, repeats),
                float(row["error"] if row["error"] != "" else math.nan),
            )
            jobs[task.name, row["method"], row["setting"]] = turns
    coarsest = {labels[:2]: job for labels, job in reversed(jobs.items())}
    found = measure.measured(list(jobs.values()), repeats, warm_ups=coarsest.values())
    rows = [
        dict(zip(_LABELS, labels, strict=True)) | row
        for labels, row in zip(jobs, found, strict=True)
    ]
    return pd.DataFrame(rows, columns=[*_LABELS, *measure.COLUMNS]).assign(machine=machine())


def problem(task: Task) -> Problem:
    return Problem(task.name, task.model, task.option, task.spots, (task.variance,))


def _uniform(run: UniformRun) -> float:
    """Its error comes from the cached grid."""
    run.solve()
    return math.nan


def _graded(task: Task, tol: float) -> float:
    return task.error(
        price(task.model, task.option, task.spots, task.variance, "graded", tol).value
    )


class _Turns:
    """QuantLib at each of the first spots in turn. A call returns the largest error so far."""

    def __init__(self, task: Task, setup: tuning.Setup, count: int, error: float) -> None:
        self._task, self._error = task, error
        self._turns = cycle([(n, setup.job(task, task.spots[n])) for n in range(count)])

    def __call__(self) -> float:
        n, job = next(self._turns)
        self._error = float(np.maximum(self._error, tuning.error_at(self._task, n, job)))
        if math.isnan(self._error):
            raise Refusal("QuantLib does not solve this task on this grid")
        return self._error


def european(
    tasks: Sequence[Task],
    grids: Sequence[Grid[UniformRun]],
    own: Table,
    replication: Table | None,
    peer: str,
    own_schemes: Sequence[Table] = (),
    by_level: Sequence[Table] = (),
) -> pd.DataFrame:
    """The uniform schemes keep the times of the replication, where that has them.

    `own_schemes` has the other times of the study's own schemes on the uniform grid, and `by_level`
    the errors and times of the methods with meshes of their own.
    """
    frames = [_by_mesh(table, grids[0]) for table in filter(None, [replication, *own_schemes])]
    times, rows = pd.concat([*frames, _trials(own, by_level)]), []
    for task in tasks:
        outcomes = {
            (grid.run.scheme, f"h = {grid.run.grid.h:g}"): _outcome(task, grid)
            for grid in grids
            if grid.run.model == task.model
        }
        trials = times[times["model"] == family(task.model)].to_dict("records")
        rows += [trial | outcomes.get((trial["method"], trial["setting"]), {}) for trial in trials]
    return pd.DataFrame(rows).assign(quantlib=peer).reindex(columns=_COLUMNS)


def american(
    task: Task, own: Table, peer: str, by_level: Sequence[Table] = (), uniform: Sequence[str] = ()
) -> pd.DataFrame:
    """`uniform` names the schemes on the uniform grid, each of which gets a row with no error."""
    reason = f"{NOT_PRICED}: a scheme on the uniform grid gets only plain European options"
    declined = pd.DataFrame({"method": uniform, "reason": reason})
    times = _trials(own, by_level)
    times = pd.concat([times[times["model"] == task.name], declined])
    times = times.assign(model=family(task.model), quantlib=peer)
    return times.reindex(columns=_COLUMNS)


def _trials(own: Table, by_level: Sequence[Table]) -> pd.DataFrame:
    frames = [own.read().rename(columns={"task": "model"})]
    for table in by_level:
        rows = table.read().rename(columns={"problem": "model"})
        frames.append(rows.assign(setting=rows["level"].map("level = {}".format)))
    return pd.concat(frames)


def _by_mesh(timings: Table, configured: Grid[UniformRun]) -> pd.DataFrame:
    """Without the rows that time the other form of the jump sum."""
    rows = timings.read().rename(columns={"scheme": "method"})
    form = rows["jump_evaluation"]
    rows = rows[form.isna() | form.eq(configured.run.grid.jump_evaluation)]
    return rows.assign(setting=rows["h"].map("h = {:g}".format))


def _outcome(task: Task, grid: Grid[UniformRun]) -> dict[str, object]:
    solution = grid.load()
    if solution.covers(task.spots, task.variance):
        return {"error": task.error(solution.interpolate(task.spots, task.variance)), "reason": ""}
    reason = (
        f"outside the grid: it covers variances {solution.variance[0]:g} to "
        f"{solution.variance[-1]:g} and spots {solution.spot[0]:.3g} to {solution.spot[-1]:.3g}; "
        "widen the domain, or move the points"
    )
    return {"error": np.nan, "reason": reason}
