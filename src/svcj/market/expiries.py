"""Each quote's time to expiry, in years."""

import re

import numpy as np

from svcj.market import cells, strays, symbols
from svcj.market.draft import Draft
from svcj.support.arrays import Floats

DAYS_A_YEAR = 365
THIRD_FRIDAY = "third-friday"
_SESSION = 6.5 / 24  # from the opening to the close, in days
_SATURDAY = 6  # of an ordinal, modulo 7
_TENOR = re.compile(r"\s*(\d+)\s*([dwmy])\s*", re.IGNORECASE | re.ASCII)
_TENOR_YEARS = {"d": 1 / DAYS_A_YEAR, "w": 7 / DAYS_A_YEAR, "m": 1 / 12, "y": 1.0}
_SPAN = re.compile(r"\s*\d{0,4}([.,]\d+)?(e-\d+)?\s*", re.IGNORECASE)
_MORNING = {"1", "1.0", "true", "y", "yes", "am"}
_DAYS_APART, _SHARE_APART = 3, 0.05  # between the dates and the file's own count


def maturities(draft: Draft) -> Floats:
    columns, today = draft.columns, _today(draft)
    # A column named maturity or expiry may hold dates, years or days.
    first = next((cell for cell in columns.text("expiry") if not cells.is_blank(cell)), "")
    is_span = bool(first and (_SPAN.fullmatch(first) or _TENOR.fullmatch(first)))
    spans = [name for name in ("days", "years") if name in columns] + ["expiry"] * is_span
    named = [name for name in spans if columns.layout.is_named(name)]
    is_month = cells.third_friday(first) is not None
    is_dated = bool(first) and not is_span and not is_month
    if spans and (named or (draft.reading.expiry is None and (today is None or not is_dated))):
        years = _span(draft, (named or spans)[0])
        if is_dated:
            _check_last_trades(draft, years)
        return years
    if is_span:
        raise ValueError(f"{draft.name} gives maturities, not dates: leave out expiry")
    also = ", and the day of the quotes with date" * (today is None)
    if not first and draft.reading.expiry is None:
        raise ValueError(
            f"{draft.name} has no expiries: give the one that all rows share with expiry{also}; "
            "or say which column has the expiry, years or days with columns"
        )
    if is_month and draft.reading.expiry is None:
        raise ValueError(
            f"{draft.name} gives the expiry {first[:20]!r} as a month with no day: set expiry to "
            f"{THIRD_FRIDAY}, or to one month's full date{also}"
        )
    if today is None:
        raise ValueError(f"{draft.name} does not say on which day it was quoted: give date")
    expiries = _expiries(draft, first)
    if spans and not is_month:
        _check_count(draft, spans[0], expiries - today)
    return (expiries - today - _days_early(draft, expiries)) / DAYS_A_YEAR


def _today(draft: Draft) -> float | None:
    """The ordinal of the day of the quotes."""
    if "date" in draft.columns:
        draft.use("date")
        return float(np.nanmax(draft.columns.dates("date")))
    if (given := draft.reading.date or draft.columns.title_date()) is None:
        return None
    if headings := strays.days(draft):
        draft.warnings.append(
            f"all rows are taken to be of one day, but {headings} holds several: if those are the "
            "days of the quotes, set date to that column in columns"
        )
    day = cells.calendar_day(today := draft.day("date", given))
    draft.origins["date"] = f"{day}, {'as given' if draft.reading.date else 'from the title'}"
    if not draft.reading.date and day.weekday() > 4:
        draft.warnings.append(
            f"the title's date, {day}, is a {day:%A}: if these are Friday's closing quotes, give "
            "that date, or the shortest volatilities will be too high"
        )
    return today


def _expiries(draft: Draft, first: str) -> Floats:
    """Their ordinals. The argument `expiry` gives what the file lacks, or else selects."""
    given, text = draft.reading.expiry, draft.columns.text("expiry")
    by_rule = re.sub(r"[\s_]", "-", str(given).strip().lower()) == THIRD_FRIDAY
    wanted = np.nan if given is None or by_rule else draft.day("expiry", given)
    is_month = cells.third_friday(first) is not None
    if not by_rule and (not first or (is_month and len({*text}) == 1)):
        draft.origins["expiry"] = f"{cells.calendar_day(wanted)}, as given"
        return np.full(len(text), wanted)
    draft.use("expiry")
    if is_month:
        fridays = {cell: cells.third_friday(cell) or np.nan for cell in {*text}}
        found = np.array([fridays[cell] for cell in text])
        if by_rule:
            draft.units["expiry"] = "third Fridays"
            return found
        found[found == cells.third_friday(f"{cells.calendar_day(wanted):%Y-%m}")] = wanted
    elif by_rule:
        raise ValueError(f"{draft.name} does not give expiries as months: set expiry to a date")
    else:
        found = draft.columns.dates("expiry")
    if given is not None:
        draft.drop("of other expiries", found[draft.table.index] != wanted, "expiry")
    return found


def _days_early(draft: Draft, expiries: Floats) -> Floats:
    """Options that a flag or their root shows to settle at the opening, as SPX does beside SPXW.

    Those dated on a Saturday settle on Friday morning.
    """
    if "morning" in draft.columns:
        early = np.array([c.strip().lower() in _MORNING for c in draft.columns.text("morning")])
        why = draft.heading("morning")
    else:
        roots = draft.columns.roots
        known = {*roots}
        stems = {symbols.morning_root(root, known) for root in known}
        early, why = np.array([root in stems for root in roots]), "their root"
    if early.any():
        draft.origins["morning expiries"] = f"{early.sum()} quotes, by {why}"
    days: Floats = early * (_SESSION + (expiries % 7 == _SATURDAY))
    return days


def _span(draft: Draft, name: str) -> Floats:
    text, unit = draft.columns.text(name), draft.reading.maturity_unit
    if all(_TENOR.fullmatch(cell) or cells.is_blank(cell) for cell in {*text}):
        draft.use(name, "tenors")
        tenors = map(_TENOR.fullmatch, text)
        return np.array([int(t[1]) * _TENOR_YEARS[t[2].lower()] if t else np.nan for t in tenors])
    span = draft.columns.numbers(name)
    if name == "days":
        unit = "days"
    longest = np.nanmax(span)
    if unit is None and (longest > 50 or (longest > 10 and np.nanmax(span % 1) == 0)):
        raise ValueError(
            f"{draft.name} has maturities up to {longest:g}, which may be days or "
            "years: set maturity_unit to days or years"
        )
    draft.use(name, "" if name == (unit := unit or "years") else unit)
    return span / DAYS_A_YEAR if unit == "days" else span


def _check_count(draft: Draft, name: str, days: Floats) -> None:
    """The file's own days or years, in either unit, against those between its dates."""
    own = draft.columns.hints(name)
    known = np.isfinite(own + days)
    gaps = [np.abs(own * unit - days)[known] for unit in (1, DAYS_A_YEAR)]
    allowed = _DAYS_APART + _SHARE_APART * np.abs(days[known])
    if known.any() and min(np.mean(gap > allowed) for gap in gaps) > 0.25:
        draft.warnings.append(
            f"the days between the dates disagree with {draft.heading(name)}: check date and "
            f"day_first, or use that column as {name} in columns"
        )


def _check_last_trades(draft: Draft, years: Floats) -> None:
    """A count of days that was rounded down starts the day after the quotes."""
    try:
        traded, expiries = draft.columns.dates("last_traded"), draft.columns.dates("expiry")
    except ValueError:
        return  # neither is needed
    starts = expiries - years * DAYS_A_YEAR
    if np.isfinite(traded).any() and (starts > 1).any():
        start, last = np.median(starts[starts > 1]), np.nanmax(traded)
        if abs(start - last) > 0.75:
            draft.warnings.append(
                f"the maturities are counted from {cells.calendar_day(round(start))}, but the "
                f"latest trade is of {cells.calendar_day(last)}: give date, or the shortest "
                "volatilities may be off"
            )
