"""Where a number, a table or a figure comes from: its function, and the files that this read.

A build notes it beside the stamps, so that `svcj explain` tells of the files as they were built.
"""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from types import FunctionType, GeneratorType
from typing import Any

from svcj.report import macros
from svcj.report.latex import Entry
from svcj.study import outputs
from svcj.study.caching import keys
from svcj.study.jobs import CachedJob, Job
from svcj.support import files

OF_MACROS = ".stamps/macros.lineage"  # in the study's folder
Source = partial[Iterable[Entry]]


def function_of(call: partial[Any]) -> str:
    """As module:name. A call that wraps another, to save or to mark its result, is passed over."""
    inner = [one for one in call.args if isinstance(one, partial)]
    if inner and call.func.__module__.startswith(
        ("svcj.study", "svcj.report", "svcj.experiments.accuracy.stalling")
    ):
        return function_of(inner[-1])
    assert isinstance(call.func, FunctionType)
    return f"{call.func.__module__}:{call.func.__qualname__}"


def maker_of(entries: Iterable[Entry]) -> str:
    """The function that yields these entries, or "" if they are a plain list."""
    if isinstance(entries, GeneratorType) and entries.gi_frame:
        return f"{entries.gi_frame.f_globals['__name__']}:{entries.__qualname__}"
    return ""


def of_job(job: Job, cached: Mapping[str, CachedJob]) -> dict[str, object]:
    """`reads` has the job's own inputs, and `behind` the cached files that those were made from."""
    call = job.call
    if call.func is outputs.copy:  # a measurement's function computed the table
        call = cached[job.inputs[0]].call
    behind = list(dict.fromkeys(_behind(job.inputs, cached)))
    return {"function": function_of(call), "reads": job.inputs, "behind": behind}


def _behind(paths: Iterable[str], cached: Mapping[str, CachedJob]) -> Iterator[str]:
    for job in filter(None, map(cached.get, paths)):
        yield from job.inputs
        yield from _behind(job.inputs, cached)


def write_macros(
    fixed: Sequence[Entry],
    stated_by: Mapping[str, str],
    untimed: Sequence[Source],
    timed: Sequence[Source],
    path: str,
    listing: str,
) -> None:
    """Write the macros, and note where each comes from. `stated_by` says so for `fixed`."""
    found: dict[str, dict[str, object]] = {
        name: {"function": stated_by.get(name, ""), "reads": []} for name, _ in fixed
    }

    def noting(source: Source) -> Callable[[], Iterator[Entry]]:
        def entries() -> Iterator[Entry]:
            origin: dict[str, object] = {
                "function": function_of(source),
                "reads": keys.inputs(source),
            }
            for entry in source():
                found[entry[0]] = origin
                yield entry

        return entries

    macros.write(fixed, list(map(noting, untimed)), list(map(noting, timed)), path, listing)
    files.write(Path(path).parent / OF_MACROS, json.dumps(found))
