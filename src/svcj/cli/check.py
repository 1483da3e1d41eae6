"""`svcj check`."""

from __future__ import annotations

import argparse
import ctypes
import math
import os
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

from svcj import pipeline
from svcj.cli import text
from svcj.experiments.ranking.settings import ProblemEntry, Ranking
from svcj.study.caching.sources import OWN, Script
from svcj.study.runs.method import Method
from svcj.study.schemes import methods, own_schemes
from svcj.support import compiling
from svcj.support.lazy import pd
from svcj.yardstick import checking, reasons, verdicts
from svcj.yardstick.problems import NAMES, Problem

_CONFIG = Path("config/config.yaml")


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("method", help="a file such as schemes/cnab.py, or a scheme's name")
    parser.add_argument(
        "parameters", nargs="*", metavar="NAME=VALUE", help="the method's, as in stretch=0.3"
    )
    several: dict[str, Any] = {"nargs": "+", "action": "extend"}
    parser.add_argument("--levels", type=int, **several, help="default: the ranking's")
    parser.add_argument("--problems", **several, metavar="NAME", help="default: the ranking's")
    parser.add_argument(
        "--config",
        "--configfile",
        **several,
        metavar="FILE",
        help=f"lay these over {_CONFIG}, which gives the study and the ranking if it is there",
    )
    parser.add_argument("--json", action="store_true", help="print JSON, not a table")


def run(arguments: argparse.Namespace) -> None:
    files = [_CONFIG] if _CONFIG.is_file() else []
    config = pipeline.parse(*map(pipeline.read, [*files, *(arguments.config or ())]))
    settings: Ranking = getattr(config, Ranking.key)
    configured = {entry.name: entry for entry in settings.problems}
    entries = _entries(arguments.problems or list(configured), configured)
    problems = [settings.problem(config, entry) for entry in entries]
    levels, tol = arguments.levels or settings.levels, settings.reference_tol
    method = _method(arguments.method, arguments.parameters)

    with _remarks_on_standard_error(), _own_scratch(method):
        table, stalled = checking.examine(method, problems, levels, tol, _announce)
    doubts = [verdicts.warning(method.name, stalled)] if stalled else []
    orders = {
        str(name): verdicts.order(rows["level"].tolist(), rows["error"].tolist())
        for name, rows in table.groupby("problem", sort=False)
    }
    if arguments.json:
        facts = {"method": method.name, "parameters": dict(method.parameters)}
        found = {"rows": table.to_dict("records"), "orders": orders, "warnings": doubts}
        text.print_json(facts | {"declared_order": method.order} | found)
    else:
        _show(method, table, orders, [one.name for one in problems if not one.has_exact_price])
    for doubt in doubts:
        _show_warning(doubt)
    if table["reason"].str.startswith(reasons.FAILED).any():
        raise ValueError(f"{method.name} failed on some problems: see the reasons above")


def _entries(words: list[str], configured: dict[str, ProblemEntry]) -> list[ProblemEntry]:
    """The problems that these words name. Commas may part the names too."""
    known = {name: ProblemEntry(name=name) for name in NAMES} | configured
    names = dict.fromkeys(" ".join(words).replace(",", " ").lower().split())
    for name in names or [""]:
        if name not in known:
            raise ValueError(f"there is no problem {name}: choose among {', '.join(known)}")
    return [known[name] for name in names]


def _announce(problem: Problem) -> None:
    print(
        f"{problem.name} has no exact price, so graded now finds a reference. That takes seconds, "
        "or up to minutes for a hard model.",
        file=sys.stderr,
    )


@contextmanager
def _remarks_on_standard_error() -> Iterator[None]:
    """Keep what a method prints out of our output, and show each warning as one line."""
    sys.stdout.flush()
    ours = os.dup(1)
    os.dup2(2, 1)  # for compiled code, and for the programs that a method starts
    try:
        with redirect_stdout(sys.stderr), warnings.catch_warnings():
            warnings.showwarning = _show_warning
            yield
    finally:
        ctypes.CDLL(None).fflush(None)  # C keeps what it prints in a buffer of its own
        os.dup2(ours, 1)
        os.close(ours)


@contextmanager
def _own_scratch(method: Method) -> Iterator[None]:
    """Give a user's file a new cache for Numba, and a way for spawned processes to import it."""
    if not isinstance(method.source, Script):
        yield
        return
    with tempfile.TemporaryDirectory() as name, compiling.caching_others_in(Path(name)):
        Path(name, OWN).symlink_to(method.source.path.parent)  # its folder may have another name
        sys.path.append(name)
        try:
            yield
        finally:
            sys.path.remove(name)


def _show_warning(message: object, *_: object, **__: object) -> None:
    print(f"Warning: {message}.", file=sys.stderr)


def _method(name: str, assignments: list[str]) -> Method:
    parameters = {}
    for word in assignments:
        key, equals, value = word.partition("=")
        if not equals:
            raise ValueError(f"{word} sets no parameter: write NAME=VALUE, as in stretch=0.3")
        parameters[key] = value
    scripts = own_schemes.found(Path())
    if name.endswith(".py") or os.sep in name:
        path = Path(name.removesuffix(".py") + ".py")
        if not path.is_file():
            raise ValueError(f"there is no file {path}: name one such as schemes/cnab.py")
        name = path.stem
        scripts[name.lower()] = Script(path.absolute())
    name = name.lower()
    return methods.resolve(name, name, parameters, scripts)


def _show(
    method: Method, table: pd.DataFrame, orders: dict[str, float], inexact: list[str]
) -> None:
    facts = dict(method.parameters) | {"declared order": method.order}
    print(f"{method.name}: {text.settings(facts)}".removesuffix(": "))
    print("The largest error on the points, in units of the strike, and the CPU seconds.\n")
    lines, remarks = [], []
    for problem, rows in table.groupby("problem", sort=False):
        cells = [
            "-" if math.isnan(error) else f"{error:.1e} {seconds:6.3f} s"
            for error, seconds in zip(rows["error"], rows["seconds"], strict=True)
        ]
        order = orders[str(problem)]
        lines.append([str(problem), *cells, "-" if math.isnan(order) else f"{order:.2f}"])
        remarks += [f"{problem}: {reason}" for reason in rows["reason"].unique() if reason]
    header = ["problem", *(f"level {level}" for level in table["level"].unique()), "fitted order"]
    print(text.table(header, lines))
    if judged := [name for name in inexact if table["error"][table["problem"] == name].count()]:
        remarks.append(f"{', '.join(judged)}: no exact price exists, so the reference is graded")
    if remarks:
        print("", *remarks, sep="\n")
