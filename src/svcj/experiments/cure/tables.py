"""The errors on the window: the largest of each mesh, and each point's on the finest."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from svcj import moved
from svcj.study.handles import Attempt, Table
from svcj.study.runs.contenders import where_covered
from svcj.study.runs.method import Method
from svcj.study.runs.uniform import UniformRun
from svcj.support.lazy import pd
from svcj.yardstick.problems import Problem
from svcj.yardstick.trial import Row, prices_of

Grids = Sequence[Attempt[UniformRun]]  # from coarse to fine


class Levels(NamedTuple):
    """A method, and the table of its trials on the window."""

    method: Method
    trials: Table


def curves(window: Problem, sources: Mapping[str, Grids | Levels]) -> pd.DataFrame:
    """A row for each curve and mesh. `from_variance` is the lowest that the mesh covers."""
    rows = [
        row | {"curve": curve, "from_variance": math.nan if row["reason"] else min(part.variances)}
        for curve, source in sources.items()
        for part, row in _meshes(window, source)
    ]
    return pd.DataFrame(rows, columns=["curve", "nodes", "from_variance", "error", "reason"])


def finest_points(window: Problem, sources: Mapping[str, Grids | Levels]) -> pd.DataFrame:
    """The signed error at each point, on the finest mesh of each curve."""
    strike, frames = window.option.strike, []
    for curve, source in sources.items():
        *_, (part, row) = _meshes(window, source)
        if not row["reason"]:
            spot, variance = part.points()
            error = (prices_of(row) - part.truth) / strike
            columns = {"x": np.log(spot / strike), "variance": variance, "error": error}
            frames.append(pd.DataFrame({"curve": curve, "nodes": row["nodes"]} | columns))
    empty = pd.DataFrame(columns=["curve", "nodes", "x", "variance", "error"])
    return pd.concat(frames) if frames else empty


def _meshes(window: Problem, source: Grids | Levels) -> Iterator[tuple[Problem, Row]]:
    """For each mesh, the part of the window that it covers, and the row of its trial."""
    if not isinstance(source, Levels):
        for attempt in source:
            found = where_covered(window, "hoc", attempt)
            yield found.pairing.problem, found.row
        return
    for row in source.trials.rows():
        nodes = math.nan if row["reason"] else source.method.nodes(window, int(row["level"]))
        yield window, {**row, "nodes": nodes, "error": float(row["error"] or math.nan)}


moved.keep_old_names(__name__)
