"""Which code a job imports, and a digest of what that code does."""

import ast
import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

from svcj.moved import HOMES
from svcj.support.shipped import PACKAGE

OWN = "schemes"  # the folder of a study's own code


@dataclass(frozen=True)
class Script:
    """A file in that folder. Among a job's arguments, it stands for its code."""

    path: Path

    def __str__(self) -> str:
        return f"{OWN}/{self.path.name}"


class Fingerprint(NamedTuple):
    text: str  # of the bytes: quick to check
    meaning: str  # of the syntax tree, which has no comments, docstrings or layout


class Code(NamedTuple):
    files: dict[Path, Fingerprint]
    libraries: frozenset[str]  # the other packages that the files import
    folders: frozenset[Path] = frozenset()  # of the scripts

    @property
    def digest(self) -> str:
        """It is the same wherever the package and the study lie."""
        tops = [*self.folders, PACKAGE]
        named = (
            f"{path.relative_to(next(filter(path.is_relative_to, tops)))} {mark.meaning}"
            for path, mark in self.files.items()
        )
        return digest("\n".join(sorted(named)).encode())


class _Module(NamedTuple):
    files: dict[Path, Fingerprint]  # its source, and any data file beside it that it names
    imports: set[str]
    deferred: set[str]  # under `if TYPE_CHECKING`, where lazily loaded names are declared


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


@cache
def imported_by(roots: frozenset[str], scripts: frozenset[Script] = frozenset()) -> Code:
    """The named modules and the scripts, and all that they can import, also inside a function.

    Each file is read once in a process, so all the keys of a plan see one version of it.
    """
    files: dict[Path, Fingerprint] = {}
    libraries: set[str] = set()
    seen: set[tuple[str, bool]] = set()

    def visit(name: str, named: bool, home: Path) -> None:
        """`home` holds the package of the module that imports this name."""
        name = HOMES.get(name, name)
        if (top := name.partition(".")[0]) == PACKAGE.name:
            home = PACKAGE.parent
        elif home == PACKAGE.parent or not (top == OWN or _is_own(top, home)):
            libraries.add(top)
            return
        elif top != OWN:
            name = f"{OWN}.{name}"
        if (name, named) not in seen:
            seen.add((name, named))
            if module := _module(name, home):
                files.update(module.files)
                for other in module.imports | module.deferred if named else module.imports:
                    visit(other, True, home)
            if parent := name.rpartition(".")[0]:
                visit(parent, False, home)

    for root in roots:
        visit(root, True, PACKAGE.parent)
    for script in scripts:
        visit(f"{OWN}.{script.path.stem}", True, script.path.parent.parent)
    return Code(files, frozenset(libraries), frozenset(script.path.parent for script in scripts))


def forget() -> None:
    """Read the files afresh, as a process that outlives an edit must."""
    for memory in (imported_by, _path, _module):
        memory.cache_clear()


def _is_own(name: str, home: Path) -> bool:
    return (home / OWN / name).is_dir() or (home / OWN / f"{name}.py").is_file()


def means_the_same(path: Path, content: bytes, planned: Fingerprint) -> bool:
    if digest(content) == planned.text:
        return True
    try:
        return _fingerprint(path, content).meaning == planned.meaning
    except (SyntaxError, ValueError):
        return False


def _fingerprint(path: Path, content: bytes) -> Fingerprint:
    if path.suffix != ".py":
        return Fingerprint(digest(content), digest(content.replace(b"\r\n", b"\n")))
    return Fingerprint(digest(content), digest(_words(ast.parse(content)).encode()))


def _words(node: object) -> str:
    """Like ast.dump, without the statements that are only a string."""
    if isinstance(node, list):
        return f"[{','.join([_words(item) for item in node if not _is_docstring(item)])}]"
    if isinstance(node, ast.AST):
        parts = [_words(getattr(node, field, None)) for field in node._fields]
        return f"{type(node).__name__}({','.join(parts)})"
    return repr(node)


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


@cache
def _path(name: str, home: Path) -> Path | None:
    stem = home.joinpath(*name.split("."))
    # The listing tells `Model` from `model`, which some file systems do not.
    if stem.parent.is_dir():
        for entry, path in ((stem, stem / "__init__.py"), (stem.with_suffix(".py"),) * 2):
            if path.is_file() and entry in stem.parent.iterdir():
                return path
    return None


@cache
def _module(name: str, home: Path) -> _Module | None:
    if (path := _path(name, home)) is None:
        return None
    content = path.read_bytes()
    try:
        tree = ast.parse(content, path)
    except SyntaxError as error:
        raise ValueError(
            f"{path.relative_to(home)} does not import (line {error.lineno}): SyntaxError: "
            f"{error.msg}"
        ) from None
    words = _words(tree)
    module = _Module({path: Fingerprint(digest(content), digest(words.encode()))}, set(), set())
    package = name if path.stem == "__init__" else name.rpartition(".")[0]

    def scan(nodes: Iterable[ast.AST], into: set[str]) -> None:
        for node in nodes:
            if isinstance(node, ast.Import | ast.ImportFrom):
                into.update(_imported(node, package))
            elif isinstance(node, ast.If) and ast.unparse(node.test).endswith("TYPE_CHECKING"):
                scan(node.body, module.deferred)
                scan(node.orelse, into)
            elif not isinstance(node, ast.expr):
                scan(ast.iter_child_nodes(node), into)

    scan(tree.body, module.imports)
    for data in path.parent.iterdir():
        is_named = f"'{data.name}'" in words or f"/{data.name}'" in words
        if data.suffix not in ("", ".py") and is_named and data.is_file():
            module.files[data] = _fingerprint(data, data.read_bytes())
    return module


def _imported(node: ast.Import | ast.ImportFrom, package: str) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
        return
    base = [package.rsplit(".", node.level - 1)[0]] if node.level else []
    origin = ".".join(filter(None, [*base, node.module]))
    for alias in node.names:
        inner = f"{origin}.{alias.name}"
        is_ours = origin.partition(".")[0] == PACKAGE.name
        # Where the name is no module, the visit goes on to its parent.
        yield origin if is_ours and not (inner in HOMES or _path(inner, PACKAGE.parent)) else inner
