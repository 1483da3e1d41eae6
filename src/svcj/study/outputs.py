"""How a job's result becomes its file."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from svcj import solution
from svcj.study.cost import Cost
from svcj.study.handles import File
from svcj.support import files
from svcj.support.lazy import pd


class Run(Protocol):
    """One solve."""

    @property
    def costly(self) -> tuple[str, ...]: ...
    @property
    def scheme(self) -> str: ...
    @property
    def label(self) -> str: ...
    @property
    def cost(self) -> Cost: ...
    def check(self) -> None: ...
    def solve(self) -> solution.Solution: ...


def grid(run: Run, path: str) -> None:
    solution.save(run.solve(), path)


def table(compute: Callable[[], pd.DataFrame], path: str) -> None:
    files.write(path, compute().to_csv(index=False, float_format="%.10g", lineterminator="\n"))


def copy(source: File, path: str) -> None:
    files.write(path, Path(source.path).read_bytes())
