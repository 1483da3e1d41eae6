"""Prices that have no exact value to compare with."""

from __future__ import annotations

from dataclasses import replace
from functools import cache

import numpy as np

from svcj.graded import pricer
from svcj.graded.mesh import Size
from svcj.model import Model
from svcj.option import Option, describe, describe_fully
from svcj.pricing import price
from svcj.support import checks
from svcj.support.arrays import Floats
from svcj.support.lazy import pd

# Sizes as shares of the configured one. The last is the reference.
_SCALES = (0.35, 0.5, 0.7, 1.0, 2.0)


def benchmark_prices(
    contracts: list[tuple[Model, Option]], spots: list[float], variance: float, tol: float
) -> pd.DataFrame:
    @cache
    def solved(model: Model, option: Option) -> tuple[Floats, Floats]:
        barrier = option.barrier
        if barrier and barrier.knocks_in and not barrier.rebate:  # the table has its knock-out
            out = replace(barrier, kind=barrier.kind.removesuffix("in") + "out")
            value, error = solved(model, replace(option, barrier=out))
            plain = price(model, replace(option, barrier=None), spots, variance, tol=tol)
            return np.maximum(plain.value - value, 0), plain.error + error
        quote = price(model, option, spots, variance, method="graded", tol=tol)
        return quote.value, quote.error

    frames = []
    for model, option in contracts:
        value, error = solved(model, option)
        levels = (*(option.barrier.levels if option.barrier else ()), np.nan, np.nan)
        columns = {
            "contract": describe_fully(model, option),
            "barrier": levels[0],
            "spot": spots,
            "variance": variance,
            "price": value,
            "error": error,
            "upper_barrier": levels[1],
        }
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames)


def contract_convergence(
    model: Model, options: list[Option], spots: list[float], variance: float, finest: Size
) -> pd.DataFrame:
    """Refine every direction alike. Errors are the largest over the points, against a finer run."""
    rows = []
    for option in options:
        at = checks.points(spots, variance)
        # A Runge–Kutta step costs five solves, and an American step one.
        shape = np.array(finest) / (1, 1, 1 if option.exercise == "american" else 5)
        sizes = {scale: Size(*map(round, scale * shape)) for scale in _SCALES}
        least = pricer.least_size(model, option)
        sizes = {s: size._replace(steps=max(size.steps, least.steps)) for s, size in sizes.items()}
        *quotes, reference = (
            (scale, size, pricer.price_at_size(model, option, *at, size))
            for scale, size in sizes.items()
            if all(np.greater_equal(size, least))
        )
        for scale, size, quote in quotes:
            error = np.abs(quote.value - reference[2].value).max() / option.strike
            estimate = quote.error.max() / option.strike
            rows.append((describe(option), str(size), scale, error, estimate, str(reference[1])))
    columns = ["contract", "size", "scale", "error", "estimate", "reference_size"]
    return pd.DataFrame(rows, columns=columns)
