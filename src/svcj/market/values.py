"""What each quote is: a call or a put, and a price or a volatility."""

import numpy as np
import pandas as pd

from svcj.market import cells, parity, shapes, strays
from svcj.market.draft import LARGEST_VOLATILITY, Draft
from svcj.market.sheet import listing
from svcj.market.units import is_near, level_of
from svcj.support.arrays import Floats


def read_quoted(draft: Draft) -> None:
    """Add `sign`, and `price` or `volatility`, from the best columns that can be used."""
    columns, passed = draft.columns, ""
    sources = [source for source in columns.layout.sources if all(f in columns for f in source)]
    if not sources:
        raise ValueError(
            f"{draft.name} has no bids and asks, prices or volatilities above 0 that we know: "
            f"with columns, say which of {listing(columns.sheet.names, 40)} has them"
        )
    for source in sources:
        draft.source = source
        if source[-1].endswith("volatility"):
            if passed:
                draft.warnings.append(f"{passed} are not used, as nothing says which are calls")
            return _volatilities(draft)
        trial = _trial(draft)
        if _are_volatilities(draft, trial):
            return _volatilities(draft)
        if (signs := _signs(draft, trial)) is not None:
            return _prices(draft, signs)
        passed = passed or f"the prices under {draft.heading(*source)}"
    raise ValueError(
        f"{draft.name} does not say whether {passed} are of calls or of puts: set kind to call or "
        "put, or say which column tells with columns. If they are volatilities, set price_unit "
        "to volatility"
    )


def _trial(draft: Draft) -> pd.DataFrame:
    """The rows that have numbers, as if those were prices."""
    table, columns = draft.table, draft.columns
    values = np.mean([columns.numbers(name) for name in draft.source], axis=0)
    trial = table.assign(
        price=values[table.index],
        sign=_stated_signs(draft),
        level=level_of(table),
        own=columns.hints("volatility")[table.index],
    )
    return trial[trial["price"] > 0]


def _are_volatilities(draft: Draft, trial: pd.DataFrame) -> bool:
    if draft.reading.price_unit is not None:
        return draft.reading.price_unit == "volatility"
    if is_near(parity.slope(trial), 1) or not shapes.are_volatilities(trial):
        return False
    says_percent = any("%" in cell for cell in draft.columns.text(draft.source[0]))
    if trial["price"].median() > LARGEST_VOLATILITY and not (
        says_percent or draft.reading.volatility_unit
    ):
        raise ValueError(
            f"{draft.name} has numbers under {draft.heading(*draft.source)} that cannot be prices "
            "at these strikes. If they are volatilities, set volatility_unit to percent; if not, "
            "check columns, spot and strike_unit, or set price_unit to currency"
        )
    return True


def _stated_signs(draft: Draft) -> "pd.Series[float]":
    """Codes such as 0 and 1 say nothing by themselves."""
    columns, index = draft.columns, draft.table.index
    if _codes(draft) is not None:
        return pd.Series(np.nan, index)
    if "kind" in columns:
        draft.use("kind")
        return pd.Series(columns.signs()[index], index)
    tab = {cells.SIGNS.get(word) for word in columns.sheet.tab.lower().replace("_", " ").split()}
    signs = {cells.SIGNS[draft.reading.kind]} if draft.reading.kind else tab - {None}
    if len(signs) != 1:
        return pd.Series(np.nan, index)
    origin = "as given" if draft.reading.kind else "from the sheet's name"
    draft.origins["kind"] = f"{'call' if 1 in signs else 'put'}, {origin}"
    return pd.Series(signs.pop(), index)


def _codes(draft: Draft) -> "pd.Series[float] | None":
    words = [cell.strip().lower() for cell in draft.columns.text("kind")]
    codes = sorted(word for word in {*words} if not cells.is_blank(word))
    if not 0 < len(codes) <= 2 or cells.SIGNS.keys() & codes:
        return None
    numbered = {code: float(n) for n, code in enumerate(codes)}
    return pd.Series([numbered.get(word, np.nan) for word in words]).loc[draft.table.index]


def _signs(draft: Draft, trial: pd.DataFrame) -> "pd.Series[float] | None":
    stated = _stated_signs(draft)
    if (codes := _codes(draft)) is not None:
        if (found := shapes.signs_of(trial, codes.loc[trial.index])) is None:
            return None
        first = found.dropna().index[0]
        code, kind = draft.columns.text("kind")[first], "call" if found[first] > 0 else "put"
        draft.use("kind", f"{listing([code])} is a {kind}, by its prices")
        return codes.map(found.groupby(codes).first())
    if draft.columns.layout.is_mirrored:
        found = shapes.signs_of(trial, trial["sign"])
        is_swapped = found is not None and bool((found == -trial["sign"]).all())
        draft.origins["kind"] = f"{'puts' if is_swapped else 'calls'} on the left"
        return -stated if is_swapped else stated
    return stated if stated.notna().any() else None


def _prices(draft: Draft, signs: "pd.Series[float]") -> None:
    draft.table["sign"] = signs
    draft.drop("incomplete", signs.isna())
    _add_middle(draft, "price", [draft.numbers(name) for name in draft.source])
    trend = shapes.trends(draft.table, draft.table["sign"])
    if trend.count() > 2 and (trend == -draft.table["sign"]).mean() > 0.7:
        raise ValueError(
            f"{draft.name} has calls that rise with the strike, or puts that fall: the kinds are "
            "the wrong way round, so check kind, or say which column is which with columns"
        )
    if len(draft.source) == 1 and not draft.columns.layout.is_named("price"):
        _check_staleness(draft)


def _check_staleness(draft: Draft) -> None:
    """A lone price may be a last trade, beside quotes under headings that we do not know."""
    is_last, others = draft.source == ("last",), strays.prices(draft)
    if is_last or len(others) > 1:
        are = "are" if is_last else "may be"
        draft.warnings.append(
            f"the prices under {draft.heading(*draft.source)} {are} last "
            f"trades, which may be stale: if {listing(others) or 'other columns'} hold bids and "
            "asks or a settlement price, say so with columns"
        )
    if is_last and "volume" in draft.columns:
        idle = draft.columns.hints("volume")[draft.table.index] == 0
        draft.drop("not traded that day", idle, "columns")
        draft.use("volume")


def _volatilities(draft: Draft) -> None:
    draft.table["sign"], draft.has_prices = _stated_signs(draft), False
    _add_middle(draft, "volatility", [draft.fractions(name) for name in draft.source])
    draft.table = draft.table.drop(columns=["bid", "ask"], errors="ignore").assign(price=np.nan)
    for name in draft.source:
        if not name.endswith("volatility"):
            draft.units[name] = f"volatility, {draft.units[name]}"


def _add_middle(draft: Draft, name: str, values: list[Floats]) -> None:
    index, fix = draft.table.index, "the file, or name other columns with columns"
    draft.table[name] = np.mean(values, axis=0)[index]
    if len(values) == 2:
        draft.table["bid"], draft.table["ask"] = values[0][index], values[1][index]
        draft.drop("with no bid", ~(draft.table["bid"] > 0), fix)
        draft.drop("with no ask", ~(draft.table["ask"] > 0), fix)
        draft.drop("crossed", draft.table["bid"] > draft.table["ask"], fix)
    draft.drop(f"with no {name}", ~(draft.table[name] > 0), fix)
