from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from svcj.experiments.accuracy.errors import both
from svcj.study.runs.uniform import UniformRun
from svcj.study.schema import Interior
from svcj.support.arrays import Floats
from svcj.support.lazy import pd
from svcj.uniform.solver import UnstableSolve


def errors(ladders: Sequence[Sequence[UniformRun]], interior: Interior) -> pd.DataFrame:
    """The source's convergence study for each ladder, whose last run is its fine grid."""
    rows = []
    for *runs, reference in ladders:
        fine = _prices(reference)
        for run in runs:
            settings = {
                name: getattr(run.grid, name) for name in ("y_min", "x_max", "closure", "h")
            }
            rows.append(
                {"maturity": run.option.maturity}
                | settings
                | both(run, _prices(run), fine, interior)
            )
    return pd.DataFrame(rows)


def _prices(run: UniformRun) -> Floats:
    try:
        return run.solve().price
    except UnstableSolve:
        return np.full(run.grid.shape, np.nan)
