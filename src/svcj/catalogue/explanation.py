"""Trace a number, a table or a figure of a study back to its function and its cached files."""

import csv
import difflib
import inspect
import os
import re
from importlib import import_module
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

from svcj.study import layout, lineage, provenance
from svcj.study.caching import stamps

_WRAPPED = re.compile(r"\\?(\w+)\{(.*)\}")  # such as \result{name}, as the paper has it
_KINDS = {"tables": ("table", "tabulate"), "figures": ("figure", "plot")}


class Explanation(NamedTuple):
    name: str
    kind: str  # result, flag, table or figure
    value: str  # of a table or a figure: its path, or its caption if it is only in the paper
    function: str  # empty for a value that is copied from the config
    file: str
    line: int | None
    tables: list[str]  # those that it read come first, and then those behind them
    grids: list[str]
    measurements: list[str]


def explain(folder: Path, asked: str) -> list[Explanation]:
    """All that has this name in the study: a table and a figure may share theirs."""
    wrapped = _WRAPPED.fullmatch(asked.strip())
    name = wrapped[2] if wrapped else re.sub(r"\.(csv|png|pdf)$", "", Path(asked).name)
    listed, of_macros = dict[str, str](), dict[str, Any]()
    for place in _with_macros(folder):
        listed |= _listed(place)
        of_macros |= provenance.read(place / lineage.OF_MACROS)
    found = []
    for command, kind in (
        ("result", "result"),
        ("when", "flag"),
        ("showtable", "table of the paper"),
    ):
        value = listed.get(rf"\{command}{{{name}}}")
        origin = of_macros.get(f"table.{name}" if command == "showtable" else name)
        if value is not None and origin:
            found.append(_traced(folder, name, kind, value, origin))
    for kind, verb in _KINDS.values():
        stamp = stamps.read(str(folder), f"{verb}_{name}")
        if origin := stamp.get("lineage"):
            found.append(_traced(folder, name, kind, next(iter(stamp["outputs"])), origin))
    if wrapped:
        wanted = {"result": "result", "when": "flag"}.get(
            wrapped[1], wrapped[1].removeprefix("show")
        )
        found = [one for one in found if one.kind.startswith(wanted)]
    elif suffix := {".csv": "table", ".png": "figure", ".pdf": "figure"}.get(Path(asked).suffix):
        found = [one for one in found if one.kind == suffix]
    if not found:
        raise ValueError(f"{folder} has no result, table or figure {name}: {_fix(folder, name)}")
    return found


def _with_macros(folder: Path) -> list[Path]:
    """The folders of the study's macros. Those that the paper was last made from come last."""
    read = stamps.read(str(folder), "paper").get("inputs", ())
    is_apart = any(Path(path).parent.name == layout.OF_ARTICLE for path in read)
    return [folder, folder / layout.OF_ARTICLE] if is_apart else [folder]


def _listed(folder: Path) -> dict[str, str]:
    """The rows of macros.csv."""
    if not (folder / "macros.csv").is_file():
        return {}
    with (folder / "macros.csv").open(encoding="utf-8", newline="") as file:
        return {row["macro"]: row["value"] for row in csv.DictReader(file)}


def _fix(folder: Path, name: str) -> str:
    known = [
        name
        for place in _with_macros(folder)
        for name in provenance.read(place / lineage.OF_MACROS)
    ]
    if not known:
        return "build the study's paper with this version of svcj, and ask again"
    known += [path.stem for kind in _KINDS for path in (folder / kind).glob("*.*")]
    nearest = difflib.get_close_matches(name, known, 1)
    return (f"did you mean {nearest[0]}? " if nearest else "") + "macros.csv lists the results"


def _traced(folder: Path, name: str, kind: str, value: str, origin: dict[str, Any]) -> Explanation:
    paths = [*origin["reads"], *origin.get("behind", ())]
    for path in paths:  # the list grows as we go
        if Path(path).parent.name == "tables":
            earlier = stamps.read(str(folder), f"tabulate_{Path(path).stem}").get("lineage", {})
            more = [*earlier.get("reads", ()), *earlier.get("behind", ())]
            paths += [one for one in dict.fromkeys(more) if one not in paths]
    tables = [path for path in paths if Path(path).parent.name == "tables"]
    grids = [path for path in paths if path.endswith(".npz")]
    measurements = [path for path in paths if path.endswith(".csv") and path not in tables]
    function = origin["function"]
    return Explanation(
        name,
        kind,
        value,
        function.replace(":", "."),
        *_place(function),
        tables,
        grids,
        measurements,
    )


def _place(function: str) -> tuple[str, int | None]:
    """The file and the line at which it is defined today."""
    module, _, name = function.partition(":")
    try:
        found = attrgetter(name)(import_module(module))
        file = Path(inspect.getfile(found))
    except (ImportError, AttributeError, ValueError):
        return "", None
    shown = os.path.relpath(file) if file.is_relative_to(Path.cwd()) else str(file)
    return shown, inspect.getsourcelines(found)[1]
