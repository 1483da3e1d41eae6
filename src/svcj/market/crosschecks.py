"""The reading, set against whatever else the file holds. A contradiction is refused, and a
disagreement gets a warning."""

import numpy as np
import pandas as pd

from svcj.market import cells, parity, strays
from svcj.market.draft import Draft
from svcj.market.expiries import DAYS_A_YEAR
from svcj.market.sheet import listing

OUT_OF_BOUNDS = "outside the bounds"
_UNUSABLE = ("incomplete", "with no", "crossed", "not traded", "at odds", OUT_OF_BOUNDS)
_FILTERED = ("outside maturities", "outside moneyness", "of the other kind")
_APART, _MOST_CARRY = 0.05, 0.3  # a share of a price, and a rate less a yield
_FARTHEST = 5  # the nearest strike over the forward, or the reverse
_USUAL_LEVELS, _HIGHEST_LEVEL = (0.02, 2), 5  # of the volatility at the money
_VOLATILITIES_APART = 0.1  # as a share
_WIDE = 0.2  # a spread, over its price
_NEAREST = 6  # quotes of an expiry that count as at the money
_WEEKEND = 3  # days: older symbols name the Saturday after the last trade


def symbols(draft: Draft) -> None:
    """The strike, the kind and the expiry in each contract's name."""
    columns, table = draft.columns, draft.table
    if "symbol" not in columns:
        return
    named = pd.DataFrame(columns.contracts).loc[table.index]
    ratio = named["strike"].replace("", "nan").astype(float) / table["strike"]
    signs = named["kind"].str.lower().map(cells.SIGNS)
    faults = {  # a symbol that is not padded to eight digits may have thousandths too
        "strike": ((ratio - 1).abs() > 1e-3) & ((ratio - 1000).abs() > 1e-6),
        "kind": (signs * table["sign"] < 0) & (not columns.layout.is_mirrored),
    }
    if "expiry" in draft.used and "expiry" not in draft.units:
        days = {text: _day(text) for text in named["expiry"].unique()}
        gap = named["expiry"].map(days) - columns.dates("expiry")[table.index]
        faults["expiry"] = gap.abs() > _WEEKEND
    for name, fault in faults.items():
        if fault.mean() > 0.1:
            place = int(fault.index[fault][0])
            fix = {"strike": "strike_unit", "kind": "kind", "expiry": "day_first"}[name]
            raise ValueError(
                f"{draft.name}, line {columns.sheet.lines[place % len(columns.sheet.lines)]}: the "
                f"{name} {listing([columns.text(name)[place]])} is at odds with the symbol "
                f"{listing([columns.text('symbol')[place]])}, as in {fault.sum()} quotes: check "
                f"{fix} and columns, or set symbol to None in columns"
            )
    draft.drop("at odds with their symbol", pd.DataFrame(faults).any(axis=1))


def forwards(draft: Draft) -> None:
    """Against the strikes, the spot, each other and parity."""
    table = draft.table
    if np.log(table["strike"] / table["forward"]).abs().min() > np.log(_FARTHEST):
        raise ValueError(
            f"{draft.name} has strikes of {table['strike'].min():g} to {table['strike'].max():g}, "
            f"far from the forward, {table['forward'].median():g}: check spot, or set strike_unit"
        )
    curve = table.groupby("maturity")[["forward", "spot"]].median()
    t, (forward, spot) = curve.index.to_numpy(), curve.to_numpy().T
    if abs(np.log(forward[0] / spot[0])) > _APART + _MOST_CARRY * t[0]:
        draft.warnings.append(
            f"the nearest forward, {forward[0]:g}, is far from the spot, {spot[0]:g}: "
            "check the spot"
        )
    jumps = np.abs(np.diff(np.log(forward))) > 2 * _APART + _MOST_CARRY * np.diff(t)
    if jumps.any():
        n = int(jumps.argmax())
        draft.warnings.append(
            f"the forward leaps from {forward[n]:g} to {forward[n + 1]:g} at "
            f"{DAYS_A_YEAR * t[n + 1]:.0f} days. {strays.chains(draft)}"
        )

    pairs = parity.pairs(table[["maturity", "strike", "sign", "price", "forward", "discount"]])
    misses = (pairs["strike"] + pairs["gap"] / pairs["discount"]) / pairs["forward"] - 1
    if len(pairs) >= 4 and (share := (misses.abs() > _APART).mean()) > 1 / 3:
        fault = (
            f"{share:.0%} of the pairs of a call and a put miss parity by over {_APART:.0%} of the "
            f"forward: check spot and rate, or narrow moneyness. {strays.chains(draft)}"
        )
        if draft.source != ("last",):
            raise ValueError(f"{draft.name}: {fault}")
        draft.warnings.append(fault)


def volatilities(draft: Draft) -> None:
    """At the money: their level, the calls against the puts, and the file's own."""
    table = draft.table
    distance = np.log(table["strike"] / table["forward"]).abs()
    near = table[distance.groupby(table["maturity"]).rank(method="first") <= _NEAREST]
    level = near["volatility"].median()
    if not _USUAL_LEVELS[0] < level < _USUAL_LEVELS[1]:
        fault = (
            f"the volatility at the money comes out as {level:.1%}, from "
            f"{draft.heading(*draft.source)}: check date, spot, the units and columns"
        )
        if level > _HIGHEST_LEVEL:
            raise ValueError(f"{draft.name}: {fault}")
        draft.warnings.append(fault)
    if not draft.has_prices:
        return

    if "bid" in table:  # the middle of a wide spread proves nothing
        spread = table["ask"] - table["bid"]
        near = near[(spread < _WIDE * table["price"]).loc[near.index]]
        if count := (spread > (table["price"] / 2).clip(lower=_APART * table["forward"])).sum():
            draft.warnings.append(
                f"{count} quotes have a spread of over half their price and {_APART:.0%} of the "
                "forward: give them no weight in a fit, or name a mark price with columns"
            )
    pairs = parity.pairs(near[["maturity", "strike", "sign"]].assign(price=near["volatility"]))
    if (gap := pairs["gap"].abs().median()) > _VOLATILITIES_APART * level:
        fix = "the prices may be stale, or of different moments"
        if not table["forward_by_parity"].any():
            name = "forward" if "forward" in draft.used else "dividend"
            fix = f"to take the forwards from parity instead, set {name} to None in columns"
        draft.warnings.append(
            f"at the money, calls and puts are typically {100 * gap:.1f} volatility points apart, "
            f"against parity: {fix}"
        )
    own = pd.Series(draft.columns.hints("volatility")[near.index], near.index)
    own = own.where(own > 1e-3)  # vendors write 0 or 1e-5 for none
    own /= 100 if (own / near["volatility"]).median() > 10 else 1
    both = pd.DataFrame({"ours": near["volatility"], "own": own}).dropna()
    both = both.groupby(near["maturity"]).mean()
    apart = np.log(both["ours"] / both["own"]).abs() > _VOLATILITIES_APART
    if apart.mean() > 1 / 3:
        ours, theirs = both[apart].median()
        draft.warnings.append(
            f"at {apart.sum()} of {len(apart)} expiries, the prices give about {ours:.1%} at the "
            f"money, but {draft.heading('volatility')} says {theirs:.1%}: check date and columns"
        )


def losses(draft: Draft) -> None:
    kept, outside = len(draft.table), draft.dropped.get(OUT_OF_BOUNDS, 0)
    unusable = sum(count for why, count in draft.dropped.items() if why.startswith(_UNUSABLE))
    filtered = sum(draft.dropped.get(why, 0) for why in _FILTERED)
    if outside > kept / 4:
        draft.warnings.append(
            f"{outside} of {kept + outside} prices are outside the no-arbitrage bounds: check "
            "date, spot and rate, and that the prices are of one moment"
        )
    elif unusable > kept + filtered:
        draft.warnings.append(
            f"{unusable} of {kept + filtered + unusable} quotes are unusable: check that "
            f"{draft.heading(*draft.source)} are the columns to use"
        )
    if (expired := draft.dropped.get("expired", 0)) > (kept + filtered) / 2:
        draft.warnings.append(f"{expired} quotes have expired: check date and day_first")


def _day(text: str) -> float:
    try:
        return cells.date(text, None)
    except cells.Unreadable:
        return np.nan
