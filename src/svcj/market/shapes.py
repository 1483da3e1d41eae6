"""What numbers are, judged by how they change with the strike.

Calls fall and puts rise, and neither is worth less than its payoff. Volatilities stay level.
"""

import numpy as np
import pandas as pd

_CLEAR = 0.5  # the net change, as a share of all the ups and downs
_MOST = 0.7  # a share of the quotes
_LEVEL_RANGE, _LEVEL_STEP = 4, 1.25  # ratios within a smile, and between its neighbours


def trends(table: pd.DataFrame, labels: "pd.Series[float]") -> "pd.Series[float]":
    """For each quote, among those of its expiry and label: 1 if prices fall with the strike, as
    calls do, −1 if they rise, 0 if they do neither, and NaN if it is alone."""
    ordered = table.assign(label=labels).sort_values("strike", kind="stable")
    keys = [ordered["maturity"], ordered["label"]]
    steps = ordered["price"].groupby(keys).diff()
    net, total = (s.groupby(keys).transform("sum") for s in (steps, steps.abs()))
    trend = (net < -_CLEAR * total) * 1.0 - (net > _CLEAR * total)
    return trend.where(ordered["strike"].groupby(keys).transform("nunique") > 1).reindex(
        table.index
    )


def signs_of(table: pd.DataFrame, labels: "pd.Series[float]") -> "pd.Series[float] | None":
    """Which label is the call and which the put, if their prices show it."""
    means = trends(table, labels).groupby(labels).mean()
    signs = means.map(np.sign)
    is_clear = (means.abs() > _CLEAR).all() and signs.is_unique and len(signs) > 0
    return labels.map(signs) if is_clear else None


def are_volatilities(table: pd.DataFrame) -> bool:
    """True if the numbers under `price` are level, and cannot be the prices of any options.

    `level` is the forward or the spot, and `own` the file's volatility, where they are known.
    """
    ordered = table.sort_values("strike", kind="stable")
    logs = ordered["price"].map(np.log).groupby([ordered["maturity"], ordered["sign"].fillna(0)])
    span, step = (logs.quantile(0.9) - logs.quantile(0.1)).median(), logs.diff().abs().median()
    if not (span < np.log(_LEVEL_RANGE) and step < np.log(_LEVEL_STEP)):
        return False
    if ((table["price"] / table["own"] - 1).abs() < 0.05).mean() > _MOST:
        return True
    if table["sign"].notna().any():
        guesses = [table["sign"], -table["sign"]]
    else:
        calls = pd.Series(1.0, table.index)
        guesses = [calls, -calls]
        if table["level"].notna().any():
            guesses.append(calls.where(table["strike"] >= table["level"], -1.0))
    return not any(_could_be_prices(table, signs) for signs in guesses)


def _could_be_prices(table: pd.DataFrame, signs: "pd.Series[float]") -> bool:
    trend, payoff = trends(table, signs), signs * (table["level"] - table["strike"])
    against = (trend != signs)[trend.notna()]
    too_cheap = (table["price"] < payoff / 2)[payoff > 0.02 * table["level"]]
    return not (against.mean() > 1 - _MOST or too_cheap.mean() > 0.5)
