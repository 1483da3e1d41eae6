"""Set each forward from parity against the neighbouring expiries, and against each of its pairs.

A forward is the median of what the pairs of a call and a put give. If most pairs hold a stale
price, that median is wrong, and so is every volatility of the expiry.
"""

from __future__ import annotations

import numpy as np
import pandas as pd

from svcj.market import parity
from svcj.market.reader.draft import Draft
from svcj.market.reader.meaning.maturities import DAYS_A_YEAR

# Two values of one forward disagree if their logarithms differ by this. A year's dividends, paid at
# once, bend the curve of forwards by less.
_APART = 0.04


def check(draft: Draft) -> None:
    """Drop an expiry against whose forward both witnesses speak, and warn if only one does."""
    table = draft.table[draft.table["forward_by_parity"]]
    if table.empty:
        return
    pairs = parity.nearest(table.drop(columns=["forward_by_parity", "discount_by_parity"]))
    pairs = pairs.assign(own=pairs["strike"] + pairs["gap"] / pairs["discount"])
    pairs = pairs.assign(dissents=(pairs["own"] - pairs["forward"]).abs() > _allowance(pairs))
    curve = table.groupby("maturity")["forward"].median().apply(np.log)

    while len(curve) >= 3 and _bends(curve).max() > _APART:
        maturity = _suspect(curve, set(pairs["maturity"][pairs["dissents"]]))
        forward, curve = np.exp(curve[maturity]), curve.drop(maturity)
        expected, is_own = np.exp(_line_through(curve, maturity)), pairs["maturity"] == maturity
        agrees = (pairs["own"] / expected - 1).abs() < _APART / 2
        fault = (
            f"at {DAYS_A_YEAR * maturity:.0f} days, parity gives the forward {forward:.5g}, but "
            f"the expiries beside it give {expected:.5g}"
        )
        if count := (is_own & pairs["dissents"] & agrees).sum():
            draft.drop("at odds with the other expiries", draft.table["maturity"] == maturity)
            draft.warnings.append(
                f"{fault}, as do {count} of its {is_own.sum()} pairs of a call and a put. Its "
                "other prices seem stale, so that expiry is dropped: to keep it, remove the stale "
                "quotes"
            )
        else:
            draft.warnings.append(f"{fault}: check for stale prices, or add a column forward")
        pairs = pairs[~is_own]

    if len(dissenting := pairs[pairs["dissents"]]):
        first = dissenting.iloc[0]
        draft.warnings.append(
            f"{len(dissenting)} pairs of a call and a put miss their expiry's forward by over "
            f"{_APART:.0%}. At {DAYS_A_YEAR * first['maturity']:.0f} days, the strike "
            f"{first['strike']:g} gives {first['own']:.5g}, and the forward in use is "
            f"{first['forward']:.5g}: check for stale prices, or add a column forward"
        )


def _allowance(pairs: pd.DataFrame) -> pd.Series[float]:
    """By how much a pair may miss the forward. A true price is anywhere within its spread."""
    allowed: pd.Series[float] = _APART * pairs["forward"]
    if "bid" in pairs:
        spreads = pairs["ask"] - pairs["bid"] + pairs["ask_put"] - pairs["bid_put"]
        allowed = allowed + spreads / (2 * pairs["discount"])
    return allowed


def _bends(curve: pd.Series[float]) -> pd.Series[float]:
    """How far each inner point lies from the line between its two neighbours."""
    inner = curve.index[1:-1]
    return pd.Series([abs(curve[at] - _line_through(curve.drop(at), at)) for at in inner], inner)


def _suspect(curve: pd.Series[float], with_dissent: set[float]) -> float:
    """A wrong forward bends the curve at its neighbours too, so any of the three may be wrong.

    The likeliest is one without which the curve is smooth there, and whose pairs disagree.
    """
    worst = int(np.argmax(_bends(curve))) + 1
    around = curve.iloc[max(worst - 2, 0) : worst + 3]

    def innocence(maturity: float) -> tuple[bool, bool]:
        return _bends(around.drop(maturity)).max() > _APART / 2, maturity not in with_dissent

    return float(min(curve.index[[worst, worst - 1, worst + 1]], key=innocence))


def _line_through(curve: pd.Series[float], maturity: float) -> float:
    """At a maturity, on the line through the two points around it, or else the two nearest."""
    first = int(np.clip(np.searchsorted(curve.index, maturity) - 1, 0, len(curve) - 2))
    (t0, t1), (f0, f1) = curve.index[first : first + 2], curve.iloc[first : first + 2]
    return float(f0 + (f1 - f0) * (maturity - t0) / (t1 - t0))
