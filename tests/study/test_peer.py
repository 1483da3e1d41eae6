"""QuantLib's errors come partly from its timed rounds, and partly from a job of their own."""

from dataclasses import replace
from functools import partial

import pytest

from benchmarks.cases import HESTON, PUT
from svcj.experiments.work_precision import measure, tables
from svcj.graded.mesh import Size
from svcj.peer.task import Task
from svcj.peer.tuning import Setup
from svcj.study import outputs
from svcj.study.handles import Table

GRID = Size(30, 10, 10)


def trial(task, repeats, folder):
    contest = measure.Contest(task, peer=measure.PeerGrids([GRID], 0, None))
    timed, untimed = Table(folder / "timed.csv"), Table(folder / "untimed.csv")
    outputs.table(partial(measure.timed, [contest], [], [], repeats), timed.path)
    if has_others := len(task.spots) > 1:
        outputs.table(partial(measure.untimed, contest), untimed.path)
    sources = tables.TrialSources([], [timed], [untimed] * has_others, [])
    (row,) = tables.errors_and_times([task], sources, "", {}).to_dict("records")
    return row


@pytest.mark.parametrize("repeats", [1, 3])
@pytest.mark.parametrize("spots", [(100,), (100, 40, 300), (40, 100, 300), (40, 300, 100)])
def test_the_error_is_the_largest_over_all_the_spots(spots, repeats, tmp_path):
    task = Task(HESTON, PUT, spots, 0.04)
    assert trial(task, repeats, tmp_path)["error"] == pytest.approx(Setup(GRID).error(task))


@pytest.mark.parametrize("spots", [(100,), (80, 100, 120)])
def test_a_refused_grid_has_no_error_and_no_time(spots, tmp_path):
    row = trial(Task(replace(HESTON, vol_of_vol=0), PUT, spots, 0.04), 2, tmp_path)
    assert (row["error"], row["seconds"]) == pytest.approx([float("nan")] * 2, nan_ok=True)


def test_the_released_functions_give_the_same_error(tmp_path):
    task, path = Task(HESTON, PUT, (40, 100, 300), 0.04), str(tmp_path / "errors.csv")
    entry = measure.PeerGrids([GRID], 0, None)
    outputs.table(partial(measure.quantlib_errors, task, entry, 2), path)
    (error,) = measure.times([(task, Table(path))], [], [], 2)["error"]
    assert error == pytest.approx(trial(task, 2, tmp_path)["error"])
