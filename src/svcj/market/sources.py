"""Archives, workbooks, Parquet and DataFrames, each as a sheet of text."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from importlib import import_module
from importlib.util import find_spec
from itertools import chain
from numbers import Real

import pandas as pd
import python_calamine as calamine

from svcj.market import sheet
from svcj.market.sheet import Sheet, listing

_ZIP, _GZIP, _OLD_EXCEL, _PARQUET = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0", b"PAR1"
_OTHERS = (b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf", b"Rar!", b"\x28\xb5\x2f\xfd", b"%PDF")
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_NO_TABLE = re.compile(r"/$|(^|/)(\.|__MACOSX/|readme|licen[cs]e)|\.(pdf|md|html?)$", re.IGNORECASE)
_MOST_WRAPPERS = 2  # a zipped table, gzipped
_DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, zipfile.BadZipFile, calamine.CalamineError)


@dataclass(frozen=True)
class Opener:
    name: str
    is_header: Callable[[list[str]], bool]
    tab: str | int | None = None  # a workbook's sheet, or a zip's file
    decimal: str | None = None

    def open(self, source: bytes | pd.DataFrame, wrappers: int = 0) -> Sheet:
        if isinstance(source, bytes):
            if source.startswith(_OTHERS) or wrappers > _MOST_WRAPPERS:
                raise ValueError(f"{self.name} is packed in a way that is not read: unpack it")
            if source.startswith(_GZIP):
                with self._intact(), gzip.open(io.BytesIO(source)) as file:
                    content = file.read(sheet.MOST_BYTES + 1)
                self._require_bytes(len(content))
                return self.open(content, wrappers + 1)
            if source.startswith(_ZIP):
                return self._zip(source, wrappers)
            if source.startswith(_OLD_EXCEL):
                return self._workbook(source)
        if self.tab is not None:
            raise ValueError(f"{self.name} is neither a workbook nor a zip: leave out sheet")
        if isinstance(source, pd.DataFrame):
            return self._frame(source)
        if source.startswith(_PARQUET):
            return self._frame(self._parquet(source))
        return sheet.parse(source, self.name, self.is_header)

    def _zip(self, data: bytes, wrappers: int) -> Sheet:
        with self._intact(), zipfile.ZipFile(io.BytesIO(data)) as archive:
            if _WORKBOOK_PARTS & {*archive.namelist()}:
                self._require_bytes(sum(part.file_size for part in archive.infolist()))
                self._require_extent(archive)
                return self._workbook(data)
            names = [name for name in archive.namelist() if not _NO_TABLE.search(name)]
            if not names:
                raise ValueError(f"{self.name} holds no table: check the file")
            opener = self
            if len(names) > 1 or self.tab in names:
                names, opener = [self._chosen(names, "files")], replace(self, tab=None)
            self._require_bytes(archive.getinfo(names[0]).file_size)
            with archive.open(names[0]) as file:
                content = file.read(sheet.MOST_BYTES)
        return opener.open(content, wrappers + 1)

    def _workbook(self, data: bytes) -> Sheet:
        found: dict[str, Sheet] = {}
        with self._intact():
            book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
            tabs = book.sheet_names
            for tab in tabs if self.tab is None else [self._chosen(tabs, "sheets")]:
                cells = book.get_sheet_by_name(tab)
                sheet.require_room(self.name, cells.total_height, cells.total_width)
                rows = ([*map(self._text, row)] for row in cells.to_python(skip_empty_area=False))
                try:
                    found[tab] = replace(sheet.of_rows(rows, self.name, self.is_header), tab=tab)
                except sheet.NoHeader as fault:
                    if tab == tabs[0] or self.tab is not None:
                        refusal = fault
        if not found:
            raise refusal
        if len(found) > 1:
            raise self._choice([*found], "sheets of quotes")
        return found.popitem()[1]

    def _require_extent(self, archive: zipfile.ZipFile) -> None:
        """A sheet is read as a full rectangle, which one stray cell can make enormous."""
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                with archive.open(name) as part:
                    corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', part.read(4096))
                if corner:
                    width = sum((c - 64) * 26**n for n, c in enumerate(corner[1][::-1]))
                    sheet.require_room(self.name, min(int(corner[2]), sheet.MOST_ROWS), width)

    def _parquet(self, data: bytes) -> pd.DataFrame:
        if not (engine := next(filter(find_spec, ("pyarrow", "fastparquet")), None)):
            raise ValueError(f"{self.name} is Parquet, which needs an engine: pip install pyarrow")
        with self._intact(Exception):  # each engine has errors of its own
            if engine == "pyarrow":
                facts = import_module("pyarrow.parquet").read_metadata(io.BytesIO(data))
                groups = [facts.row_group(n) for n in range(facts.num_row_groups)]
                width = facts.num_columns
            else:
                facts = import_module(engine).ParquetFile(io.BytesIO(data))
                groups, width = facts.row_groups, len(facts.columns)
        sheet.require_room(self.name, sum(group.num_rows for group in groups), width)
        self._require_bytes(sum(group.total_byte_size for group in groups))
        with self._intact(Exception):
            return pd.read_parquet(io.BytesIO(data))

    def _frame(self, frame: pd.DataFrame) -> Sheet:
        sheet.require_room(self.name, *frame.shape)
        if any(name is not None and name not in frame for name in frame.index.names):
            frame = frame.reset_index(allow_duplicates=True)
        header = [
            " ".join(map(str, label)) if isinstance(label, tuple) else self._text(label)
            for label in frame.columns
        ]
        rows = ([*map(self._text, row)] for row in frame.itertuples(index=False, name=None))
        return sheet.of_rows(chain([header], rows), self.name, self.is_header)

    def _text(self, value: object) -> str:
        """A number is written so that its decimal mark cannot pass for a thousands separator."""
        if not isinstance(value, Real) or isinstance(value, int):
            return "" if value is None or value is pd.NA else str(value)
        written = str(value).removesuffix(".0")
        return (written + "0" * (written[-4:-3] == ".")).replace(".", self.decimal or ".")

    def _chosen(self, names: list[str], what: str) -> str:
        spelt = {name.strip().lower(): name for name in names}
        if (wanted := str(self.tab).strip().lower()) in spelt and self.tab is not None:
            return spelt[wanted]
        if wanted.isdecimal() and int(wanted) < len(names):
            return names[int(wanted)]
        raise self._choice(names, what)

    def _choice(self, names: list[str], what: str) -> ValueError:
        found = listing(names) + ("" if self.tab is None else f", and no {self.tab!r}")
        return ValueError(f"{self.name} has the {what} {found}: choose one with sheet")

    def _require_bytes(self, count: int) -> None:
        if count > sheet.MOST_BYTES:
            raise sheet.too_large(self.name)

    @contextmanager
    def _intact(self, *others: type[Exception]) -> Iterator[None]:
        faults: tuple[type[Exception], ...] = (*_DAMAGE, *others)
        try:
            yield
        except faults as error:
            raise ValueError(
                f"{self.name} is damaged or locked ({error}): fetch it again, or save it as CSV"
            ) from None
