"""What happens today acts on the points, where no mesh has to resolve it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from svcj.model import Model
from svcj.option import Option
from svcj.quote import ExerciseBoundary, Quote
from svcj.support.arrays import Floats
from svcj.support.dates import share_left

_NOTHING = 1e-12  # of the strike: what is left of a spot that cannot pay its dividend


def quote(
    model: Model, option: Option, spot: Floats, later: Callable[[Model, Floats], Quote]
) -> Quote:
    """`later` prices the option at a spot, once today's dividend has been paid."""
    future = [pair for pair in model.cash_dividends if share_left(pair[0], option.maturity) < 1]
    paid = sum(
        amount for _, amount in model.cash_dividends[: len(model.cash_dividends) - len(future)]
    )
    after = np.maximum(spot - paid, _NOTHING * option.strike) if paid else spot
    found = later(replace(model, cash_dividends=future) if paid else model, after)
    times = option.exercise_times or ()
    can_exercise = option.exercise == "american" or any(
        share_left(t, option.maturity) == 1 for t in times
    )
    if can_exercise:
        found = _exercised(found, option, after)
    if paid:
        flat = {name: getattr(found, name) * (spot > paid) for name in ("delta", "gamma")}
        found = replace(found, **flat)
        if isinstance(boundary := found.boundary, ExerciseBoundary):
            before = boundary.spot + paid * (boundary.time == 0)[:, None]
            found = replace(
                found, boundary=ExerciseBoundary(boundary.time, boundary.variance, before)
            )
        if can_exercise:
            found = _exercised(found, option, spot)
        if option.barrier and option.barrier.monitoring_times is None:
            low, high = option.barrier.range
            if np.any((spot >= high) & (low < after) & (after < high)):
                raise ValueError(
                    "a spot is beyond the barrier before today's dividend and inside it after: "
                    "the barrier is touched, so price it without that dividend"
                )
    return found


def _exercised(held: Quote, option: Option, spot: Floats) -> Quote:
    payoff = option.sign * (spot - option.strike)
    now: dict[str, Any] = {"value": payoff, "delta": option.sign, "gamma": 0, "vega": 0, "theta": 0}
    better = payoff > held.value
    columns: dict[str, Any] = {
        name: np.where(better, now[name], getattr(held, name))[()] for name in now
    }
    return replace(held, **columns)
