"""Forwards and discounts from put–call parity,  C − P = D·(F − K).

At one expiry, the gap C − P is a line in the strike K. Its slope gives the discount D, and so the
rate. It crosses zero at the forward F.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from svcj.support.arrays import Floats

OPTION = ["maturity", "strike", "sign"]  # the columns that tell quotes apart
# Strikes around the forward, where quotes are tightest and early exercise matters least.
_NEAREST = 12
RATE_DOUBT = 0.01  # an expiry keeps its own rate if that is uncertain by less than this
USUAL_RATES = -0.02, 0.25  # beyond these, early exercise or stale prices have bent the slope
_FINEST_TICK = 1e-6


def pairs(quotes: pd.DataFrame) -> pd.DataFrame:
    """Each call that has a put, with their `gap`. The put's columns end in `_put`."""
    priced = quotes[quotes["price"].notna()].groupby(OPTION, as_index=False).median()
    calls, puts = priced[priced["sign"] > 0], priced[priced["sign"] < 0]
    both = calls.merge(puts, on=["maturity", "strike"], suffixes=("", "_put"))
    return both.assign(gap=both["price"] - both["price_put"])


def slope(quotes: pd.DataFrame) -> float:
    """Roughly, the fall of the gap for each unit of strike. NaN if no expiry has two pairs."""
    found = []
    for _, line in pairs(quotes).groupby("maturity"):
        strike, gap = line["strike"].to_numpy(), line["gap"].to_numpy()
        if half := strike.size // 2:
            found.append(np.median((gap[:-half] - gap[half:]) / (strike[half:] - strike[:-half])))
    return float(np.median(found)) if found else np.nan


def rates(quotes: pd.DataFrame) -> pd.DataFrame:
    """By maturity: the `rate` of each slope, however absurd, and its uncertainty, `doubt`."""
    found = []
    for _, line in nearest(quotes).groupby("maturity"):
        if len(line) > 1:
            maturity, (discount, doubt) = line["maturity"].iloc[0], _discount(line)
            if discount > 0:
                found.append((maturity, -np.log(discount) / maturity, doubt / maturity))
    maturities, values, doubts = np.reshape(found, (-1, 3)).T
    return pd.DataFrame({"rate": values, "doubt": doubts}, maturities)


def implied(quotes: pd.DataFrame, discount: Floats, fallback: Floats) -> tuple[Floats, Floats]:
    """The forward and the discount of each quote, or NaN where its expiry does not give them.

    `discount` holds those that are known. Where a rate is uncertain or absurd, `fallback` serves.
    Failing that, the rate is interpolated between the sure ones, or is that of the surest.
    """
    near = nearest(quotes.assign(known=discount, fallback=fallback))
    given = near.groupby("maturity")[["known", "fallback"]].median()
    maturity = given.index.to_series()
    usual = rates(quotes).loc[lambda found: found["rate"].between(*USUAL_RATES)]
    sure = usual["rate"][usual["doubt"] < RATE_DOUBT]
    found = given["known"].fillna(np.exp(-sure * maturity)).fillna(given["fallback"])
    if len(usual):
        best = sure if len(sure) else usual.nsmallest(1, "doubt")["rate"]
        found = found.fillna(np.exp(-np.interp(maturity, best.index, best) * maturity))

    forwards = near["strike"] + near["gap"] / near["maturity"].map(found)
    forward = forwards.groupby(near["maturity"]).median().where(lambda f: f > 0)
    maturities = quotes["maturity"]
    return maturities.map(forward).to_numpy(float), maturities.map(found).to_numpy(float)


def span(rates: ArrayLike) -> str:
    """For a message: "4.0%", or "3.9% to 4.2%"."""
    low, high = f"{np.min(rates):z.1%}", f"{np.max(rates):z.1%}"
    return low if low == high else f"{low} to {high}"


def nearest(quotes: pd.DataFrame) -> pd.DataFrame:
    """The pairs from which each expiry's forward is taken."""
    by_size = pairs(quotes).sort_values("gap", key=np.abs, kind="stable")
    return by_size.groupby("maturity").head(_NEAREST)


def _discount(line: pd.DataFrame) -> tuple[float, float]:
    """The least-squares discount of one expiry's pairs, and its uncertainty.

    Gaps can lie on a line by chance, so their scatter is only one of three measures of that.
    """
    strike, gap = (line[name].to_numpy() - line[name].mean() for name in ("strike", "gap"))
    weights = -strike / (strike @ strike)
    discount = weights @ gap
    scatter = np.sum((gap + discount * strike) ** 2) / max(len(line) - 2, 1)
    by_scatter, by_spreads = np.sqrt(scatter * weights @ weights), 0.0
    if "bid" in line and "ask" in line:  # a true price is anywhere within its spread
        squares = (line["ask"] - line["bid"]) ** 2 + (line["ask_put"] - line["bid_put"]) ** 2
        by_spreads = np.sqrt(weights**2 @ squares.to_numpy() / 12)
    # Rounding moves a gap by up to a tick, and may move all of them the worst way at once.
    # An American fit keeps the prices as `quoted`, since taking off a premium hides their rounding.
    prices = line[["quoted", "quoted_put"] if "quoted" in line else ["price", "price_put"]]
    by_rounding = _tick(prices.to_numpy()) * np.abs(weights).sum()
    return discount, max(by_scatter, by_spreads, by_rounding)


def _tick(prices: Floats) -> float:
    """The largest step of which every price is a whole multiple."""
    return _FINEST_TICK * int(np.gcd.reduce(np.rint(prices / _FINEST_TICK).astype(int), axis=None))
