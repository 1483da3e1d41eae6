"""A *handle* stands for a file that a job reads, and that may not exist yet.

Pass a handle to a job's function, and its file becomes an input of the job's rule.
"""

from __future__ import annotations

import csv
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

from svcj.solution import Solution, load
from svcj.study import layout
from svcj.support.lazy import pd

_Run = TypeVar("_Run", covariant=True)


# The columns that hold names which a user chooses.
_NAMES = ("problem", "method", "scheme", "curve")
_LONGEST_CELL = 2**30  # characters; one cell holds all the prices of a trial


@dataclass(frozen=True)
class File:
    path: str


@dataclass(frozen=True)
class Table(File):
    def read(self) -> pd.DataFrame:
        """Only an empty cell is missing, and a name stays text even if it is "true" or "nan"."""
        names = dict.fromkeys(_NAMES, str)
        return pd.read_csv(self.path, dtype=names, keep_default_na=False, na_values=[""])

    def rows(self) -> list[dict[str, str]]:
        """The rows as text. It needs no pandas, which would slow down Snakemake's own process."""
        csv.field_size_limit(_LONGEST_CELL)
        with Path(self.path).open(encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))


@dataclass(frozen=True)
class Grid(File, Generic[_Run]):
    run: _Run

    def load(self) -> Solution:
        if reason := refusal(self.path):
            raise ValueError(reason)
        return load(self.path)


@dataclass(frozen=True)
class Attempt(Generic[_Run]):
    """A grid that the study can do without."""

    grid: Grid[_Run] | None
    refused: str = ""  # why the run was refused while planning, in which case there is no grid

    @property
    def reason(self) -> str:
        """Why there is no grid, or else empty."""
        return refusal(self.grid.path) if self.grid else self.refused

    @property
    def solved(self) -> Grid[_Run] | None:
        return None if self.reason else self.grid


def refusal(path: str) -> str:
    """Why the solver refused to make this grid, or else an empty text."""
    note = Path(layout.REFUSALS, Path(path).name)
    return note.read_text(encoding="utf-8") if note.exists() and not Path(path).exists() else ""
