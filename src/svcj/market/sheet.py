"""A file of quotes as cells of text, whatever its encoding, delimiter and title rows."""

import csv
import io
import os
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import TYPE_CHECKING

from svcj.market.headings import word
from svcj.support import text

if TYPE_CHECKING:
    from _csv import Reader

MOST_BYTES = 100_000_000
MOST_ROWS = 1_000_000
_MOST_COLUMNS = 500
_MOST_TITLES = 100  # lines above the header
_MOST_BREAKS = 50  # of lines, within the headings


@dataclass(frozen=True)
class Sheet:
    name: str
    titles: str
    header: list[str]  # in lower case, with only letters, digits and %
    rows: list[list[str]]
    lines: list[int]  # of each row in the file
    written: tuple[str, ...] = ()  # the header as the file has it
    tab: str = ""  # its name in a workbook

    @property
    def names(self) -> Sequence[str]:
        return self.written or self.header


class NoHeader(ValueError):
    def __init__(self, name: str, rows: Iterable[Sequence[str]]) -> None:
        likeliest = max(rows, key=lambda row: sum(bool(cell.strip()) for cell in row), default=())
        super().__init__(
            f"{name} has no header in its first {_MOST_TITLES} lines: it needs a row that names a "
            "column strike, and one of price, bid or implied_volatility. If that row is "
            f"{listing(likeliest, 30) or 'missing'}, say which is which with columns"
        )


def listing(names: Iterable[str], most: int = 12) -> str:
    """Some of a file's words, made fit to print."""
    shown = ["".join(filter(str.isprintable, name.strip()[:40])) for name in names if name.strip()]
    if len(shown) > most:
        return f"{', '.join(shown[: most - 1])}, ..., {shown[-1]} ({len(shown)} in all)"
    return ", ".join(shown)


def too_large(name: object) -> ValueError:
    return ValueError(
        f"{name} is over the limit of {MOST_BYTES // 10**6} MB and {MOST_ROWS:,} rows, once "
        "unpacked: keep one underlying and one day"
    )


def require_room(name: str, rows: int, columns: int) -> None:
    """As text, a cell takes two bytes or more."""
    if rows > MOST_ROWS + _MOST_TITLES or 2 * rows * columns > MOST_BYTES:
        raise too_large(name)


def load(path: str | os.PathLike[str]) -> bytes:
    try:
        data = text.read_at_most(path, MOST_BYTES)
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None
    if data is None:
        raise too_large(path)
    return data


def parse(data: bytes, name: str, is_header: Callable[[list[str]], bool]) -> Sheet:
    require_room(name, breaks := max(data.count(b"\n"), data.count(b"\r")), 1)
    stream, tried = io.StringIO(_decoded(data), newline=None), []
    first = list(islice(stream, _MOST_TITLES + _MOST_BREAKS))
    try:
        for above in range(min(len(first), _MOST_TITLES)):
            for delimiter in ",;\t|":
                tried.append(
                    row := next(_reader(first[above : above + _MOST_BREAKS], delimiter), [])
                )
                if _heads(row, is_header):
                    require_room(name, breaks - above - 1 + _MOST_TITLES, 1)
                    reader = _reader(chain(first[above:], stream), delimiter)
                    rows = ((above + reader.line_num, row) for row in reader)
                    return _filled(name, "".join(first[:above]), next(rows)[1], rows, delimiter)
    except csv.Error as error:
        raise ValueError(f"{name} is not a table ({error}): look for an unclosed quote") from None
    raise NoHeader(name, tried)


def of_rows(rows: Iterable[list[str]], name: str, is_header: Callable[[list[str]], bool]) -> Sheet:
    """From cells that need no splitting."""
    numbered = enumerate(([*map(_plain, row)] for row in rows), 1)
    titles: list[list[str]] = []
    for _, row in islice(numbered, _MOST_TITLES):
        if _heads(row, is_header):
            return _filled(name, "\n".join(map(",".join, titles)), row, numbered, ",")
        titles.append(row)
    raise NoHeader(name, titles)


def _reader(lines: Iterable[str], delimiter: str) -> "Reader":
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _heads(row: list[str], is_header: Callable[[list[str]], bool]) -> bool:
    return 1 < len(row) <= _MOST_COLUMNS and is_header([*map(word, row)])


def _filled(
    name: str, titles: str, head: list[str], rows: Iterable[tuple[int, list[str]]], delimiter: str
) -> Sheet:
    sheet = Sheet(name, titles, [*map(word, head)], [], [], tuple(c.strip() for c in head))
    width = len(head)
    for line, row in rows:
        if _is_remark(row, sheet.header):
            continue
        if len(sheet.rows) >= MOST_ROWS:
            raise too_large(name)
        if any(cell.strip() for cell in row[width:]):
            raise ValueError(
                f"{name}, line {line}: {len(row)} cells under {width} "
                f"names; put any number that holds a {delimiter!r} in quotes"
            )
        sheet.rows.append(row[:width] + [""] * (width - len(row)))
        sheet.lines.append(line)
    return sheet


def _is_remark(row: list[str], header: list[str]) -> bool:
    """An empty row, a note in one cell, a row of totals, or the header again."""
    filled = [cell for cell in row if cell.strip()]
    if len(filled) <= 1:
        return not re.search(r"\d[,;\t|]\S", "".join(filled))  # else a row with another delimiter
    first = word(filled[0])
    return first in ("total", "totals", "sum") or (
        first in header and list(map(word, row)) == header
    )


def _decoded(data: bytes) -> str:
    """Quotes need only ASCII, so any code page will do for the rest."""
    encoding, start = text.encoding(data), data[:400]
    if encoding == "utf-8-sig" and start.count(0) > len(start) / 4:  # UTF-16 with no mark
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        content = data.decode(encoding)
    except UnicodeError:
        content = data.decode("cp1252" if encoding == "utf-8-sig" else encoding, errors="replace")
    return _plain(content).replace("\0", "").rstrip("\x1a")


def _plain(content: str) -> str:
    if content.isascii():
        return content
    content = unicodedata.normalize("NFKC", content).replace("\u2212", "-")
    return re.sub("[\ufeff\u200b-\u200f]", "", content)
