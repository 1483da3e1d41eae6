from __future__ import annotations

import numpy as np

from svcj.experiments.accuracy import errors
from svcj.study.runs.uniform import UniformRun
from svcj.support.arrays import Floats
from svcj.support.lazy import pd
from svcj.uniform.solver import UnstableSolve

_REFINEMENTS = (1, 2, 4)
_REFERENCE = 32


def time_order(runs: list[UniformRun]) -> pd.DataFrame:
    """Shorten the step on a fixed mesh, and compare with a far shorter one."""
    rows = []
    for run in runs:
        # Begin at a quarter of the usual steps, unless the explicit jump term needs more.
        stable = round(4 * run.model.jump_intensity * run.option.maturity)
        fewest = max(run.grid.steps(run.option.maturity) // 4, stable, 8)
        reference = _with_steps(run, _REFERENCE * fewest)
        for steps in fewest * np.array(_REFINEMENTS):
            error = run.grid.h * np.linalg.norm(_with_steps(run, steps) - reference)
            rows.append((run.scheme, run.grid.h, steps, run.option.maturity / steps, error))
    return pd.DataFrame(rows, columns=["scheme", "h", "steps", "k", "l2"])


def _with_steps(run: UniformRun, steps: int) -> Floats:
    ratio = run.option.maturity / (steps * run.grid.h**2)
    return run.varied(mesh_ratio=ratio).solve().price / run.option.strike


def stability(runs: list[UniformRun]) -> pd.DataFrame:
    """The error against the exact price, or NaN where the solve blows up."""
    rows = []
    for run in runs:
        try:
            solution = run.solve()
            error = np.abs(errors.true_error(solution)).max()
        except UnstableSolve:
            error = np.nan
        steps = run.grid.steps(run.option.maturity)
        rows.append((run.scheme, run.grid.h, run.grid.mesh_ratio, steps, np.isfinite(error), error))
    return pd.DataFrame(
        rows, columns=["scheme", "h", "mesh_ratio", "steps", "stable", "linf_exact"]
    )
