"""From a file to a table of usable quotes."""

import datetime as dt
import logging
import os
from collections.abc import Iterator, Mapping
from dataclasses import fields
from functools import partial

import numpy as np
import pandas as pd

from svcj.market import (
    black,
    cells,
    crosschecks,
    expiries,
    forwards,
    matrix,
    selection,
    units,
    values,
)
from svcj.market.chain import arrays
from svcj.market.columns import Columns, is_header
from svcj.market.draft import Draft
from svcj.market.reading import Range, Reading
from svcj.market.sheet import NoHeader, Sheet, listing, load
from svcj.market.sources import Opener

_MOST_YEARS = 100
_SHOWN = "maturity strike kind forward discount implied_volatility price bid ask spot "
_SHOWN += "forward_by_parity discount_by_parity"


def read_quotes(
    source: str | os.PathLike[str] | pd.DataFrame | None = None,
    date: str | dt.date | None = None,
    spot: float | None = None,
    rate: float | None = None,
    *,
    underlying: str | int | None = None,
    expiry: str | dt.date | None = None,
    kind: str | None = None,
    sheet: str | int | None = None,
    columns: Mapping[str, str | None] | None = None,
    maturities: Range | None = None,
    moneyness: Range | None = None,
    day_first: bool | None = None,
    decimal: str | None = None,
    volatility_unit: str | None = None,
    rate_unit: str | None = None,
    maturity_unit: str | None = None,
    strike_unit: float | None = None,
    price_unit: str | None = None,
    path: str | os.PathLike[str] | None = None,
) -> pd.DataFrame:
    """Read option quotes from a DataFrame, a text file, a workbook, gzip, zip or Parquet.

    `date`, `expiry` and `kind` select rows, or supply what the file lacks. `underlying` selects
    too, and `sheet` picks a workbook's sheet or a zip's file. `spot` and `rate` win over the
    file's. `columns` maps our fields to the file's headings, or to None for no column.
    `maturities` (years) and `moneyness` (strike over forward) are ranges to keep.

    The rest settle what a file leaves open: `decimal` is "." or ",", the units of volatilities and
    of rates are "percent" or "fraction", that of maturities is "days" or "years", that of prices
    is "currency", "underlying" or "volatility", and `strike_unit` is 0.001 for thousandths.
    `path` is another name for `source`.

    `attrs` says how the file was read, under `columns`, `units`, `origins`, `dropped` and
    `warnings`, and so does the logger `svcj`.
    """
    given = locals()
    reading = Reading(**{field.name: given[field.name] for field in fields(Reading)})
    if source is None:
        source = path
    if isinstance(source, pd.DataFrame):
        quotes = parse(source, name := "the DataFrame", reading)
    elif isinstance(source, str | os.PathLike):
        quotes = parse(load(source), name := os.fspath(source), reading)
    else:
        raise ValueError(f"source is a {type(source).__name__}: give a path or a DataFrame")
    log = logging.getLogger("svcj")
    is_plain = not (quotes.attrs["dropped"] or quotes.attrs["warnings"])
    log.log(logging.INFO if is_plain else logging.WARNING, "%s: %s", name, account(quotes))
    for doubt in doubts(quotes):
        log.warning("%s: %s", name, doubt)
    return quotes


def doubts(quotes: pd.DataFrame) -> Iterator[str]:
    """Signs that the file was misread, or that its quotes do not belong together."""
    yield from quotes.attrs.get("warnings", ())


def account(quotes: pd.DataFrame) -> str:
    """How the file was read, in three lines at most."""
    attrs = quotes.attrs
    reasons = ", ".join(f"{count} {reason}" for reason, count in attrs["dropped"].items())
    read = [
        f"{name} = {listing([heading]) or 'no heading'}"
        + (f" ({attrs['units'][name]})" if name in attrs["units"] else "")
        for name, heading in attrs.get("columns", {}).items()
    ]
    others = [f"{name}: {origin}" for name, origin in attrs.get("origins", {}).items()]
    count = f"{len(quotes)} usable quotes" + f"; dropped {reasons}" * bool(reasons)
    return "\n  ".join(filter(None, (count, ", ".join(read), "; ".join(others))))


def parse(data: bytes | pd.DataFrame, name: str, reading: Reading) -> pd.DataFrame:
    reading = reading.checked()
    sheet = matrix.unfolded(_sheet(data, name, reading))
    if not sheet.rows:
        raise ValueError(f"{name} has a header but no quotes: check the file")
    draft = Draft(
        Columns(sheet, reading.decimal, reading.day_first, reading.columns or {}), reading
    )
    with np.errstate(all="ignore"):  # what is not finite is dropped
        selection.choose_chain(draft)
        _add_terms(draft)
        units.settle_strikes(draft)
        values.read_quoted(draft)
        crosschecks.symbols(draft)
        selection.settle_repeats(draft)
        if draft.has_prices:
            units.settle_prices(draft)
        forwards.add(draft)
        _filter(draft)
        crosschecks.forwards(draft)
        _invert(draft)
        crosschecks.volatilities(draft)
        crosschecks.losses(draft)
    return _finished(draft)


def _sheet(data: bytes | pd.DataFrame, name: str, reading: Reading) -> Sheet:
    """A row with a symbol and no strike may be a title about the underlying, so it comes second."""

    def under(*keys: str) -> Sheet:
        heads = partial(is_header, named=reading.columns, keys=keys)
        return Opener(name, heads, reading.sheet, reading.decimal).open(data)

    try:
        return under("strike")
    except NoHeader:
        return under("symbol")


def _add_terms(draft: Draft) -> None:
    """All but the quoted values."""
    if "strike" not in draft.columns:
        raise ValueError(
            f"{draft.name} has no strikes, and no symbols that give them: with columns, say which "
            f"of {listing(draft.columns.sheet.names, 40)} has them"
        )
    draft.table = pd.DataFrame({"strike": draft.numbers("strike")})
    maturity = expiries.maturities(draft)
    if draft.reading.spot is not None:
        spot = np.full(len(draft.columns), draft.reading.spot)
        draft.origins["spot"] = f"{draft.reading.spot:g}, as given"
    elif "spot" in draft.columns or "spot_ask" not in draft.columns:
        spot = draft.numbers("spot")
    else:
        spot = (draft.numbers("spot_bid") + draft.numbers("spot_ask")) / 2
    levels = pd.DataFrame({"spot": spot, **{n: draft.numbers(n) for n in ("forward", "discount")}})
    terms = levels.where(levels > 0).assign(
        maturity=maturity, rate=draft.fractions("rate"), dividend=draft.fractions("dividend")
    )
    draft.table = table = draft.table.join(terms)
    draft.drop("incomplete", ~(table["strike"] > 0) | table["maturity"].isna())
    draft.drop("expired", draft.table["maturity"] <= 0)
    draft.drop("beyond a century", draft.table["maturity"] > _MOST_YEARS)


def _filter(draft: Draft) -> None:
    """After parity, so that no range moves a forward."""
    table = draft.table
    for name, found in (
        ("maturities", table["maturity"]),
        ("moneyness", table["strike"] / table["forward"]),
    ):
        if ends := getattr(draft.reading, name):
            found = found.loc[draft.table.index]
            inside = found.between(ends[0] * (1 - 1e-9), ends[1] * (1 + 1e-9))
            fix = f"{name}, as the quotes run from {found.min():.3g} to {found.max():.3g}"
            draft.drop(f"outside {name}", ~inside, fix)
    if kind := draft.reading.kind:
        draft.drop("of the other kind", draft.table["sign"] == -cells.SIGNS[kind], "kind")


def _invert(draft: Draft) -> None:
    """Give each quote both a price and a volatility."""
    table = draft.table
    table["sign"] = table["sign"].fillna((table["strike"] >= table["forward"]) * 2.0 - 1)
    sign, forward, strike, discount, price, maturity = arrays(
        table, "sign", "forward", "strike", "discount", "price", "maturity"
    )
    if draft.has_prices:
        spread = black.spread_from_price(price / discount, sign, forward, strike)
        table["volatility"] = spread / np.sqrt(maturity)
    else:
        spread = table["volatility"].to_numpy() * np.sqrt(maturity)
        table["price"] = discount * black.price(sign, forward, strike, spread)
    usable = (table["volatility"] > 0) & np.isfinite(table["price"])
    draft.drop(crosschecks.OUT_OF_BOUNDS, ~usable)


def _finished(draft: Draft) -> pd.DataFrame:
    table = draft.table.rename(columns={"volatility": "implied_volatility"})
    table["kind"] = np.where(table["sign"] > 0, "call", "put")
    shown = [name for name in _SHOWN.split() if name in table]
    quotes = table[shown].sort_values(shown[:3], kind="stable", ignore_index=True)
    quotes.attrs.update(draft.record())
    styles = {cell.strip().lower() for cell in draft.columns.text("exercise")}
    if styles & {"a", "american"}:
        quotes.attrs["exercise"] = "american"
    return quotes
