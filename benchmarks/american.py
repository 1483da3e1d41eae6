"""American prices beside QuantLib."""

import warnings
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

import svcj
from benchmarks.cases import PUT, SVCJ, ordinary_american
from benchmarks.estimates import FIRST_SEED
from benchmarks.rivalry import Row, at_equal_error, times, unit
from svcj.peer.task import Task
from svcj.support.timing import timed

_MODELS = 100
# Heston puts near their exercise boundary: r, q, κ, θ, σ, ρ, then maturity, spot and variance.
_HARD = (
    (0.05, 0, 2.5, 0.04, 0.66, -0.8, 1, 90, 0.04),
    (0.05, 0, 0.3, 0.05, 0.9, -0.6, 5, 92, 0.01),
    (0.1, 0, 5, 0.16, 0.9, 0.1, 0.25, 85, 0.0625),
    (0.06, 0.003, 1.4, 0.077, 0.56, -0.53, 3, 82.4, 0.0783),
    (0.05, 0, 2, 0.01, 0.25, -0.5, 0.5, 90, 0.04),
)


def _family(name: str) -> Row:
    """Each call is timed once, between two solves of the unit."""
    solve, units, seconds = unit(name), [], []
    svcj.price(*ordinary_american(0, name))  # loads the compiled loops
    cases = [ordinary_american(FIRST_SEED + n, name) for n in range(_MODELS)]
    with warnings.catch_warnings(record=True, action="always") as caught:
        units.append(timed(solve)[1])
        for case in cases:
            seconds.append(timed(partial(svcj.price, *case))[1])
            units.append(timed(solve)[1])
    ratios = 2 * np.array(seconds) / np.add(units[1:], units[:-1])
    violating = sum(2 * c.model.kappa * c.model.theta < c.model.vol_of_vol**2 for c in cases)
    return {
        "family": name,
        "violate Feller": violating,
        "median units": np.median(ratios),
        "worst units": ratios.max(),
        "median (s)": np.median(seconds),
        "warnings": len(caught),
    }


def ordinary() -> pd.DataFrame:
    return pd.DataFrame([_family("heston"), _family("svcj")])


def hard() -> pd.DataFrame:
    rows = []
    for r, q, kappa, theta, sigma, rho, maturity, spot, variance in _HARD:
        model = svcj.Model(rate=r, dividend=q, kappa=kappa, theta=theta, vol_of_vol=sigma, rho=rho)
        task = Task(model, svcj.Option("put", 100, maturity, "american"), (spot,), variance)
        rows.append(at_equal_error(f"T = {maturity}, S = {spot}, σ = {sigma}", task))
    near = partial(svcj.price, SVCJ, replace(PUT, exercise="american"), 90, 0.04)
    return pd.DataFrame([*rows, {"task": "SVCJ put, S = 90; Bates", **times(near, unit("svcj"))}])
