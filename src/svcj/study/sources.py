"""Which code a job imports, and a digest of what that code does."""

import ast
import hashlib
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

from svcj.moved import HOMES
from svcj.support.shipped import PACKAGE


class Fingerprint(NamedTuple):
    text: str  # of the bytes: quick to check
    meaning: str  # of the syntax tree, which has no comments, docstrings or layout


class Code(NamedTuple):
    files: dict[Path, Fingerprint]
    libraries: frozenset[str]  # the other packages that the files import

    @property
    def digest(self) -> str:
        named = (f"{path.relative_to(PACKAGE)} {mark.meaning}" for path, mark in self.files.items())
        return digest("\n".join(sorted(named)).encode())


class _Module(NamedTuple):
    files: dict[Path, Fingerprint]  # its source, and any data file beside it that it names
    imports: set[str]
    deferred: set[str]  # under `if TYPE_CHECKING`, where lazily loaded names are declared


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


@cache
def imported_by(roots: frozenset[str]) -> Code:
    """The named modules and all that they can import, at the top or inside a function.

    Each file is read once in a process, so all the keys of a plan see one version of it.
    """
    files: dict[Path, Fingerprint] = {}
    libraries: set[str] = set()
    seen: set[tuple[str, bool]] = set()

    def visit(name: str, named: bool) -> None:
        name = HOMES.get(name, name)
        if name.partition(".")[0] != PACKAGE.name:
            libraries.add(name.partition(".")[0])
        elif (name, named) not in seen and (module := _module(name)):
            seen.add((name, named))
            files.update(module.files)
            for other in module.imports | module.deferred if named else module.imports:
                visit(other, True)
            if parent := name.rpartition(".")[0]:
                visit(parent, False)

    for root in roots:
        visit(root, True)
    return Code(files, frozenset(libraries))


def means_the_same(path: Path, content: bytes, planned: Fingerprint) -> bool:
    if digest(content) == planned.text:
        return True
    try:
        return _fingerprint(path, content).meaning == planned.meaning
    except (SyntaxError, ValueError):
        return False


def _fingerprint(path: Path, content: bytes, tree: ast.Module | None = None) -> Fingerprint:
    if path.suffix != ".py":
        return Fingerprint(digest(content), digest(content.replace(b"\r\n", b"\n")))
    return Fingerprint(digest(content), digest(_words(tree or ast.parse(content)).encode()))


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
def _path(name: str) -> Path | None:
    stem = PACKAGE.parent.joinpath(*name.split("."))
    # The listing tells `Model` from `model`, which some file systems do not.
    if stem.parent.is_dir():
        for entry, path in ((stem, stem / "__init__.py"), (stem.with_suffix(".py"),) * 2):
            if entry in stem.parent.iterdir() and path.is_file():
                return path
    return None


@cache
def _module(name: str) -> _Module | None:
    if (path := _path(name)) is None:
        return None
    content = path.read_bytes()
    tree = ast.parse(content, path)
    module = _Module({path: _fingerprint(path, content, tree)}, set(), set())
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
        if data.suffix not in ("", ".py") and repr(data.name) in _words(tree):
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
        is_module = origin.startswith(PACKAGE.name) and (inner in HOMES or _path(inner))
        yield inner if is_module else origin
