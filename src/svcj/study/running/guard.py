"""A job runs only with the code that its key was made for.

It imports little by itself: the rest of svcj loads through `_CheckedLoader`.
"""

from collections.abc import Mapping, Sequence
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType

from svcj.study.caching import sources


class CodeChanged(Exception):
    def __init__(self, what: object) -> None:
        super().__init__(
            f"{what} changed after this build started, so this job's result would not match its "
            "key. Nothing was stored: run snakemake again"
        )


_planned: dict[Path, sources.Fingerprint] = {}  # the files that the present job's key covers
_loaded: dict[Path, bytes] = {}  # the source of each module, as this process imported it
_folders: set[Path] = set()  # those that hold a user's code
_changes: list[CodeChanged] = []  # raised in the present job, whose code may have caught them
_resolved = cache(Path.resolve)


def begin(
    files: Mapping[Path, sources.Fingerprint], packages: Mapping[str, str], folders: frozenset[Path]
) -> None:
    """The code and the libraries must be those from which the job's key was made."""
    _changes.clear()
    _planned.clear()
    _planned.update(
        {_resolved(p): mark for p, mark in files.items() if not _is_data_in(folders, p)}
    )
    _folders.update(folders)
    for path in _planned:
        _require_as_planned(path, _content(path))
        if path in _loaded:  # by an earlier job
            _require_as_planned(path, _loaded[path])
    from svcj.support.version import versions

    for package, version in versions(*packages.keys() - {"svcj"}).items():
        if version != packages[package]:
            raise CodeChanged(f"The version of {package}")


def end() -> None:
    """Raise `CodeChanged` if the job has met any other code than was planned."""
    for change in _changes:
        raise change
    for path in _planned:  # our data files are read after the imports
        if path.suffix != ".py":
            _require_as_planned(path, _content(path))


def changed_data(files: Mapping[Path, sources.Fingerprint], folders: frozenset[Path]) -> list[Path]:
    """The user's data files that are not as planned. That stops no job, which may write one."""
    return [
        path
        for path, mark in files.items()
        if _is_data_in(folders, path) and not _is_as_planned(path, _content(path), mark)
    ]


def _is_data_in(folders: frozenset[Path], path: Path) -> bool:
    return path.suffix != ".py" and any(map(path.is_relative_to, folders))


def _is_as_planned(path: Path, content: bytes | None, planned: sources.Fingerprint) -> bool:
    return content is not None and sources.means_the_same(path, content, planned)


def _require_as_planned(path: Path, content: bytes | None) -> None:
    if path in _planned and not _is_as_planned(path, content, _planned[path]):
        _changes.append(CodeChanged(path))
        raise _changes[-1]


def _content(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except OSError:
        return None


class _CheckedLoader(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        """Compile the very bytes that were checked, never an older .pyc."""
        path = Path(self.path).resolve()
        if path not in _planned and not fullname.startswith("svcj."):
            raise ImportError(f"no key covers {path.name}: name it in an import statement")
        _loaded[path] = content = path.read_bytes()
        _require_as_planned(path, content)
        return compile(content, self.path, "exec", dont_inherit=True)


class CheckingFinder(PathFinder):
    """Sends the imports of svcj and of a user's code through `_CheckedLoader`."""

    @classmethod
    def find_spec(
        cls, fullname: str, path: Sequence[str] | None = None, target: object = None
    ) -> ModuleSpec | None:
        is_ours = fullname.startswith("svcj.")
        if not (is_ours or _folders):
            return None
        spec = PathFinder.find_spec(fullname, path)
        if not (spec and spec.origin and spec.origin.endswith(".py")):
            return None
        if not (is_ours or any(map(Path(spec.origin).is_relative_to, _folders))):
            return None
        spec.loader = _CheckedLoader(fullname, spec.origin)
        return spec
