"""A job's *key* is a digest of its arguments, of the code that it imports, and of its libraries.

Two jobs with the same key give the same result, so a file that is stored under a key can be reused.
"""

import json
import sys
from dataclasses import fields, is_dataclass
from functools import cache, partial
from types import FunctionType
from typing import Any

from pydantic import BaseModel

from svcj.study.caching import sources
from svcj.study.handles import File
from svcj.support.version import distributions, versions

# A new version of a numerical library can change a number, so it changes the keys of grids. A new
# version of a presenting library changes only the keys of tables, figures and PDFs.
NUMERICAL = frozenset({"numpy", "scipy", "numba", "QuantLib"})
PRESENTING = frozenset({"pandas", "matplotlib", "pybtex"})


class Recipe:
    """All that determines a call's result, but for the content of the files that it reads."""

    def __init__(self, call: partial[Any], libraries: frozenset[str]) -> None:
        """The versions of `libraries` count towards the key, where the call's code imports them."""
        arguments = _Arguments(call)
        self.inputs = arguments.inputs
        self.code, code_digest, self.packages = _software(
            frozenset(arguments.modules), frozenset(arguments.scripts), libraries
        )
        text = json.dumps([arguments.plain, code_digest, self.packages], sort_keys=True)
        self.key = sources.digest(text.encode())[:12]


class _Arguments:
    """A call as plain data, with the code and the files that its parts refer to."""

    def __init__(self, call: partial[Any]) -> None:
        self.modules: set[str] = set()
        self.scripts: set[sources.Script] = set()
        self.inputs: dict[str, None] = {}  # the paths of the handles; a dict, as an ordered set
        self.plain = self._plain(call)

    def _plain(self, item: object) -> object:
        """The item as JSON. The modules that define its parts are noted on the way."""
        if item is None or isinstance(item, str | int | float):
            return item
        if isinstance(item, FunctionType):
            if "<" in item.__qualname__:
                raise TypeError(f"a job cannot take {item.__qualname__}: define it in a module")
            self.modules.add(item.__module__)
            return f"{item.__module__}.{item.__qualname__}"
        self.modules.add(type(item).__module__)
        if isinstance(item, sources.Script):
            self.scripts.add(item)
            return str(item)
        if isinstance(item, File):
            self.inputs[item.path] = None
        if isinstance(item, partial):
            return self._plain([item.func, item.args, item.keywords])
        if isinstance(item, list | tuple):
            return [self._plain(part) for part in item]
        if isinstance(item, dict):
            return [self._plain(pair) for pair in item.items()]
        if isinstance(item, BaseModel):
            return [type(item).__name__, item.model_dump(mode="json")]
        if is_dataclass(item):
            return [
                type(item).__name__,
                *(self._plain(getattr(item, f.name)) for f in fields(item)),
            ]
        raise TypeError(
            f"a job cannot take a {type(item).__name__}: give plain data or a dataclass"
        )


def inputs(call: partial[Any]) -> list[str]:
    """The paths of the handles among a call's arguments."""
    return list(_Arguments(call).inputs)


def forget() -> None:
    """Drop what was read of the code, so that later keys see any edit made since."""
    sources.forget()
    _software.cache_clear()


@cache
def _software(
    modules: frozenset[str], scripts: frozenset[sources.Script], libraries: frozenset[str]
) -> tuple[sources.Code, str, dict[str, str]]:
    """The code that these modules and scripts import, its digest, and its libraries' versions."""
    code = sources.imported_by(modules, scripts)
    # Any library that the user's code imports may change its numbers, and so may those it needs.
    others = code.own_libraries - NUMERICAL - sys.stdlib_module_names
    counted = (code.libraries & libraries) | distributions(others)
    return code, code.digest, versions(*sorted(counted))
