"""Which code a job imports, and a digest of what that code does."""

import hashlib
import os
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

from svcj.moved import HOMES
from svcj.study.caching import syntax
from svcj.support.shipped import PACKAGE

OWN = "schemes"  # the folder of a study's own code
_OUR_HOME = PACKAGE.parent


@dataclass(frozen=True)
class Script:
    """A file in a study's `schemes/`. If a job has it as an argument, the key covers its code."""

    path: Path

    def __str__(self) -> str:
        return f"{self.path.parent.name}/{self.path.name}"


class Fingerprint(NamedTuple):
    """Two digests of a file."""

    text: str  # of the bytes: quick to check
    meaning: str  # of the syntax tree, which has no comments, docstrings or layout


class Code(NamedTuple):
    """All the source that a job can import, and the data that goes with it."""

    files: dict[Path, Fingerprint]
    libraries: frozenset[str]  # the other packages that the files import
    folders: frozenset[Path] = frozenset()  # of the scripts
    own_libraries: frozenset[str] = frozenset()  # the packages that the user's files import

    @property
    def digest(self) -> str:
        """The files count by their relative paths, so moving a study or svcj changes no key."""
        roots = [str(root) for root in (*self.folders, PACKAGE)]
        lines = []
        for path, fingerprint in self.files.items():
            name = str(path)
            root = next(root for root in roots if name.startswith(root))
            lines.append(f"{name.removeprefix(root)} {fingerprint.meaning}")
        return digest("\n".join(sorted(lines)).encode())


class _Module(NamedTuple):
    files: dict[Path, Fingerprint]  # its source, and any data file beside it that it names
    imports: set[str]
    deferred: set[str]  # under `if TYPE_CHECKING`, where lazily loaded names are declared


class _Import(NamedTuple):
    name: str
    home: Path  # the folder above the importer's package
    # A package that is loaded only as the parent of another module is not asked for the names
    # that it loads lazily, so their modules do not count.
    as_parent: bool = False


class _Effect(NamedTuple):
    """What one import brings in directly."""

    files: dict[Path, Fingerprint]
    libraries: set[str]
    further: set[_Import]


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def file_digest(path: str | Path) -> str | None:
    """None for a file that cannot be read."""
    try:
        return digest(Path(path).read_bytes())
    except OSError:
        return None


@cache
def imported_by(roots: frozenset[str], scripts: frozenset[Script] = frozenset()) -> Code:
    """The named modules and the scripts, all that they can import, and the scripts' data.
    Each file is read once in a process, so all the keys of a plan see one version of it.
    """
    waiting = {_Import(root, _OUR_HOME) for root in roots}
    waiting |= {_Import(f"{OWN}.{one.path.stem}", one.path.parent.parent) for one in scripts}
    seen = set(waiting)
    files: dict[Path, Fingerprint] = {}
    libraries, own_libraries = set[str](), set[str]()
    while waiting:
        effect = _effect(one := waiting.pop())
        files.update(effect.files)
        libraries |= effect.libraries
        if one.home != _OUR_HOME:
            own_libraries |= effect.libraries
        waiting |= effect.further - seen
        seen |= effect.further
    folders = frozenset(script.path.parent for script in scripts)
    for folder in folders:
        files.update(_data_in(folder))
    return Code(files, frozenset(libraries), folders, frozenset(own_libraries))


@cache
def _data_in(folder: Path) -> dict[Path, Fingerprint]:
    """Every file below a folder that is not Python source: we cannot tell which a method reads.

    Hidden files and backups are left out, since editors keep rewriting them.
    """
    found, visited = {}, set()
    for place, inner, names in os.walk(folder, followlinks=True):
        if (real := os.path.realpath(place)) in visited:  # a link leads back
            inner.clear()
            continue
        visited.add(real)
        inner[:] = sorted(name for name in inner if name[0] != "." and name != "__pycache__")
        for path in (Path(place, name) for name in names if name[0] != "."):
            if path.is_file() and not path.name.endswith((".py", "~")):
                with suppress(OSError):  # then no method can read it either
                    found[path] = _fingerprint(path, path.read_bytes())
    return found


@cache
def _effect(one: _Import) -> _Effect:
    name, home = HOMES.get(one.name, one.name), one.home
    top = name.partition(".")[0]
    if top == PACKAGE.name:
        home = _OUR_HOME
    elif home == _OUR_HOME or not (top == OWN or _is_own(top, home)):
        return _Effect(files={}, libraries={top}, further=set())
    elif top != OWN:  # a user's helper, imported by its bare name
        name = f"{OWN}.{name}"
    module = _module(name, home) or _Module(files={}, imports=set(), deferred=set())
    imports = module.imports if one.as_parent else module.imports | module.deferred
    further = {_Import(other, home) for other in imports}
    if parent := name.rpartition(".")[0]:
        further.add(_Import(parent, home, as_parent=True))
    return _Effect(module.files, set(), further)


def forget() -> None:
    """Read the files afresh, as a process that outlives an edit must."""
    for memory in (imported_by, _data_in, _effect, _listing, _path, _module):
        memory.cache_clear()


def _is_own(name: str, home: Path) -> bool:
    return (home / OWN / name).is_dir() or (home / OWN / f"{name}.py").is_file()


def means_the_same(path: Path, content: bytes, planned: Fingerprint) -> bool:
    """Whether a file's content differs from the planned one in comments and layout at most."""
    if digest(content) == planned.text:
        return True
    try:
        return _fingerprint(path, content).meaning == planned.meaning
    except (SyntaxError, ValueError):
        return False


def _fingerprint(path: Path, content: bytes) -> Fingerprint:
    if path.suffix != ".py":
        return Fingerprint(digest(content), digest(content.replace(b"\r\n", b"\n")))
    return Fingerprint(digest(content), syntax.outline(content).meaning)


@cache
def _listing(folder: Path) -> frozenset[str]:
    return frozenset(path.name for path in folder.iterdir())


@cache
def _path(name: str, home: Path) -> Path | None:
    """The source file of a module or a package, if there is one."""
    stem = home.joinpath(*name.split("."))
    if not stem.parent.is_dir():
        return None
    listing = _listing(stem.parent)  # it tells `Model` from `model`, as some file systems do not
    package, module = stem / "__init__.py", stem.with_suffix(".py")
    if stem.name in listing and package.is_file():
        return package
    if module.name in listing and module.is_file():
        return module
    return None


@cache
def _module(name: str, home: Path) -> _Module | None:
    if (path := _path(name, home)) is None:
        return None
    content = path.read_bytes()
    try:
        outline = syntax.outline(content)
    except SyntaxError as error:
        raise ValueError(
            f"{path.relative_to(home)} does not import (line {error.lineno}): "
            f"SyntaxError: {error.msg}"
        ) from None
    package = name if path.stem == "__init__" else name.rpartition(".")[0]
    files = {path: Fingerprint(digest(content), outline.meaning)}
    for data in map(path.with_name, outline.file_names):
        if data.is_file():
            files[data] = _fingerprint(data, data.read_bytes())
    imports = {_imported(*statement, package) for statement in outline.imports}
    deferred = {_imported(*statement, package) for statement in outline.deferred}
    return _Module(files, imports, deferred)


def _imported(level: int, origin: str, name: str, package: str) -> str:
    """The module that `from origin import name` loads, with `level` dots, inside `package`."""
    base = package.rsplit(".", level - 1)[0] if level else ""
    origin = ".".join(filter(None, [base, origin]))
    inner = ".".join(filter(None, [origin, name]))
    if origin.partition(".")[0] != PACKAGE.name:
        return inner  # if it is a function or a class, `_effect` still reaches its parent
    is_module = inner in HOMES or _path(inner, _OUR_HOME)
    return inner if is_module else origin
