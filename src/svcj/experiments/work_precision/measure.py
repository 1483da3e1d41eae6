"""The trials of graded, of QuantLib, and of the uniform grids that no other experiment times.

QuantLib solves once for each spot, and is charged for one solve. So it is timed at the first spot,
and prices the others in a job that need not run alone.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from svcj import moved
from svcj.experiments.efficiency.measure import pairing
from svcj.experiments.ranking.measure import with_truth
from svcj.graded.mesh import Size
from svcj.peer import record, tuning
from svcj.peer.contender import QuantLibEngine
from svcj.peer.task import REFERENCE_TOL, Task
from svcj.study.handles import Table
from svcj.study.runs.uniform import UniformRun
from svcj.support.lazy import pd
from svcj.support.machine import machine
from svcj.yardstick.problems import Problem
from svcj.yardstick.tolerance import ToTolerance
from svcj.yardstick.trial import Pairing, trials


class PeerGrids(NamedTuple):
    """QuantLib's grids for a task: the configured ones, and the best of a search."""

    stock: list[Size]
    most_work: float
    search: Table | None  # or else the recorded one

    def setups(self, task: Task) -> list[tuple[str, tuning.Setup]]:
        """Each way to run QuantLib, with the name of its curve."""
        rows = record.rows(task, self.search.path if self.search else record.PATH)
        best = [Size.of(row["grid"]) for row in rows]
        return [("quantlib", tuning.Setup(grid)) for grid in self.stock] + [
            ("quantlib_tuned", tuning.Setup(grid, tuned=True))
            for grid in best
            if tuning.work(task, grid) <= self.most_work
        ]


class Contest(NamedTuple):
    """A task, the table of its reference if it has no exact price, and QuantLib's grids if any."""

    task: Task
    reference: Table | None = None
    peer: PeerGrids | None = None

    @property
    def problem(self) -> Problem:
        return with_truth(self.task.problem, self.reference)

    def quantlib(self, spots: slice) -> list[Pairing]:
        """QuantLib on each of its grids, at some of the task's spots."""
        wanted = np.zeros(len(self.task.spots), bool)
        wanted[spots] = True
        part = self.problem.part(wanted, np.ones(1, bool))
        setups = self.peer.setups(self.task) if self.peer else []
        return [Pairing(part, QuantLibEngine(setup.tuned), setup.grid) for _, setup in setups]


def untimed(contest: Contest) -> pd.DataFrame:
    """QuantLib at all spots but the first."""
    return pd.DataFrame(one.row for one in trials(contest.quantlib(slice(1, None))))


def timed(
    contests: Sequence[Contest],
    runs: Sequence[UniformRun],
    tolerances: Sequence[float],
    repeats: int,
) -> pd.DataFrame:
    """The runs, graded at each tolerance, and QuantLib at the first spot, all in turns."""
    pairings: list[Pairing] = []
    for contest in contests:
        problem = contest.problem
        own = [run for run in runs if (run.model, run.option) == (problem.model, problem.option)]
        # With no exact price, the truth is itself a solve, and cannot judge the finest tolerances.
        judged = [tol for tol in tolerances if problem.has_exact_price or tol > 3 * REFERENCE_TOL]
        pairings += map(pairing, own)
        pairings += [Pairing(problem, ToTolerance(), tol) for tol in judged]
        pairings += contest.quantlib(slice(1))
    table = pd.DataFrame(one.row for one in trials(pairings, repeats))
    return table.assign(machine=machine()) if pairings else pd.DataFrame(columns=["problem"])


moved.keep_old_names(__name__)
