"""American prices beside QuantLib."""

from dataclasses import replace
from functools import partial

import pandas as pd

import svcj
from benchmarks.cases import PUT, SVCJ, ordinary_american
from benchmarks.estimates import FIRST_SEED
from benchmarks.rivalry import at_equal_error, in_units, summary, times, unit
from svcj.peer.task import Task

_MODELS = 100
# Heston puts near their exercise boundary: r, q, κ, θ, σ, ρ, then maturity, spot and variance.
_HARD = (
    (0.05, 0, 2.5, 0.04, 0.66, -0.8, 1, 90, 0.04),
    (0.05, 0, 0.3, 0.05, 0.9, -0.6, 5, 92, 0.01),
    (0.1, 0, 5, 0.16, 0.9, 0.1, 0.25, 85, 0.0625),
    (0.06, 0.003, 1.4, 0.077, 0.56, -0.53, 3, 82.4, 0.0783),
    (0.05, 0, 2, 0.01, 0.25, -0.5, 0.5, 90, 0.04),
)


def ordinary() -> pd.DataFrame:
    seeds = range(FIRST_SEED, FIRST_SEED + _MODELS)
    return pd.DataFrame(
        summary(name, in_units(name, [ordinary_american(seed, name) for seed in seeds]))
        for name in ("heston", "svcj")
    )


def hard() -> pd.DataFrame:
    rows = []
    for r, q, kappa, theta, sigma, rho, maturity, spot, variance in _HARD:
        model = svcj.Model(rate=r, dividend=q, kappa=kappa, theta=theta, vol_of_vol=sigma, rho=rho)
        task = Task(model, svcj.Option("put", 100, maturity, "american"), (spot,), variance)
        rows.append(at_equal_error(f"T = {maturity}, S = {spot}, σ = {sigma}", task))
    near = partial(svcj.price, SVCJ, replace(PUT, exercise="american"), 90, 0.04)
    return pd.DataFrame([*rows, {"task": "SVCJ put, S = 90; Bates", **times(near, unit("svcj"))}])
