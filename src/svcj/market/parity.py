"""Forwards and discounts from put–call parity,  C − P = D·(F − K)."""

import numpy as np
import pandas as pd

from svcj.support.arrays import Floats

# Strikes around the forward, where quotes are tightest and early exercise matters least.
_NEAREST = 12
RATE_DOUBT = 0.01  # a slope gives the rate if its standard error is below this
USUAL_RATES = -0.02, 0.25  # beyond these, early exercise or stale prices have bent the slope


def pairs(quotes: pd.DataFrame) -> pd.DataFrame:
    """A row for each strike that has both prices, with their `gap`, C − P."""
    priced = quotes.dropna(subset="price")
    calls, puts = (
        priced[priced["sign"] == sign].groupby(["maturity", "strike"]).median() for sign in (1, -1)
    )
    return calls.assign(gap=calls["price"] - puts["price"]).dropna(subset="gap").reset_index()


def slope(quotes: pd.DataFrame) -> float:
    """Roughly, the fall of C − P for each unit of strike: near 1, if both are in one unit.

    NaN if no expiry has two pairs.
    """
    found = []
    for _, rows in pairs(quotes[["maturity", "strike", "sign", "price"]]).groupby("maturity"):
        if len(rows) >= 2:
            steps = rows[["gap", "strike"]].diff(len(rows) // 2)
            found.append(-(steps["gap"] / steps["strike"]).median())
    return float(np.median(found)) if found else np.nan


def rates(quotes: pd.DataFrame) -> pd.DataFrame:
    """By maturity: the `rate` of each slope, however absurd, and its standard error, `doubt`."""
    near = _nearest(quotes[["maturity", "strike", "sign", "price"]])
    groups = near.groupby("maturity")
    k, gap = (near[c] - groups[c].transform("mean") for c in ("strike", "gap"))
    sums = (
        pd.DataFrame({"kk": k * k, "kg": k * gap, "gg": gap * gap}).groupby(near["maturity"]).sum()
    )
    count, maturity = groups.size(), sums.index.to_series()
    fall = (-sums["kg"] / sums["kk"]).where(lambda d: d > 0)
    scatter = (sums["gg"] - fall**2 * sums["kk"]).clip(lower=0) / (count - 2).clip(lower=1)
    doubt = (scatter / sums["kk"]) ** 0.5 / maturity + RATE_DOUBT / 2 * (count == 2)
    return pd.DataFrame({"rate": -np.log(fall) / maturity, "doubt": doubt}).dropna()


def implied(quotes: pd.DataFrame, discount: Floats, fallback: Floats) -> tuple[Floats, Floats]:
    """The forward and the discount of each quote, or NaN where its expiry does not give them.

    `discount` holds those that are known. Where a slope is too noisy for the rate, as at a few
    days, or gives an absurd one, `fallback` serves, or else the other expiries do.
    """
    near = _nearest(quotes.assign(known=discount, fallback=fallback))
    given = near.groupby("maturity")[["known", "fallback"]].median()
    usual = rates(quotes).loc[lambda found: found["rate"].between(*USUAL_RATES)]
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
