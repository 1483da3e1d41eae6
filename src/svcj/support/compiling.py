"""Compile a loop with Numba, and keep the machine code on disk for the next process.

Numba builds constants and helper functions into the machine code, but it renews its cache only when
the file of the compiled function itself changes. An edit of a constant in another file would leave
the old code running. Numba does keep one cache entry for each function name, so we add to the name
a digest of everything that can shape the code.
"""

import ast
import hashlib
import os
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., None])

_OUR_CACHE = "SVCJ_NUMBA_CACHE_DIR"  # in the environment: what NUMBA_CACHE_DIR was at first

_OPTIONS = {
    "error_model": "numpy",  # a division by 0 gives inf, so no division needs a test
    "nogil": True,
    # The rest save a quarter of the time to compile. Without inlining, a loop that another one
    # calls would be optimised twice. The others leave out what our loops never use: the creation
    # of arrays, array expressions, and calls from C.
    "inline": "always",
    "_nrt": False,
    "no_rewrites": True,
    "no_cfunc_wrapper": True,
}


def compiled(function: Function) -> Function:
    """The function as machine code, which is made at its first call. It may create no array."""
    import numba

    function.__qualname__ += "_" + _digest(function.__module__)
    others = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = os.environ.get(_OUR_CACHE, others)
    try:
        dispatcher = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no folder can hold the cache
        return cast(Function, numba.njit(**_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = others
    _remove_damaged(Path(dispatcher.stats.cache_path), function.__qualname__)
    return cast(Function, dispatcher)


def _remove_damaged(folder: Path, function: str) -> None:
    """Numba fails on a cache file that was cut short. A whole one ends as every pickle does."""
    for path in folder.glob(f"*.{function}-*.nb[ic]"):
        with suppress(OSError):
            if not path.read_bytes().endswith(pickle.STOP):
                path.unlink()


@contextmanager
def caching_others_in(folder: Path) -> Iterator[None]:
    """Have Numba keep the machine code of any function but ours in this folder.

    A user's compiled function goes stale as ours would, so each version of it needs a new folder.
    """
    os.environ[_OUR_CACHE] = usual = os.environ.get("NUMBA_CACHE_DIR", "")
    _set_cache(str(folder))
    try:
        yield
    finally:
        _set_cache(usual)
        del os.environ[_OUR_CACHE]


def _set_cache(folder: str) -> None:
    os.environ["NUMBA_CACHE_DIR"] = folder  # for any process that this one starts, too
    if numba := sys.modules.get("numba"):
        numba.config.CACHE_DIR = folder


def _digest(module_name: str) -> str:
    """Of the source of a module, of what it imports from its own package, and of this file.

    A file may have been edited since this process imported it. So the digest also takes the options
    and the module's numbers as they are in memory, which is how Numba will read them.
    """
    files = _sources(module_name) | {Path(__file__)}
    numbers = {
        name: value
        for name, value in vars(sys.modules[module_name]).items()
        if isinstance(value, int | float | complex)
    }
    parts = [*sorted(path.read_bytes() for path in files), repr((_OPTIONS, numbers)).encode()]
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]


@cache
def _sources(module_name: str) -> frozenset[Path]:
    """The files of a module, and of all that it imports from its own package, directly or not."""
    package = module_name.partition(".")[0]
    files: dict[str, Path] = {}
    waiting = [module_name]
    while waiting:
        name = waiting.pop()
        file = getattr(sys.modules.get(name), "__file__", None)
        if file and name not in files and name.partition(".")[0] == package:
            files[name] = Path(file)
            waiting += _imports(files[name], sys.modules[name].__package__)
    return frozenset(files.values())


def _imports(path: Path, package: str | None) -> list[str]:
    """The names that a file imports at its top level. Some are modules, and some lie in modules."""
    names = []
    for statement in ast.parse(path.read_bytes()).body:
        if isinstance(statement, ast.Import):
            names += [alias.name for alias in statement.names]
        elif isinstance(statement, ast.ImportFrom):
            origin = resolve_name("." * statement.level + (statement.module or ""), package)
            names += [origin, *(f"{origin}.{alias.name}" for alias in statement.names)]
    return names
