"""CPU times of whole solves on the uniform grid: assembly, factorisation, boundaries and steps."""

from __future__ import annotations

from svcj import moved
from svcj.model import family
from svcj.study.runs.contenders import OnMesh
from svcj.study.runs.uniform import PHASES, UniformRun
from svcj.support import timing
from svcj.support.lazy import pd
from svcj.support.machine import machine
from svcj.yardstick.problems import Problem
from svcj.yardstick.trial import Pairing, trials

_COLUMNS = [
    "model",
    "scheme",
    "jump_evaluation",
    "h",
    *timing.COLUMNS,
    *PHASES,
    "machine",
    "reason",
]


def pairing(run: UniformRun) -> Pairing:
    """A trial for the time alone: it asks for one price, in the middle of the grid.

    The errors that go with these times come from the cached grids.
    """
    model, grid = run.model, run.grid
    middle = model.vol_of_vol * (grid.y_min + grid.y_max) / 2
    problem = Problem.at(family(model), model, run.option, [1], [middle])
    return Pairing(problem, OnMesh(run.scheme), run)


def timings(runs: list[UniformRun], repeats: int) -> pd.DataFrame:
    """A row for each run, with its whole time and that of each phase."""
    runs = sorted(runs, key=lambda run: (-run.grid.h, run.grid.jump_evaluation))  # rivals together
    rows = pd.DataFrame(one.row for one in trials(list(map(pairing, runs)), repeats))
    rows = rows.rename(columns={"problem": "model", "method": "scheme"}).assign(machine=machine())
    return rows.reindex(columns=_COLUMNS)


moved.keep_old_names(__name__)
