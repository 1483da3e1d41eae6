"""Find the files of the study that a user's code reads, and that its job's key does not cover."""

import os
import sys
import tempfile
from collections.abc import Iterable
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

from svcj.study import layout
from svcj.support.shipped import PACKAGE


class Reads:
    """Notes each file that Python opens from now on, in this process and in its forks.

    There is no way to stop it, so it serves only a process that ends with its job.
    """

    def __init__(self, folders: Iterable[Path]) -> None:
        """`folders` hold the user's code. The study is what lies around them, and around us."""
        here = Path.cwd()
        self._roots = {here, *(folder.parent for folder in folders)}
        # Installed code and cached results have other guards: versions, and the keys in the names.
        self._others = [PACKAGE, here / layout.GRIDS, here / layout.MEASUREMENTS]
        self._others += {Path(sys.prefix), Path(sys.base_prefix)} - set(here.parents) - {here}
        self._notes = tempfile.TemporaryFile("a+b", buffering=0)  # noqa: SIM115 (forks share it)
        sys.addaudithook(self._note)

    def _note(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and isinstance(arguments[0], str | bytes | os.PathLike):
            path, _, flags = arguments
            how = b"r" if flags & os.O_ACCMODE == os.O_RDONLY else b"w"
            self._notes.write(how + os.fsencode(os.path.abspath(path)) + b"\0")  # noqa: PTH100

    def uncovered(self, covered: Iterable[Path]) -> list[Path]:
        """Those that were read or looked for. A file that the job began by writing is no input."""
        self._notes.seek(0)
        first_use: dict[Path, bytes] = {}
        for note in self._notes.read().split(b"\0")[:-1]:
            first_use.setdefault(_source(Path(os.fsdecode(note[1:]))), note[:1])
        known = {path.resolve() for path in covered}
        return [
            path
            for path, how in first_use.items()
            if how == b"r" and self._is_in_the_study(path) and path.resolve() not in known
        ]

    def _is_in_the_study(self, path: Path) -> bool:
        if path.is_dir() or any(map(path.is_relative_to, self._others)):
            return False
        # The hidden folders at the top are those of tools, such as .venv and .snakemake.
        places = (path.parent.relative_to(r).parts for r in self._roots if path.is_relative_to(r))
        return any(not (parts and parts[0].startswith(".")) for parts in places)


def _source(path: Path) -> Path:
    """Python opens a module's compiled form in place of the module itself."""
    try:
        return Path(source_from_cache(str(path)))
    except ValueError:
        return path
