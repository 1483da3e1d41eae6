"""Stage 7: the reading, set against whatever else the file holds. A contradiction is refused, and
a disagreement gets a warning."""

import numpy as np
import pandas as pd

from svcj.market import parity
from svcj.market.reader.cells.spelling import SIGNS
from svcj.market.reader.draft import Draft
from svcj.market.reader.meaning.maturities import DAYS_A_YEAR
from svcj.market.reader.opening.sheet import listing
from svcj.market.reader.unknown_columns import chains

OUT_OF_BOUNDS = "outside the bounds"
_UNUSABLE = ("incomplete", "expired", "with no", "crossed", "not traded", "at odds", OUT_OF_BOUNDS)
_FILTERED = ("outside maturities", "outside moneyness", "of the other kind")
_APART = 0.05  # two values of the forward disagree if they differ by this share
_MOST_CARRY = 0.3  # the largest rate less yield that is credible
_FARTHEST = 5  # some strike must be within this ratio of its forward
_LOW, _HIGH, _ABSURD = 0.02, 2, 5  # volatilities at the money
_VOLATILITIES_APART = 0.1  # two volatilities disagree if they differ by this share
_WIDE = 0.2  # the middle of a spread proves nothing if that is this share of the price
_NEAREST = 6  # quotes of an expiry that count as at the money
_WEEKEND = 3  # days: older symbols name the Saturday after the last trade


def symbols(draft: Draft) -> None:
    """Against the strike, the kind and the expiry in each contract's symbol."""
    columns, table = draft.columns, draft.table
    ratio = columns.hints("symbol_strike") / table["strike"]
    signs = columns.text("symbol_kind").str.lower().map(SIGNS)
    faults = {  # a symbol that is not padded to eight digits may have thousandths too
        "strike": ((ratio - 1).abs() > 1e-3) & ((ratio - 1000).abs() > 1e-6),
        "kind": (signs * table["sign"] < 0) & (not columns.layout.is_mirrored),
    }
    if "expiry" in draft.used and "expiry" not in draft.units:
        gap = columns.hints("symbol_expiry", dates=True) - columns.hints("expiry", dates=True)
        faults["expiry"] = gap.abs() > _WEEKEND
    for name, fault in faults.items():
        if fault.mean() > 0.1:
            fix = {"strike": "strike_unit", "kind": "kind", "expiry": "day_first"}[name]
            cell, symbol = (listing(columns.text(f)[fault].head(1)) for f in (name, "symbol"))
            raise ValueError(
                f"{columns.first_line(fault)}: the {name} {cell} is at odds with the symbol "
                f"{symbol}, as in {fault.sum()} quotes: check {fix} and columns, or set symbol to "
                "None in columns"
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
    # All the spots, and then all the forwards by maturity, should make one curve with no leap.
    spots = pd.DataFrame({"maturity": 0.0, "forward": table["spot"]})
    curve = pd.concat([spots, table[["maturity", "forward"]]]).dropna().drop_duplicates()
    maturity, level = curve.sort_values(["maturity", "forward"]).to_numpy().T
    leaps = np.abs(np.diff(np.log(level))) > _APART + _MOST_CARRY * np.diff(maturity)
    for n in np.flatnonzero(leaps)[:1]:
        draft.warnings.append(
            f"the spot or forward leaps from {level[n]:g} to {level[n + 1]:g} at "
            f"{DAYS_A_YEAR * maturity[n + 1]:.0f} days: check the spot. {chains(draft)}"
        )

    pairs = parity.pairs(table)  # by parity, each pair implies the forward K + (C − P) / D
    misses = (pairs["strike"] + pairs["gap"] / pairs["discount"]) / pairs["forward"] - 1
    if len(pairs) >= 4 and (share := (misses.abs() > _APART).mean()) > 1 / 3:
        fault = (
            f"{share:.0%} of the pairs of a call and a put miss parity by over {_APART:.0%} of the "
            f"forward: check spot and rate, or narrow moneyness. {chains(draft)}"
        )
        if draft.source != ("last",):
            raise ValueError(f"{draft.name}: {fault}")
        draft.warnings.append(fault)


def volatilities(draft: Draft) -> None:
    """At the money: their level, the calls against the puts, and the file's own."""
    table = draft.table
    distance = np.log(table["strike"] / table["forward"]).abs()
    is_near = distance.groupby(table["maturity"]).rank(method="first") <= _NEAREST
    level = table["volatility"][is_near].median()
    if not _LOW < level < _HIGH:
        suspects = "date, spot, the units" if draft.has_prices else "volatility_unit"
        fault = (
            f"the volatility at the money comes out as {level:.1%}, from "
            f"{draft.heading(*draft.source)}: check {suspects} and columns"
        )
        if level > _ABSURD:
            raise ValueError(f"{draft.name}: {fault}")
        draft.warnings.append(fault)
    if "bid" in table:
        spread = table["ask"] - table["bid"]
        is_near &= spread < _WIDE * table["price"]
        if count := (spread > (table["price"] / 2).clip(lower=_APART * table["forward"])).sum():
            draft.warnings.append(
                f"{count} quotes have a spread of over half their price and {_APART:.0%} of the "
                "forward: give them no weight in a fit, or name a mark price with columns"
            )
    if draft.has_prices:
        _calls_against_puts(draft, table[is_near], level)
        _against_the_files_own(draft, table[is_near])


def _calls_against_puts(draft: Draft, near: pd.DataFrame, level: float) -> None:
    pairs = parity.pairs(near)
    gap = (pairs["volatility"] - pairs["volatility_put"]).abs().median()
    if gap > _VOLATILITIES_APART * level:
        fix = "the prices may be stale, or of different moments"
        if not draft.table["forward_by_parity"].any():
            name = "forward" if "forward" in draft.used else "dividend"
            fix = f"to take the forwards from parity instead, set {name} to None in columns"
        draft.warnings.append(
            f"at the money, calls and puts are typically {100 * gap:.1f} volatility points apart, "
            f"against parity: {fix}"
        )


def _against_the_files_own(draft: Draft, near: pd.DataFrame) -> None:
    both = near.join(draft.columns.hints("volatility").rename("own"))
    both = both[both["own"] > 1e-3]  # vendors write 0 or 1e-5 for none
    means = both.groupby("maturity")[["volatility", "own"]].mean()
    if (both["own"] / both["volatility"]).median() > 10:  # they are in percent
        means["own"] /= 100
    apart = np.log(means["volatility"] / means["own"]).abs() > _VOLATILITIES_APART
    if apart.mean() > 1 / 3:
        ours, theirs = means[apart].median()
        draft.warnings.append(
            f"at {apart.sum()} of {len(apart)} expiries, the prices give about {ours:.1%} at the "
            f"money, but {draft.heading('volatility')} says {theirs:.1%}: check date and columns"
        )


def losses(draft: Draft) -> None:
    """Warn if so many quotes were dropped that the file was probably misread."""
    lost = {why: count for why, count in draft.dropped.items() if why.startswith(_UNUSABLE)}
    usable = len(draft.table) + sum(draft.dropped.get(why, 0) for why in _FILTERED)
    unusable, outside = sum(lost.values()), lost.get(OUT_OF_BOUNDS, 0)
    if outside > len(draft.table) / 4 or lost.get("expired", 0) > usable / 2 or unusable > usable:
        draft.warnings.append(
            f"{unusable} of {usable + unusable} quotes are unusable ({', '.join(lost)}): check "
            f"date, day_first, spot and rate, and that {draft.heading(*draft.source)} are the "
            "columns to use"
        )
