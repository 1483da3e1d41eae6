from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from svcj.experiments.accuracy import errors, orders
from svcj.study.handles import Grid, Table
from svcj.study.runs.uniform import UniformRun
from svcj.support.lazy import pd


def fitted_orders(convergence: Table) -> pd.DataFrame:
    """`meshes` lists those over which `fit` is fitted."""
    errors = convergence.read()
    meshes = " ".join(f"{h:g}" for h in errors["h"].unique())
    return orders.of(errors, ["model", "scheme"]).assign(meshes=meshes)


def peak(nodes: pd.DataFrame, scheme: str | None = None) -> pd.Series[Any]:
    """The row of `error_map` with a scheme's largest error. By default, the first scheme's."""
    rows = nodes[nodes["scheme"] == (scheme or nodes["scheme"].iloc[0])]
    return rows.iloc[int(np.argmax(rows["error"].abs()))]


def error_map(grids: Sequence[Grid[UniformRun]]) -> pd.DataFrame:
    frames = []
    for solution in map(Grid.load, grids):
        nodes = solution.to_frame()
        columns = {
            "x": np.log(nodes["spot"] / solution.option.strike),
            "variance": nodes["variance"],
            "error": errors.true_error(solution).ravel(),
        }
        frames.append(pd.DataFrame(errors.labels(solution) | columns))
    return pd.concat(frames)
