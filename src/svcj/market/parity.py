"""Forwards and discounts from put–call parity,  C − P = D·(F − K)."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from svcj.support.arrays import Floats

OPTION = ["maturity", "strike", "sign"]  # the columns that tell quotes apart
# Strikes around the forward, where quotes are tightest and early exercise matters least.
_NEAREST = 12
RATE_DOUBT = 0.01  # a slope gives the rate if its standard error is below this
USUAL_RATES = -0.02, 0.25  # beyond these, early exercise or stale prices have bent the slope


def pairs(quotes: pd.DataFrame) -> pd.DataFrame:
    """The call of each strike that has both prices, with their `gap`, C − P. They are in order of
    maturity and strike."""
    priced = quotes[quotes["price"].notna()]
    if priced.duplicated(OPTION).any():
        priced = priced.groupby(OPTION, as_index=False).median()
    maturity, strike, sign, price = (priced[name].to_numpy(float) for name in (*OPTION, "price"))
    keys, calls, puts = maturity + 1j * strike, np.flatnonzero(sign > 0), np.flatnonzero(sign < 0)
    _, call, put = np.intersect1d(keys[calls], keys[puts], return_indices=True)
    return priced.iloc[calls[call]].assign(gap=price[calls[call]] - price[puts[put]])


def slope(quotes: pd.DataFrame) -> float:
    """Roughly, the fall of C − P for each unit of strike: near 1, if both are in one unit.

    NaN if no expiry has two pairs.
    """
    found = []
    for _, strike, gap in _lines(pairs(quotes)):
        half = strike.size // 2
        found.append(np.median((gap[:-half] - gap[half:]) / (strike[half:] - strike[:-half])))
    return float(np.median(found)) if found else np.nan


def rates(quotes: pd.DataFrame) -> pd.DataFrame:
    """By maturity: the `rate` of each slope, however absurd, and its standard error, `doubt`."""
    return _rates(_nearest(quotes))


def implied(quotes: pd.DataFrame, discount: Floats, fallback: Floats) -> tuple[Floats, Floats]:
    """The forward and the discount of each quote, or NaN where its expiry does not give them.

    `discount` holds those that are known. Where a slope is too noisy for the rate, as at a few
    days, or gives an absurd one, `fallback` serves, or else the other expiries do.
    """
    near = _nearest(quotes.assign(known=discount, fallback=fallback))
    given = near.groupby("maturity")[["known", "fallback"]].median()
    usual = _rates(near).loc[lambda found: found["rate"].between(*USUAL_RATES)]
    own = usual["rate"].where(usual["doubt"] < RATE_DOUBT).reindex(given.index)
    weights, maturity = 1 / (usual["doubt"] ** 2 + 1e-12), given.index.to_series()
    pooled = np.average(usual["rate"], weights=weights) if len(usual) else np.nan
    found = given["known"].fillna(np.exp(-own * maturity)).fillna(given["fallback"])
    found = found.fillna(np.exp(-pooled * maturity))

    forwards = near["strike"] + near["gap"] / near["maturity"].map(found)
    forward = forwards.groupby(near["maturity"]).median().where(lambda f: f > 0)
    maturities = quotes["maturity"]
    return maturities.map(forward).to_numpy(float), maturities.map(found).to_numpy(float)


def _nearest(quotes: pd.DataFrame) -> pd.DataFrame:
    by_size = pairs(quotes).sort_values("gap", key=np.abs, kind="stable")
    return by_size.groupby("maturity").head(_NEAREST)


def _rates(near: pd.DataFrame) -> pd.DataFrame:
    found = []
    for maturity, strike, gap in _lines(near):
        k, gap = strike - strike.mean(), gap - gap.mean()
        if (fall := -(k @ gap) / (k @ k)) > 0:
            scatter = np.sum((gap + fall * k) ** 2) / max(k.size - 2, 1)
            doubt = np.sqrt(scatter / (k @ k)) / maturity + RATE_DOUBT / 2 * (k.size == 2)
            found.append((maturity, -np.log(fall) / maturity, doubt))
    maturities, values, doubts = np.reshape(found, (-1, 3)).T
    return pd.DataFrame({"rate": values, "doubt": doubts}, maturities)


def _lines(pairs: pd.DataFrame) -> Iterator[tuple[float, Floats, Floats]]:
    """The strikes and the gaps of each maturity that has two or more."""
    strike, gap = pairs["strike"].to_numpy(float), pairs["gap"].to_numpy(float)
    for rows in pairs.groupby("maturity").indices.values():
        if len(rows) > 1:
            yield pairs["maturity"].iloc[rows[0]], strike[rows], gap[rows]
