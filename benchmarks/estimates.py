"""Do the error estimates cover the true errors?"""

import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
import pandas as pd

import svcj
from benchmarks.cases import Case, dated_case, ordinary_american, random_case
from svcj.graded import valuation
from svcj.graded.contracts import Leg
from svcj.graded.local import refinement as local
from svcj.graded.mesh import Size
from svcj.graded.spectral import refinement as spectral
from svcj.graded.task import Estimate, Task
from svcj.option import has_formula
from svcj.quote import from_jet
from svcj.support.threads import one_thread

CASES: dict[str, tuple[Callable[[int], Case], int]] = {
    "european": (random_case, 200),
    "american": (lambda seed: ordinary_american(seed, ("heston", "svcj")[seed % 5 == 0]), 100),
    "barrier": (partial(random_case, style="barrier"), 50),
    "dated": (dated_case, 100),
}
FIRST_SEED = 2000  # the solvers' constants were tuned on other cases
_NEGLIGIBLE = 1e-9  # of the strike
_ESTIMATES = {"value": "error", "delta": "delta_error", "gamma": "gamma_error"}


def finer(case: Case, tol: float) -> svcj.Quote:
    """With up to twice the nodes each way, 3 times the steps, and a far wider domain."""

    def solve(leg: Leg, task: Task, share: float) -> Estimate:
        used = leg.to_tolerance(task, share * tol)
        x, variance, steps = used.size
        if leg.is_smooth:
            size = Size(2 * x, min(2 * variance, 110), 3 * steps)
            surface = spectral.solve(task, spectral.gradings(task, tol / 1e4)[1], size)
        else:
            grading = local.grading_for(task, leg.terms, tol / 1e3)
            surface = local.solve(grading, grading, Size(2 * x, 2 * variance, 3 * steps))
        return used._replace(jet=surface.jet(task.x, task.v))

    x = np.log(case.spot / case.option.strike)
    v = case.variance + 0 * x
    with one_thread():
        jet, errors, _ = valuation.value(case.model, case.option, x, v, solve)
    return from_jet(jet, errors, case.option.strike, case.spot, v)


def trial(style: str, seed: int) -> dict[str, float]:
    """For the value and both Greeks, the worst error over estimate among a case's points."""
    case = CASES[style][0](seed)
    exact, strike = has_formula(case.model, case.option), case.option.strike
    tol = 1e-6 if exact else 1e-5
    with warnings.catch_warnings(action="ignore", category=svcj.AccuracyWarning):
        quote = svcj.price(*case, method="graded", tol=tol)
    truth = svcj.price(*case, method="fourier") if exact else finer(case, tol)
    found = {"warned": quote.error.max() > tol * strike}
    for power, (name, estimate) in enumerate(_ESTIMATES.items()):
        error = np.abs(getattr(quote, name) - getattr(truth, name))
        counted = error * case.spot**power > _NEGLIGIBLE * strike
        found[name] = np.max(
            error[counted] / (getattr(quote, estimate)[counted] + 1e-300), initial=0
        )
    return found | {"error": np.abs(quote.value - truth.value).max() / strike / tol}


def report(*styles: str) -> pd.DataFrame:
    rows = []
    with ProcessPoolExecutor() as pool:
        for style in styles or CASES:
            seeds = range(FIRST_SEED, FIRST_SEED + CASES[style][1])
            trials = pd.DataFrame(pool.map(partial(trial, style), seeds))
            rows.append(
                {
                    "contract": style,
                    "cases": len(seeds),
                    **{f"{name} covered": (trials[name] <= 1).sum() for name in _ESTIMATES},
                    "median error/estimate": trials["value"].median(),
                    "worst error/estimate": trials["value"].max(),
                    "worst error/tol": trials["error"].max(),
                    "warnings": trials["warned"].sum(),
                }
            )
    return pd.DataFrame(rows)
