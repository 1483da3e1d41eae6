"""The true error of a uniform grid near the strike, down to variance 0."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from svcj.model import PARAMETERS
from svcj.study.runs.contenders import OnMesh
from svcj.study.runs.uniform import UniformRun
from svcj.support.lazy import pd
from svcj.uniform.spectrum import width
from svcj.yardstick.problems import Problem
from svcj.yardstick.trial import trial

X_MAX, Y_MAX = 0.7, 1.0  # of the window in which the error is measured


def errors(runs: Sequence[UniformRun]) -> pd.DataFrame:
    """The largest true error of each run on its nodes in the window, or why it has none."""
    rows = []
    for run in runs:
        model, option, grid = run.model, run.option, run.grid
        x, y = grid.x[np.abs(grid.x) <= X_MAX + 1e-9], grid.y[grid.y <= Y_MAX + 1e-9]
        window = Problem.at("", model, option, np.exp(x).tolist(), (model.vol_of_vol * y).tolist())
        found = trial(window, OnMesh(run.scheme), run)
        rows.append(
            {
                **{name: getattr(model, name) for name in PARAMETERS},
                "maturity": option.maturity,
                "scheme": run.scheme,
                "closure": grid.closure,
                "h": grid.h,
                "width": width(model, option.maturity) if model.vol_of_vol else np.nan,
                "linf_exact": found.error,
                "reason": found.reason,
            }
        )
    return pd.DataFrame(rows)
