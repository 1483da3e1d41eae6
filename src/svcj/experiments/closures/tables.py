from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from svcj.experiments.accuracy import errors
from svcj.experiments.accuracy.errors import Ladder
from svcj.study.handles import Grid
from svcj.study.runs.uniform import UniformRun
from svcj.study.schema import Interior
from svcj.support.lazy import pd

TIME, TIME_OF_BOTH = "half the step", "half the step, against the fine grid"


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
        mesh, first = before.run.grid, before.load()
        old, new = errors.true_error(first), errors.true_error(after.load())
        if fine:
            old, new = errors.own_error(before, fine[0]), errors.own_error(after, fine[1])
        margin = (len(new) - len(old)) // 2
        new = new[margin : margin + len(old), : old.shape[1]]
        rows.append(
            {
                "change": change,
                "closure": mesh.closure,
                "y_min": mesh.y_min,
                "scheme": first.scheme,
                "h": mesh.h,
                "peak_on_top": np.abs(old[:, -1]).max() == np.abs(old).max(),
                "before": np.abs(old).max(),
                "after": np.abs(new).max(),
                "shift": np.abs(new - old).max(),
            }
        )
    return pd.DataFrame(rows)
