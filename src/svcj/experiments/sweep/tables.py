"""Price, smile and scheme error along a sweep."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from svcj import moved
from svcj.experiments.accuracy import errors, orders
from svcj.market import black
from svcj.model import Model
from svcj.option import Option, has_formula
from svcj.pricing import price
from svcj.study.configuration.schema import Interior, Points
from svcj.study.handles import Attempt, Table
from svcj.study.runs.contenders import where_covered
from svcj.study.runs.uniform import UniformRun
from svcj.support.arrays import Floats
from svcj.support.lazy import pd
from svcj.yardstick.problems import Problem

OUTSIDE = "the point lies outside the grid"
_SMILE_POINTS = 9
_LEAST_TIME_VALUE = 1e-9  # of the strike; below it, an implied volatility is rounding noise


REFINING = ("h", "level")  # the keys from which an order is fitted
GRID_NORMS = ["l2_exact", "linf_exact", "l2_exact_interior", "linf_exact_interior"]


class SweepCase(NamedTuple):
    changes: dict[str, Any]  # the value of every swept key
    scheme: str
    attempt: Attempt[Any]
    varied: str = ""  # the key of `each`
    called: Table | None = None  # the prices, if they do not come from the cached grid

    @property
    def labels(self) -> dict[str, object]:
        """The swept keys, with their values as a table shows them."""
        return {key: label(value) for key, value in self.changes.items()}


def spots(points: Points, strike: float) -> Floats:
    """The config's spots, and enough between them to draw a smile."""
    between = np.linspace(min(points.moneyness), max(points.moneyness), _SMILE_POINTS)
    return strike * np.union1d(between.round(12), points.moneyness)


def sweep(cases: Sequence[SweepCase], points: Points, strike: float) -> pd.DataFrame:
    """One row for each case, scheme and spot. Errors are in units of the strike.

    The spots are the same along the sweep. Where there is no price, `reason` says why.
    `parameter` and `value` repeat the varied key, or else the first one.
    """
    spot = spots(points, strike)
    truth = cache(lambda model, option: _truth(model, option, spot, points.variance))
    frames = []
    for case in cases:
        keys = case.labels
        computed, estimate, reason = _prices(case, spot, points.variance)
        exact, volatility = np.full((2, spot.size), np.nan)
        if (grid := case.attempt.grid) and has_formula(grid.run.model, grid.run.option):
            exact, volatility = truth(grid.run.model, grid.run.option)
        own_strike, first = case.changes.get("strike", strike), case.varied or next(iter(keys))
        columns = {
            "parameter": first,
            "value": keys[first],
            "scheme": case.scheme,
            "strike": own_strike,
            "spot": spot,
            "variance": points.variance,
            "price": computed,
            "exact": exact,
            "implied_volatility": volatility,
            "error": np.abs(computed - exact) / own_strike,
            "estimate": estimate / own_strike,
        }
        frames.append(pd.DataFrame(columns | keys | {"reason": reason, "varied": case.varied}))
    return pd.concat(frames)


def _prices(case: SweepCase, spot: Floats, variance: float) -> tuple[Floats, Floats, Any]:
    """At each spot: the price, the method's estimate of its error, and why there is no price."""
    if case.called:
        rows = case.called.rows()
        price, estimate = (
            np.array([row[name] or "nan" for row in rows], float) for name in ("price", "estimate")
        )
        return price, estimate, rows[0]["reason"]
    computed, estimate = np.full((2, spot.size), np.nan)
    reason = np.full(spot.size, case.attempt.reason, object)
    if grid := case.attempt.solved:
        problem = Problem("", grid.run.model, grid.run.option, tuple(spot), (variance,))
        found = where_covered(problem, case.scheme, case.attempt)
        inside = np.isin(spot, found.pairing.problem.spots) & (not found.reason)
        if inside.any():
            computed[inside] = found.prices
        reason[~inside] = OUTSIDE
    return computed, estimate, reason


def sweep_errors(source: Table, cases: Sequence[SweepCase], interior: Interior) -> pd.DataFrame:
    """One row for each case and scheme: the error on the sweep's points, and on a uniform grid."""
    table, rows = source.read(), []
    count = len(table) // len(cases)  # of spots
    for n, case in enumerate(cases):
        own, norms = table.iloc[n * count : (n + 1) * count], {}
        reason = next(
            iter(own["reason"].dropna()), "" if own["exact"].count() else "no exact price"
        )
        if (grid := case.attempt.solved) and isinstance(grid.run, UniformRun):
            norms = errors.norms(errors.true_error(grid.load()), grid.run.grid, interior, "_exact")
        keys = case.labels
        found = {
            "varied": case.varied,
            "scheme": case.scheme,
            "error": own["error"].max(skipna=False),
        }
        rows.append(
            keys | found | {name: norms.get(name) for name in GRID_NORMS} | {"reason": reason}
        )
    return pd.DataFrame(rows)


def ladders(
    table: pd.DataFrame, keys: Sequence[str], uniform: Sequence[str]
) -> Iterator[pd.DataFrame]:
    """The rows of `sweep_errors` that differ only in their mesh, from coarse to fine.

    Each gets the column `step`, which is its mesh size up to a factor.
    """
    others = [key for key in keys if key not in REFINING]
    for _, rows in table.groupby([*others, "varied", "scheme"], sort=False, dropna=False):
        key = "h" if rows["scheme"].iloc[0] in uniform else "level"
        # The levels do not refine graded in a sweep, which gives it a size.
        if key in keys and rows[key].nunique() > 1 and rows["scheme"].iloc[0] != "graded":
            rows = rows.drop_duplicates(key)
            step = rows[key] if key == "h" else 0.5 ** rows[key]
            yield rows.assign(step=step).sort_values("step", ascending=False)


def sweep_orders(source: Table, keys: Sequence[str], uniform: Sequence[str]) -> pd.DataFrame:
    """One row for each case without its mesh, scheme and norm. `error` is the points' norm."""
    labels = [*(key for key in keys if key not in REFINING), "varied", "scheme"]
    rows = [
        (
            *ladder.iloc[0][labels],
            norm,
            *(orders.fitted(part["step"], part[norm]) for part in (ladder, ladder.tail(2))),
        )
        for ladder in ladders(source.read(), keys, uniform)
        for norm in ("error", *(GRID_NORMS if ladder["scheme"].iloc[0] in uniform else ()))
    ]
    return pd.DataFrame(rows, columns=[*labels, "norm", "fit", "finest_pair"])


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
