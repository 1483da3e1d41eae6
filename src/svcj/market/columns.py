"""The columns of a sheet, under one set of names and with one quote to a row."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress

import numpy as np

from svcj.market import cells, headings, matrix, symbols
from svcj.market.headings import QUOTED
from svcj.market.layout import Layout
from svcj.market.sheet import Sheet
from svcj.support.arrays import Booleans, Floats

_TITLE_DATE = re.compile(
    r"\d{4}-\d\d-\d\d|[a-z]{3,9} \d\d?,? \d{4}|\d\d? [a-z]{3,9} \d{4}", re.IGNORECASE
)


def is_header(
    words: list[str],
    named: Mapping[str, str | None] | None = None,
    keys: tuple[str, ...] = ("strike", "symbol"),
) -> bool:
    """`named` has the user's own headings, and a header needs one of the fields `keys`."""
    # Calls and Puts alone may be a title above the header.
    bare = [word for word in words if word not in ("calls", "puts", "call", "put")]
    has = {field for word in bare for field in headings.sided(word, words)[1]}
    if len(bare) < len(words):
        has |= {"price"} if "strike" in has else {"symbol"} if "bid" in has else set()
    for key, heading in (named or {}).items():
        if heading is not None and headings.word(str(heading)) in words:
            has.add(headings.our_field(key)[1])
    return bool(has & {*keys} and has & {*QUOTED}) or matrix.is_matrix(words)


@dataclass(frozen=True)
class Columns:
    """Where a row holds a call and a put, the calls of all rows come first, then the puts."""

    sheet: Sheet
    decimal: str | None
    day_first: bool | None
    named: Mapping[str, str | None] = field(default_factory=dict)

    @cached_property
    def layout(self) -> Layout:
        return Layout(self.sheet, self.named)

    @cached_property
    def is_cboe(self) -> bool:
        return {"calls", "puts", "lastsale"} <= {*self.sheet.header}

    @property
    def is_deribit(self) -> bool:
        return self.layout.is_coin

    def __contains__(self, name: str) -> bool:
        return not all(map(cells.is_blank, self.text(name)))

    def __len__(self) -> int:
        return len(self.sheet.rows) * len(self.layout.sides)

    def only(self, kept: Booleans) -> "Columns":
        """The rows that hold any of these quotes. The others still settle how dates are written."""
        rows = np.logical_or.reduce(np.split(kept, len(self.layout.sides)))
        sheet = replace(
            self.sheet,
            rows=[*compress(self.sheet.rows, rows)],
            lines=[*compress(self.sheet.lines, rows)],
        )
        return replace(self, sheet=sheet, day_first=self.day_order)

    def text(self, name: str) -> list[str]:
        if name not in self._texts:
            self._texts[name] = [
                cell for side in self.layout.sides for cell in self._side_text(name, side)
            ]
        return self._texts[name]

    def headings(self, name: str) -> dict[str, str]:
        """The heading behind a field, for each side that has one."""
        if name == "kind" and any(self.layout.sides):
            return {}
        found = {side: self.layout.column(name, side) for side in self.layout.sides}
        if name in symbols.Contract._fields and not self.has_own(name) and name in self:
            return self.headings("symbol")
        return {side: self.sheet.names[n] for side, n in found.items() if n is not None}

    def has_own(self, name: str) -> bool:
        """True if a column gives the field, and not the symbols."""
        return any(self.layout.column(name, side) is not None for side in self.layout.sides)

    def says_percent(self, name: str) -> bool:
        words = map(headings.word, self.headings(name).values())
        return any(re.search("%|pct$|percent$", word) for word in words)

    def numbers(self, name: str) -> Floats:
        """The column's own cells settle its decimal mark, or else the other columns do."""
        mark = self.decimal
        if mark is None and any("," in cell or "." in cell for cell in self.text(name)):
            marks = cells.decimal_marks(set(self.text(name))) or self._decimal_marks
            mark = "." if "." in marks else "," if marks else None
        return self._parsed(name, lambda cell: cells.number(cell, mark))

    @cached_property
    def day_order(self) -> bool | None:
        if self.day_first is not None:
            return self.day_first
        orders = cells.day_orders({*self.text("expiry"), *self.text("date")})
        return orders.pop() if len(orders) == 1 else False if self.is_cboe else None

    def dates(self, name: str) -> Floats:
        return self._parsed(name, lambda cell: cells.date(cell, self.day_order))

    def signs(self) -> Floats:
        def sign(cell: str) -> float:
            if (word := cell.strip().lower()) not in cells.SIGNS and not cells.is_blank(cell):
                raise cells.Unreadable(cell, "is neither call nor put: correct it")
            return cells.SIGNS.get(word, np.nan)

        return self._parsed("kind", sign)

    def hints(self, name: str) -> Floats:
        """The numbers of a column that only serves as a check, and so may be unreadable."""
        try:
            return self.numbers(name)
        except ValueError:
            return np.full(len(self), np.nan)

    @cached_property
    def roots(self) -> list[str]:
        return [*map(symbols.ticker, self.text("root"))]

    @cached_property
    def contracts(self) -> list[symbols.Contract]:
        names = self.text("symbol")
        found = {name: symbols.parse(name) or symbols.Contract() for name in {*names}}
        return [found[name] for name in names]

    def title_date(self) -> str | None:
        """Only Cboe's titles are known to give the day of the quotes."""
        found = _TITLE_DATE.findall(self.sheet.titles) if self.is_cboe else []
        return next((text for text in found if cells.is_date(text)), None)

    def _parsed(self, name: str, parse: Callable[[str], float]) -> Floats:
        column = self.text(name)
        try:
            values = {cell: parse(cell) for cell in dict.fromkeys(column)}
        except cells.Unreadable as fault:
            line = self.sheet.lines[column.index(fault.cell) % len(self.sheet.lines)]
            raise ValueError(
                f"{self.sheet.name}, line {line}: the {name} {fault.cell[:40]!r} {fault}"
            ) from None
        return np.array([values[cell] for cell in column])

    @cached_property
    def _texts(self) -> dict[str, list[str]]:
        return {}

    @cached_property
    def _decimal_marks(self) -> set[str]:
        numeric = (*QUOTED, "strike", "years", "spot", "forward", "discount", "rate")
        return cells.decimal_marks({cell for name in numeric for cell in self.text(name)})

    def _side_text(self, name: str, side: str) -> list[str]:
        rows = self.sheet.rows
        if name == "kind" and side:
            return [side] * len(rows)
        if (column := self.layout.column(name, side)) is not None:
            return [row[column] for row in rows]
        if name in symbols.Contract._fields:
            start = self.layout.sides.index(side) * len(rows)
            return [getattr(one, name) for one in self.contracts[start : start + len(rows)]]
        return [""] * len(rows)
