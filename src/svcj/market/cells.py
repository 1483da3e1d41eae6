"""Numbers and dates as people write them. What is ambiguous is refused, with the fix."""

import datetime as dt
import math
import re
from collections.abc import Iterable
from typing import NamedTuple

_BLANK = {"", "-", "--", "---", "–", "—", "na", "n/a", "inf", "nan", "null", "none", "nat", "."}
SIGNS = {
    **dict.fromkeys(("c", "call", "calls", "ce", "ca", "call option"), 1.0),
    **dict.fromkeys(("p", "put", "puts", "pe", "pa", "put option"), -1.0),
}
_ORNAMENTS = re.compile(r"[\s'’$€£¥₹%]|^[a-z]{3} | [a-z]{3}$", re.IGNORECASE)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME = re.compile(r"[t\s@,]+(at\s+)?\d{1,2}:\d\d.*$")
_EXCEL_EPOCH = dt.date(1899, 12, 30).toordinal()
_UNIX_EPOCH = dt.date(1970, 1, 1).toordinal()


class Unreadable(ValueError):
    """The message says what is wrong with `cell`, and the fix."""

    def __init__(self, cell: str, fault: str) -> None:
        super().__init__(fault)
        self.cell = cell


def is_blank(cell: str) -> bool:
    """A spreadsheet's error, such as #DIV/0!, counts too."""
    return cell.strip().lower() in _BLANK or cell.startswith("#")


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that some cell shows to be the decimal one. 1,234 and 1.234 show nothing."""
    found = set()
    for cell in cells:
        if "," in cell or "." in cell:
            bare = _ORNAMENTS.sub("", cell)
            mark, other = (",", ".") if bare.rfind(",") > bare.rfind(".") else (".", ",")
            if bare.count(mark) > 1:
                found.add(other)
            elif bare != mark and not re.fullmatch(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", bare):
                found.add(mark)
    return found


def number(cell: str, decimal: str | None) -> float:
    """NaN for a blank. A percent sign divides by 100."""
    if is_blank(cell):
        return math.nan
    bare = _ORNAMENTS.sub("", cell.strip())
    if decimal is None and "," in bare:
        raise Unreadable(
            cell, "may have a decimal comma or a thousands separator: set decimal to , or ."
        )
    group = "." if decimal == "," else ","
    whole, mark, rest = bare.partition(decimal or ".")
    if group in whole and re.fullmatch(
        rf"[+-]?[1-9]\d{{0,2}}([{group}]\d{{2,3}})*[{group}]\d{{3}}", whole
    ):
        whole = whole.replace(group, "")
    plain = whole + "." * len(mark) + rest
    if group in whole or not _NUMBER.fullmatch(plain) or not math.isfinite(value := float(plain)):
        raise Unreadable(cell, "is not a number: correct it, or leave the cell empty")
    return value / 100 if "%" in cell else value


class _Parts(NamedTuple):
    first: int
    second: int
    year: int
    day_first: bool | None  # None if the spelling does not say


def day_orders(cells: Iterable[str]) -> set[bool]:
    """True if some cell must have its day first, and False if some must have its month first."""
    found = set()
    for cell in cells:
        if (parts := _parts(cell)) and parts.day_first is None and max(parts[:2]) > 12:
            found.add(parts.first > 12)
    return found


def date(cell: str, day_first: bool | None) -> float:
    """The day's ordinal, or NaN for a blank. A time of day is ignored."""
    if is_blank(cell):
        return math.nan
    if (count := _counted(cell)) is not None:
        return count // 1
    if parts := _parts(cell):
        order = day_first if parts.day_first is None else parts.day_first
        if order is None and parts.first != parts.second:
            raise Unreadable(cell, "may have its day or its month first: set day_first")
        day, month = parts[:2] if order else parts[1::-1]
        try:
            return dt.date(parts.year + 2000 * (parts.year < 100), month, day).toordinal()
        except ValueError:
            pass
    raise Unreadable(cell, "is not a date: write it as 2025-03-21")


def is_date(cell: str) -> bool:
    return _parts(cell) is not None


def time_of_day(cell: str) -> float:
    """As a share of the day, or 0 if the cell has none."""
    if (count := _counted(cell)) is not None:
        return count % 1
    if not (found := re.search(r"(\d\d?):(\d\d)(?::(\d\d))?\s*([ap]m)?", cell[:80].lower())):
        return 0.0
    hour = int(found[1]) % 12 + 12 * (found[4] == "pm") if found[4] else int(found[1])
    return (hour + int(found[2]) / 60 + int(found[3] or 0) / 3600) / 24


def third_friday(cell: str) -> float | None:
    """Its ordinal, if the cell names a month and no day: April-2030, APR30, 2030-04 or 203004."""
    bare = cell.strip().lower()
    if named := re.fullmatch(r"([a-z]{3})[a-z]*\W*(?:20)?(\d\d)", bare, re.ASCII):
        year, month = int(named[2]), _MONTHS.index(named[1]) + 1 if named[1] in _MONTHS else 0
    elif found := re.fullmatch(r"20(?P<y>\d\d)[-/]?(?P<m>\d\d)", bare, re.ASCII) or re.fullmatch(
        r"(?P<m>\d\d?)[-/]20(?P<y>\d\d)", bare, re.ASCII
    ):
        year, month = int(found["y"]), int(found["m"])
    else:
        return None
    if not 1 <= month <= 12:
        return None
    earliest = dt.date(2000 + year, month, 15)
    return earliest.toordinal() + (4 - earliest.weekday()) % 7


def calendar_day(ordinal: float) -> dt.date:
    return dt.date.fromordinal(int(ordinal))


def _counted(cell: str) -> float | None:
    """The ordinal of a spreadsheet's days, or of Unix seconds down to nanoseconds."""
    if not re.fullmatch(r"(\d{5}|\d{10}(\d{3}){0,3})(\.\d+)?", bare := cell.strip(), re.ASCII):
        return None
    digits = len(bare.partition(".")[0])
    if digits == 5:
        return _EXCEL_EPOCH + float(bare)
    return _UNIX_EPOCH + float(bare) / 10.0 ** (digits - 10) / 86_400


def _parts(cell: str) -> _Parts | None:
    bare = _TIME.sub("", cell[:80].strip().lower())
    if compact := re.fullmatch(r"(\d{4})(\d\d)(\d\d)(t\d+z?|\.0)?", bare, re.ASCII):
        return _Parts(int(compact[3]), int(compact[2]), int(compact[1]), True)
    digits = re.findall(r"[0-9]+", bare)
    numbers = [int(run) for run in digits if len(run) <= 4]
    months = [_MONTHS.index(w[:3]) + 1 for w in re.findall("[a-z]{3,}", bare) if w[:3] in _MONTHS]
    if len(months) == 1 and len(numbers) == len(digits) == 2:
        day, year = numbers[::-1] if len(digits[0]) == 4 else numbers
        return _Parts(day, months[0], year, True)
    if months or not len(numbers) == len(digits) == 3:
        return None
    if len(digits[0]) == 4:
        return _Parts(numbers[2], numbers[1], numbers[0], True)
    return _Parts(numbers[0], numbers[1], numbers[2], True if "." in bare else None)
