"""One chain from a file that may hold several: one underlying, on one day, at one time."""

from itertools import compress

import numpy as np
import pandas as pd

from svcj.market import cells, strays, symbols
from svcj.market.draft import Draft
from svcj.market.parity import OPTION
from svcj.market.sheet import listing
from svcj.support.arrays import Booleans

_APART = 0.005  # of a price, between two quotes of one option
_LEVELS_APART = 1.1
_NO_OPTIONS = {"xx", "ff", "f", "fut", "future", "futures", "stock", "stk", "index"}


def choose_chain(draft: Draft) -> None:
    """Narrow the columns to the day and the underlying that were asked for, or list them."""
    kinds = draft.columns.text("kind")
    _keep(draft, "not options", np.array([k.strip().lower() not in _NO_OPTIONS for k in kinds]))
    if (wanted := draft.reading.underlying) is not None:
        names, wanted = _underlyings(draft), symbols.ticker(str(wanted))
        if not any(names):
            raise ValueError(
                f"{draft.name} names no underlying: leave out underlying, or say which column "
                "does with columns"
            )
        chosen = np.array(names if wanted in names else draft.columns.roots) == wanted
        if not chosen.any():
            raise ValueError(
                f"{draft.name} has no {wanted}: set underlying to one of {listing(_known(names))}"
            )
        _keep(draft, "of other underlyings", chosen)
    if draft.reading.date is not None and "date" in draft.columns:
        today = draft.day("date", draft.reading.date)
        if not (chosen := draft.columns.dates("date") == today).any():
            raise ValueError(
                f"{draft.name} has no quotes of {cells.calendar_day(today)}: set date to one of "
                f"{listing(_days(draft))}. If {draft.heading('date')} is not the day of the "
                "quotes, set date to None in columns"
            )
        _keep(draft, "of other days", chosen)

    roots = draft.columns.roots
    known = {*roots}
    _keep(draft, "adjusted", np.array([not symbols.is_adjusted(root, known) for root in roots]))
    names = _known(_underlyings(draft))
    faults = [
        f"{len(found)} {what} ({listing(found)}): choose one with {argument}"
        for found, what, argument in (
            (_days(draft), "days", "date"),
            (names, "underlyings", "underlying"),
        )
        if len(found) > 1
    ]
    if faults:
        fields = ("underlying", "root", "symbol") if len(names) > 1 else ("date",)
        field = next(f for f in fields if f in draft.columns and draft.columns.has_own(f))
        raise ValueError(
            f"{draft.name} has quotes of {'; and of '.join(faults)}. If {draft.heading(field)} "
            f"means something else, set {field} to None in columns"
        )
    draft.use("underlying")


def settle_repeats(draft: Draft) -> None:
    """Of an option that is quoted through the day, the last quote counts. Any other repeats may
    be chains that we could not tell apart."""
    table = draft.table
    if table.duplicated(OPTION).any() and "time" in draft.columns:
        stamps = draft.columns.text("time")
        times = {stamp: cells.time_of_day(stamp) for stamp in {*stamps}}
        time = pd.Series([times[stamps[n]] for n in table.index], table.index)
        latest = time.groupby([table[key] for key in OPTION], dropna=False).transform("max")
        if (earlier := time < latest).any():
            draft.drop("quoted again later", earlier)
            draft.use("time")
    _drop_rival_roots(draft)
    table = draft.table
    value = table["price" if draft.has_prices else "volatility"]
    ranges = value.groupby([table[key] for key in OPTION]).agg(["size", "min", "max"])
    repeated = ranges[ranges["size"] > 1]
    if len(repeated) and (gap := (repeated["max"] / repeated["min"] - 1).median()) > _APART:
        fault = f"{len(repeated)} options are quoted more than once, typically {gap:.0%} apart"
        if fix := _separator(draft):
            raise ValueError(f"{draft.name}: {fault}. {fix}")
        draft.warnings.append(f"{fault}: keep the rows of one underlying and one time")
    forwards = table.groupby("maturity")["forward"]
    for what, ratio in (
        ("the spot varies", table["spot"].max() / table["spot"].min()),
        ("one expiry's forward varies", (forwards.max() / forwards.min()).max()),
    ):
        if ratio > _LEVELS_APART:
            draft.warnings.append(f"{what} by {ratio - 1:.0%}. {strays.chains(draft)}")


def _drop_rival_roots(draft: Draft) -> None:
    """Where another root quotes the same options as the underlying's own, it is another product."""
    table, names = draft.table, _known(draft.columns.text("underlying"))
    if names and "root" in draft.columns and table.duplicated(OPTION).any():
        roots = pd.Series(draft.columns.roots).loc[table.index]
        own = {symbols.ticker(names[0])}
        is_own = roots.map(lambda root: root in own or bool(symbols.morning_root(root, own)))
        shared = is_own.groupby([table[key] for key in OPTION], dropna=False).transform("any")
        draft.drop("of other roots", roots.isin(roots[shared & ~is_own]))


def _separator(draft: Draft) -> str | None:
    """How to part the repeats, if some column of few values does so."""
    table, roots = draft.table[OPTION], draft.columns.text("root")
    for heading, labels in (("", [roots[n] for n in table.index]), *strays.unknown(draft)):
        is_few = 1 < len(values := _known(labels)) <= min(strays.MOST_CHAINS, len(labels) // 3)
        if is_few and not table.assign(label=labels).duplicated().any():
            name = "date" if cells.is_date(values[0]) else "underlying"
            how = f"set {name} to {listing([heading])} in columns, and " * bool(heading)
            return f"They belong to {listing(values)}: {how}choose one with {name}"
    return None


def _keep(draft: Draft, reason: str, kept: Booleans) -> None:
    if not kept.any():
        raise ValueError(f"{draft.name} holds no options: check the file")
    if not kept.all():
        before, draft.columns = len(draft.columns), draft.columns.only(kept)
        draft.count(reason, before - len(draft.columns))


def _underlyings(draft: Draft) -> list[str]:
    """SPX and SPXW are one underlying."""
    is_named, roots = "underlying" in draft.columns, draft.columns.roots
    names = [*map(symbols.ticker, draft.columns.text("underlying"))] if is_named else roots
    known = {*names}
    merged = {name: symbols.morning_root(name, known) or name for name in known}
    return names if is_named else [merged[name] for name in names]


def _days(draft: Draft) -> list[str]:
    days = np.unique(draft.columns.dates("date"))
    return [str(cells.calendar_day(day)) for day in compress(days, ~np.isnan(days))]


def _known(names: list[str]) -> list[str]:
    return sorted(name for name in {*names} if not cells.is_blank(name))
