"""Which column holds which field: by the user's word, else by its heading and its cells."""

import re
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from svcj.market import cells, headings, symbols
from svcj.market.headings import QUOTED, SIDES, SOURCES
from svcj.market.sheet import Sheet, listing

_NAMED = -1  # the rank of a column that the user names
_POSITIVE = re.compile(r"[^a-z1-9]*([a-z]{3} )?[1-9][^a-z/:-]*(e[+-]?\d+| [a-z]{3})?\s*", re.I)
_CODES = {"0", "1", "2", "-1", "+1", "0.0", "1.0", "-1.0", "true", "false"}
_SAMPLE = 200


class _Match(NamedTuple):
    rank: int
    column: int
    field: str
    side: str


class Layout:
    def __init__(self, sheet: Sheet, named: Mapping[str, str | None]) -> None:
        self._sheet, self._words = sheet, _without_counters(sheet)
        self._matches = [
            _Match(rank, column, field, side)
            for column, word in enumerate(self._words)
            for side, meanings in [headings.sided(word, self._words)]
            for field, rank in meanings.items()
            if self._holds(column, field)
        ]
        if self.is_coin:  # there, the underlying of an option is the future of its expiry
            self._matches = [
                m._replace(field="forward") if self._words[m.column] == "underlyingprice" else m
                for m in self._matches
            ]
        for key, heading in named.items():
            self._obey(key, heading)
        self.is_mirrored = self._split_mirror()
        self._matches.sort()

    @property
    def is_coin(self) -> bool:
        named = (m.column for m in self._matches if m.field == "symbol")
        return any(symbols.is_coin(cell) for column in named for cell in self._sample(column))

    @cached_property
    def sources(self) -> list[tuple[str, ...]]:
        """The ways in which the sheet quotes its options, the best first."""
        fields = {m.field for m in self._matches}
        found = [source for source in SOURCES if fields >= {*source}]
        return sorted(found, key=lambda source: not any(map(self.is_named, source)))

    @cached_property
    def sides(self) -> tuple[str, ...]:
        """Those that have columns of their own, or else one side with no name."""
        best = [m for m in self._matches if self.sources and m.field == self.sources[0][0]]
        if best and best[0].rank == _NAMED and not best[0].side:
            return ("",)
        return tuple(side for side in SIDES if any(m.side == side for m in best)) or ("",)

    def is_named(self, field: str) -> bool:
        return any(m.field == field and m.rank == _NAMED for m in self._matches)

    def column(self, field: str, side: str) -> int | None:
        """A bid and its ask are of one moment, as are bid_eod and ask_eod."""
        found = self._candidates(field, side)
        if not self.is_named(field):
            if field == "ask" and (bid := self.column("bid", side)) is not None:
                found.sort(key=lambda c: self._words[c] not in headings.as_ask(self._words[bid]))
            elif field == "bid" and self.is_named("ask"):
                asks = {self._words[c] for c in self._candidates("ask", side)[:1]}
                found.sort(key=lambda c: not asks & headings.as_ask(self._words[c]))
        return found[0] if found else None

    def unknown(self) -> list[int]:
        known = {m.column for m in self._matches}
        return [column for column in range(len(self._words)) if column not in known]

    def _candidates(self, field: str, side: str) -> list[int]:
        found = [m for m in self._matches if m.field == field and m.side in (side, "")]
        found.sort(key=lambda m: (m.rank != _NAMED, m.side != side))
        return [m.column for m in found]

    def _obey(self, key: str, heading: str | None) -> None:
        side, field = headings.our_field(key)
        if heading is None:
            self._matches = [
                m for m in self._matches if m.field != field or side not in ("", m.side)
            ]
            return
        names, word = self._sheet.names, headings.word(str(heading))
        columns = [n for n, name in enumerate(names) if name == str(heading)] or [
            n for n, other in enumerate(self._sheet.header) if other == word
        ]
        if not columns:
            raise ValueError(
                f"{self._sheet.name} has no column {heading!r}: for {key} in columns, "
                f"choose from {listing(names, 60)}"
            )
        if side:  # under mirrored headings, the calls come first
            columns = [columns[-(side == "put")]]
        elif len(columns) == 1:  # BID stands for BID.1 too
            columns = [n for n, other in enumerate(self._words) if other == word] or columns
        self._matches = [
            m
            for m in self._matches
            if m.column not in columns or m.rank == _NAMED or m.field in ("root", "time")
        ]
        for column in columns:
            in_symbol = field in symbols.Contract._fields and self._holds(column, "symbol")
            own = side or headings.sided(self._words[column], self._words)[0]
            self._matches.append(_Match(_NAMED, column, "symbol" if in_symbol else field, own))

    def _split_mirror(self) -> bool:
        """If headings come twice and no column gives the kind, each set belongs to one side."""
        places: dict[tuple[str, str], list[int]] = {}
        for m in sorted(self._matches, key=lambda m: m.column):
            if not m.side:
                places.setdefault((m.field, self._words[m.column]), []).append(m.column)
        quoted = {self._words[m.column] for m in self._matches if m.field in QUOTED and not m.side}
        pairs = [
            found
            for word in quoted
            if len(found := [n for n, other in enumerate(self._words) if other == word]) == 2
        ]
        if not pairs or sum(m.field == "kind" for m in self._matches) == 1:
            return False
        left, right = max(first for first, _ in pairs), min(second for _, second in pairs)
        strikes = [m.column for m in self._matches if m.field == "strike"]
        middle = next((column for column in strikes if left < column < right), right)
        for n, m in enumerate(self._matches):
            twins = places.get((m.field, self._words[m.column]), [])
            if not m.side and len(twins) == 2:
                self._matches[n] = m._replace(side=SIDES[twins.index(m.column)])
            elif not m.side and m.field in QUOTED:
                self._matches[n] = m._replace(side=SIDES[m.column >= middle])
        return True

    def _holds(self, column: int, field: str) -> bool:
        """A column named underlying may hold a price or a ticker, and one named type anything."""
        filled = self._filled(column)
        if field == "volatility" and self._words[column].endswith("vol"):
            is_bare = re.fullmatch("(calls?|puts?|[cp]e?)?vol", self._words[column])
            if is_bare and {"bid", "last", "lastsale"} & {*self._words}:  # it may be the volume
                return any(re.search(r"[.%]|,\d\d?$", cell) for cell in filled)
        if field in (*QUOTED, "spot", "spot_bid", "spot_ask", "forward", "volume"):
            return any(map(_POSITIVE.fullmatch, filled))
        if field == "kind":
            values = {cell.strip().lower() for cell in filled}
            is_coded = 0 < len(values) <= 2 and values <= _CODES
            return bool(values & cells.SIGNS.keys()) or is_coded or self._words[column] == "kind"
        if field == "symbol":
            return any(map(symbols.parse, self._sample(column)))
        if field == "date" and headings.is_loose(self._words[column], field):
            return all(map(cells.is_date, sample := self._sample(column))) and bool(sample)
        if field == "morning" and not self._words[column].startswith("am"):
            return any(cell.strip().lower() in ("am", "pm") for cell in self._sample(column))
        if field in ("underlying", "root"):
            return self._names_underlyings(column)
        return any(filled)

    def _names_underlyings(self, column: int) -> bool:
        """And neither their prices nor single contracts, which have one strike each."""
        sample, word = self._sample(column), self._words[column]
        if not sample or any(map(symbols.parse, sample)):
            return False
        if "spot" in headings.meanings(word) and any(map(_POSITIVE.fullmatch, sample)):
            return False
        if word == "name" and re.search(r"(?i)\d|\b(call|put)", " ".join(sample)):
            return False
        strike = next((n for n, w in enumerate(self._words) if "strike" in headings.meanings(w)), 0)
        pairs = {(row[column], row[strike]) for row in self._sheet.rows}
        count = len({name for name, _ in pairs})
        return count <= 2 or len(pairs) > 1.2 * count

    def _filled(self, column: int) -> Iterator[str]:
        return (row[column] for row in self._sheet.rows if not cells.is_blank(row[column]))

    def _sample(self, column: int) -> list[str]:
        rows = self._sheet.rows
        spread = (row[column] for row in rows[:: 1 + len(rows) // _SAMPLE])
        return [*islice(self._filled(column), 5), *(c for c in spread if not cells.is_blank(c))]


def _without_counters(sheet: Sheet) -> list[str]:
    """pandas, R and spreadsheets tell equal headings apart: BID.1, bid_y, Bid...12, Bid2."""
    words = [
        headings.word(found[1]) if (found := re.fullmatch(r"(.*)(\.\.\.\d+|_[xy])", name)) else word
        for name, word in zip(sheet.names, sheet.header, strict=True)
    ]
    stems = [re.sub(r"(?<=[a-z%]{2})\d\d?$", "", word) for word in words]
    return [stem if stem in words else word for stem, word in zip(stems, words, strict=True)]
