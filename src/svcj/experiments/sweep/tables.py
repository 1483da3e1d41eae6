"""Price, smile and scheme error along a sweep."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from svcj import moved
from svcj.market import black
from svcj.model import Model
from svcj.option import Option, has_formula
from svcj.pricing import price
from svcj.study.configuration.schema import Points
from svcj.study.handles import Attempt
from svcj.study.runs.contenders import where_covered
from svcj.support.arrays import Floats
from svcj.support.lazy import pd
from svcj.yardstick.problems import Problem

OUTSIDE = "the point lies outside the grid"
_SMILE_POINTS = 9
_LEAST_TIME_VALUE = 1e-9  # of the strike; below it, an implied volatility is rounding noise


class SweepCase(NamedTuple):
    changes: dict[str, Any]
    scheme: str
    attempt: Attempt[object]


def sweep(cases: Sequence[SweepCase], points: Points, strike: float) -> pd.DataFrame:
    """One row for each combination, scheme and spot. Errors are in units of the strike.

    The spots are the same along the sweep. Where there is no price, `reason` says why.
    `parameter` and `value` repeat the first key.
    """
    between = np.linspace(min(points.moneyness), max(points.moneyness), _SMILE_POINTS)
    spot = strike * np.union1d(between.round(12), points.moneyness)
    truth = cache(lambda model, option: _truth(model, option, spot, points.variance))
    frames = []
    for changes, scheme, attempt in cases:
        keys = {key: label(value) for key, value in changes.items()}
        computed, exact, estimate, volatility = np.full((4, spot.size), np.nan)
        reason = np.full(spot.size, attempt.reason, object)
        own_strike = changes.get("strike", strike)
        if grid := attempt.solved:
            solution = grid.load()
            problem = Problem("", solution.model, solution.option, tuple(spot), (points.variance,))
            found = where_covered(problem, scheme, attempt)
            inside = np.isin(spot, found.pairing.problem.spots) & (not found.reason)
            if inside.any():
                computed[inside] = found.prices
                if solution.error is not None:
                    estimate[inside] = solution.estimate(spot[inside], points.variance)
            reason[~inside] = OUTSIDE
            if has_formula(solution.model, solution.option):
                exact, volatility = truth(solution.model, solution.option)
        columns = {
            "parameter": next(iter(keys)),
            "value": next(iter(keys.values())),
            "scheme": scheme,
            "strike": own_strike,
            "spot": spot,
            "variance": points.variance,
            "price": computed,
            "exact": exact,
            "implied_volatility": volatility,
            "error": np.abs(computed - exact) / own_strike,
            "estimate": estimate / own_strike,
        }
        frames.append(pd.DataFrame(columns | keys | {"reason": reason}))
    return pd.concat(frames)


def label(value: object) -> object:
    """A size is written as 102x31x9."""
    return "x".join(map(str, value)) if isinstance(value, tuple) else value


def _truth(model: Model, option: Option, spot: Floats, variance: float) -> tuple[Floats, Floats]:
    """The exact price, and its implied volatility."""
    exact = price(model, option, spot, variance, method="fourier").value
    flat = model.flat(option.maturity)
    carry = flat.rate, flat.dividend
    time_value = exact - black.intrinsic(option, spot, *carry)
    known = np.where(time_value > _LEAST_TIME_VALUE * option.strike, exact, np.nan)
    return exact, black.implied_volatility(known, option, spot, *carry)


moved.keep_old_names(__name__)
