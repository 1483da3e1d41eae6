"""Prices that have no exact value to compare with."""

from __future__ import annotations

import math
import warnings
from contextlib import suppress
from dataclasses import replace
from functools import cache

import numpy as np

from svcj.graded import pricer
from svcj.graded.mesh import Size
from svcj.model import Model, family
from svcj.option import Option, describe, describe_fully
from svcj.pricing import price
from svcj.quote import AccuracyWarning, ExerciseBoundary
from svcj.support import checks
from svcj.support.arrays import Floats
from svcj.support.lazy import pd
from svcj.yardstick.problems import Problem

# Sizes as shares of the configured one. The last is the reference.
_SCALES = (0.35, 0.5, 0.7, 1.0, 2.0)
_SOLVES_IN_A_BARRIER_STEP = 5  # it is a Runge–Kutta step; an American step takes one solve


def benchmark_prices(
    contracts: list[tuple[Model, Option]], spots: list[float], variance: float, tol: float
) -> pd.DataFrame:
    """Each contract's prices and their estimated errors, in currency."""

    @cache
    def solved(model: Model, option: Option) -> tuple[Floats, Floats]:
        barrier = option.barrier
        if barrier and barrier.knocks_in and not barrier.rebate:
            # A knock-in is the plain option less the knock-out, which the table has anyway.
            out = replace(barrier, kind=barrier.kind.removesuffix("in") + "out")
            value, error = solved(model, replace(option, barrier=out))
            plain = price(model, replace(option, barrier=None), spots, variance, tol=tol)
            return np.maximum(plain.value - value, 0), plain.error + error
        quote = price(model, option, spots, variance, method="graded", tol=tol)
        return quote.value, quote.error

    frames = []
    for model, option in contracts:
        value, error = solved(model, option)
        levels = option.barrier.levels if option.barrier else ()
        columns = {
            "contract": describe_fully(model, option),
            "barrier": levels[0] if levels else np.nan,
            "spot": spots,
            "variance": variance,
            "price": value,
            "error": error,
            "upper_barrier": levels[1] if len(levels) == 2 else np.nan,
        }
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames)


def contract_convergence(
    model: Model, options: list[Option], spots: list[float], variance: float, finest: Size
) -> pd.DataFrame:
    """Refine every direction alike. Errors are the largest over the points, against a finer run."""
    rows, points = [], checks.points(spots, variance)
    for option in options:
        *sizes, (_, reference_size) = _sizes(model, option, finest).items()
        reference = pricer.price_at_size(model, option, *points, reference_size)
        for scale, size in sizes:
            quote = pricer.price_at_size(model, option, *points, size)
            error = np.abs(quote.value - reference.value).max() / option.strike
            estimate = quote.error.max() / option.strike
            rows.append((describe(option), str(size), scale, error, estimate, str(reference_size)))
    columns = ["contract", "size", "scale", "error", "estimate", "reference_size"]
    return pd.DataFrame(rows, columns=columns)


def _sizes(model: Model, option: Option, finest: Size) -> dict[float, Size]:
    """By scale, those sizes that the solver accepts. A barrier takes fewer, dearer time steps."""
    shape = np.array(finest, dtype=float)
    if option.exercise != "american":
        shape[-1] /= _SOLVES_IN_A_BARRIER_STEP
    least, sizes = pricer.least_size(model, option), {}
    for scale in _SCALES:
        size = Size(*map(round, scale * shape))
        size = size._replace(steps=max(size.steps, least.steps))
        if all(np.greater_equal(size, least)):
            sizes[scale] = size
    return sizes


def own_boundary(problem: Problem) -> pd.DataFrame:
    """In the form of the table `exercise_boundary`. It has no moneyness if exercise never pays."""
    model, option = problem.model, problem.option
    columns: dict[str, object] = {"time": [0], "variance": [0], "moneyness": [math.nan]}
    with suppress(ValueError), warnings.catch_warnings():  # the table `prices` gives the reason
        warnings.simplefilter("ignore", AccuracyWarning)
        boundary = price(model, option, *problem.points(), "graded").boundary
        if isinstance(boundary, ExerciseBoundary):
            time, variance = np.meshgrid(boundary.time, boundary.variance, indexing="ij")
            asked = variance <= 1.5 * max(*problem.variances, boundary.variance[1])
            moneyness = boundary.spot[asked] / option.strike
            columns = {"time": time[asked], "variance": variance[asked], "moneyness": moneyness}
    return pd.DataFrame({"model": family(model)} | columns)
