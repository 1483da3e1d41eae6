"""`read_quotes`, and the stages that it runs."""

from __future__ import annotations

import datetime as dt
import logging
import os
from collections.abc import Iterator, Mapping
from dataclasses import fields
from functools import partial

import numpy as np
import pandas as pd

from svcj.market import black
from svcj.market.reader import crosschecks, forwards, selection, staleness
from svcj.market.reader.arguments import Range, Reading
from svcj.market.reader.cells.fields import Fields, is_header
from svcj.market.reader.columns import matrix
from svcj.market.reader.draft import Draft
from svcj.market.reader.meaning import maturities, units, values
from svcj.market.reader.opening.containers import Opener
from svcj.market.reader.opening.sheet import NoHeader, Sheet, listing, load

_MOST_YEARS = 100
_SHOWN = (
    "maturity strike kind forward discount implied_volatility price bid ask spot "
    "forward_by_parity discount_by_parity"
)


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
    """Read option quotes from a file or a DataFrame, and find their forwards and volatilities.

    Most files need no argument. One that is ambiguous is refused, with the argument to give.

    Parameters
    ----------
    source : path or DataFrame
        Delimited text, a workbook, JSON records, Parquet, gzip or zip.
    date : str or date, optional
        The day of the quotes. It selects one of the file's days, or replaces its only one.
    spot : float, optional
        The underlying's price, in currency. It wins over the file's.
    rate : float, optional
        Continuous and per year: 0.05 is 5%. It wins over the file's, and over put–call parity.
    underlying : str, optional
        The ticker to keep.
    expiry : str or date, optional
        The expiry to keep, or that of all rows. For expiries written as months, "third-friday".
    kind : {"call", "put"}, optional
        The kind to keep, or that of all rows.
    sheet : str or int, optional
        A workbook's sheet, a zip's file or a key in JSON, by its name or its place from 0.
    columns : mapping, optional
        From our fields to the file's headings or None, as in {"bid": "Geld", "forward": None}.
    maturities, moneyness : (low, high), optional
        Ranges to keep, in years and in strike over forward. An end may be None.
    day_first : bool, optional
        True if 04/01/2030 is in January.
    decimal : {".", ","}, optional
        The decimal mark.
    volatility_unit, rate_unit : {"percent", "fraction"}, optional
        Whether the file writes 20% as 20 or as 0.2. `rate_unit` covers yields too.
    maturity_unit : {"days", "years"}, optional
        Of maturities that the file gives as numbers.
    strike_unit : float, optional
        What one unit of the file's strikes is in currency: 0.001 for thousandths.
    price_unit : {"currency", "underlying", "volatility"}, optional
        Of the file's prices. Crypto exchanges quote in the underlying.
    path : path, optional
        Another name for `source`.

    Returns
    -------
    DataFrame
        A row for each usable quote: `maturity` (years), `kind`, `discount`, `implied_volatility`
        (0.2 is 20%), and in currency `strike`, `forward`, `price`, `spot` and any `bid` and `ask`.
        Its `attrs` say how it was read: `columns`, `units`, `origins`, `dropped` and `warnings`.

    Examples
    --------
    >>> import pandas as pd, svcj
    >>> made_up = {"Strike": [95, 105], "Call": [10.1, 5.67], "Put": [5.3, 10.47]}
    >>> quotes = svcj.read_quotes(pd.DataFrame(made_up), "2030-01-15", expiry="2031-01-15")
    >>> quotes["implied_volatility"].round(3).tolist()
    [0.2, 0.2, 0.2, 0.2]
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
    count = f"{len(quotes)} usable quotes" + (f"; dropped {reasons}" if reasons else "")
    return "\n  ".join(filter(None, (count, ", ".join(read), "; ".join(others))))


def parse(data: bytes | pd.DataFrame, name: str, reading: Reading) -> pd.DataFrame:
    reading = reading.checked()
    sheet = matrix.unfolded(_sheet(data, name, reading))
    if not sheet.rows:
        raise ValueError(f"{name} has a header but no quotes: check the file")
    draft = Draft(Fields(sheet, reading.decimal, reading.day_first, reading.columns), reading)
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
        staleness.check(draft)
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
    columns = draft.columns
    if "strike" not in columns:
        raise ValueError(
            f"{draft.name} has no strikes, and no symbols that give them: with columns, say which "
            f"of {listing(columns.sheet.names, 40)} has them"
        )
    draft.table["strike"] = draft.numbers("strike")
    maturity = maturities.maturities(draft)
    table = draft.table
    table["maturity"] = maturity
    if draft.reading.spot is not None:
        table["spot"] = draft.reading.spot
        draft.origins["spot"] = f"{draft.reading.spot:g}, as given"
    elif "spot" in columns or "spot_ask" not in columns:
        table["spot"] = draft.numbers("spot")
    else:
        table["spot"] = (draft.numbers("spot_bid") + draft.numbers("spot_ask")) / 2
    table["forward"], table["discount"] = draft.numbers("forward"), draft.numbers("discount")
    table["rate"], table["dividend"] = draft.fractions("rate"), draft.fractions("dividend")
    levels = ["spot", "forward", "discount"]
    table[levels] = table[levels].where(table[levels] > 0)
    shared = ["forward", "discount", "rate", "dividend"]  # may be written once for each expiry
    table[shared] = table[shared].fillna(table.groupby("maturity")[shared].transform("median"))
    draft.drop("incomplete", ~(table["strike"] > 0) | maturity.isna())
    draft.drop("expired", maturity <= 0)
    draft.drop("beyond a century", maturity > _MOST_YEARS)


def _filter(draft: Draft) -> None:
    """After parity, so that no range moves a forward."""
    table = draft.table
    measures = {"maturities": table["maturity"], "moneyness": table["strike"] / table["forward"]}
    for name, found in measures.items():
        if ends := getattr(draft.reading, name):
            inside = found.between(ends[0] * (1 - 1e-9), ends[1] * (1 + 1e-9))
            fix = f"{name}, as the quotes run from {found.min():.3g} to {found.max():.3g}"
            draft.drop(f"outside {name}", ~inside, fix)
    if kind := draft.reading.kind:
        draft.drop("of the other kind", table["sign"] == (-1 if kind == "call" else 1), "kind")


def _invert(draft: Draft) -> None:
    """Give each quote both a price and a volatility. One of no kind is taken out of the money."""
    table = draft.table
    out_of_the_money = np.where(table["strike"] >= table["forward"], 1.0, -1.0)
    table["sign"] = table["sign"].where(table["sign"].notna(), out_of_the_money)
    sign, forward, strike = table[["sign", "forward", "strike"]].to_numpy().T
    root_maturity = np.sqrt(table["maturity"].to_numpy())
    if draft.has_prices:
        value = (table["price"] / table["discount"]).to_numpy()
        table["volatility"] = black.spread_from_price(value, sign, forward, strike) / root_maturity
    else:
        spread = table["volatility"].to_numpy() * root_maturity
        table["price"] = table["discount"] * black.price(sign, forward, strike, spread)
    usable = (table["volatility"] > 0) & np.isfinite(table["price"])
    draft.drop(crosschecks.OUT_OF_BOUNDS, ~usable)


def _finished(draft: Draft) -> pd.DataFrame:
    table = draft.table.rename(columns={"volatility": "implied_volatility"})
    table["kind"] = np.where(table["sign"] > 0, "call", "put")
    order = ["maturity", "strike", "kind"]
    quotes = table.filter(_SHOWN.split()).sort_values(order, kind="stable", ignore_index=True)
    quotes.attrs.update(draft.record())
    if draft.columns.text("exercise").str.lower().isin(["a", "american"]).any():
        quotes.attrs["exercise"] = "american"
    return quotes
