"""The units of strikes and of prices."""

import numpy as np
import pandas as pd

from svcj.market import parity, strays
from svcj.market.draft import Draft

_THOUSANDTHS = 1e-3
_NEAR = 2.5  # a ratio within which two numbers are taken to be in one unit


def settle_strikes(draft: Draft) -> None:
    _scale_strikes(draft, _strike_unit(draft))


def settle_prices(draft: Draft) -> None:
    """By parity, C − P falls by about 1 for each unit of strike, if both are in one unit."""
    table, reading = draft.table, draft.reading
    slope, level = parity.slope(table), level_of(table).median()
    is_open = np.isnan(level) and "strike" not in draft.units and not draft.columns.is_deribit
    if is_open and is_near(slope, _THOUSANDTHS):
        _scale_strikes(draft, _THOUSANDTHS)
        slope /= _THOUSANDTHS
    if np.isnan(slope):  # no call is worth more than the coin
        calls = table["price"][table["sign"] > 0]
        in_dollars = any("USD" in name.upper() for name in draft.columns.text("symbol")[:50])
        in_coin = draft.columns.is_deribit and not in_dollars and not calls.max() > 1.1
    else:
        is_small = not is_near(slope, 1)
        in_coin = is_small and (draft.columns.is_deribit or abs(slope * level - 1) < 0.25)
    if reading.price_unit == "underlying" or (in_coin and reading.price_unit is None):
        _leave_coin(draft)
        slope = parity.slope(draft.table)
    if not np.isnan(slope) and not is_near(slope, 1):
        raise ValueError(
            f"{draft.name} breaks put–call parity: a call less a put falls by {slope:.3g} for each "
            f"unit of strike, and not by about 1. If {draft.heading(*draft.source)} and the "
            "strikes are in different units, set strike_unit or price_unit. " + strays.chains(draft)
        )


def _strike_unit(draft: Draft) -> float | None:
    """As far as the user, the symbols or the spot show it."""
    if draft.reading.strike_unit is not None:
        return draft.reading.strike_unit
    table = draft.table
    named = pd.Series([float(one.strike or "nan") for one in draft.columns.contracts])
    ratio = (named.loc[table.index] / table["strike"]).median()
    for unit in (0.1, 0.01, _THOUSANDTHS):
        if abs(ratio / unit - 1) < 1e-9:
            return unit
    ratio = (level_of(table) / table["strike"]).median()
    return _THOUSANDTHS if is_near(ratio, _THOUSANDTHS) else None


def _scale_strikes(draft: Draft, unit: float | None) -> None:
    if unit is not None:
        draft.table["strike"] /= 1 / unit  # exact for whole thousandths
        draft.units["strike"] = "thousandths" if unit == _THOUSANDTHS else f"units of {unit:g}"


def _leave_coin(draft: Draft) -> None:
    """A coin at expiry is worth the discounted forward."""
    table = draft.table
    if table["forward"].notna().any():  # a snapshot's rows are moments apart
        table["forward"] = table.groupby("maturity")["forward"].transform("median")
        table["rate"] = table["rate"].fillna(0)
    rate = table["rate"] if draft.reading.rate is None else draft.reading.rate
    coin = (table["forward"] * np.exp(-rate * table["maturity"])).fillna(table["spot"])
    if coin.isna().all():
        raise ValueError(
            f"{draft.name} has prices in units of the underlying, but not its price: give spot"
        )
    for name in {"price", "bid", "ask"} & {*table}:
        table[name] *= coin
    draft.units |= dict.fromkeys(draft.source, "units of the underlying")


def level_of(table: pd.DataFrame) -> "pd.Series[float]":
    return table["forward"].fillna(table["spot"])


def is_near(value: float, other: float) -> bool:
    return bool(1 / _NEAR < value / other < _NEAR)
