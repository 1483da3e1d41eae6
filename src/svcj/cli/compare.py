"""`svcj compare`."""

from __future__ import annotations

import argparse
import math
import textwrap
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from svcj.catalogue import grid_changes, studies, study_changes
from svcj.catalogue.listing import Catalogue, Header
from svcj.catalogue.study_changes import Changes
from svcj.cli import grids, text
from svcj.experiments.audit.claims import CLAIMS
from svcj.report import style
from svcj.solution import Solution, load

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN = 8  # changes of each kind
_HEADINGS = {
    "orders": "{1} - {0}",
    "errors": "{1} / {0}",
    "prices": "{1} - {0}",
    "timings": "{1} / {0}",
}


def declare(parser: argparse.ArgumentParser) -> None:
    for name in "ab":
        parser.add_argument(
            name, metavar=name.upper(), help="a study's name or folder, or a grid file"
        )
    parser.add_argument("--plot", metavar="FILE", help="draw the differences, as .png or .pdf")
    parser.add_argument("--json", action="store_true", help="print JSON, with every change")


def run(arguments: argparse.Namespace) -> None:
    text.require_ending(arguments.plot)
    are_grids = {
        name.endswith(".npz") or Path(name).is_file() for name in (arguments.a, arguments.b)
    }
    if len(are_grids) > 1:
        raise ValueError("one is a grid file and the other is not: give two studies, or two grids")
    (_grids if are_grids.pop() else _studies)(arguments)


def _record(name: str) -> studies.Record:
    for folder in (Path("results", name), Path(name)):
        if (record := studies.Record.read(folder)).provenance:
            return record
    studies.require_known(name, studies.records(Path("results")))
    raise ValueError(
        f"results/{name}/provenance.json is missing or damaged: build that study again"
    )


def _studies(arguments: argparse.Namespace) -> None:
    names = arguments.a, arguments.b
    timed = [claim.claim for claim in CLAIMS if claim.timed]
    found = study_changes.between(_record(names[0]), _record(names[1]), timed)
    if arguments.plot:
        if not found.compared:
            raise ValueError(
                "the studies have no results in common to draw: build the same target in both"
            )
        style.render(lambda: _bars(found, names), arguments.plot)
    if arguments.json:
        moved = {kind: [one._asdict() for one in changes] for kind, changes in found.moved.items()}
        counts = {"compared": found.compared, "not_compared": found.not_compared}
        text.print_json(
            {"a": names[0], "b": names[1], "settings": _pairs(found.settings), **moved, **counts}
        )
        return
    _show_settings(found.settings, names)
    for kind, changes in found.moved.items():
        if changes and kind != "timing_noise":
            rows = [
                (f"{one.table}: {one.row}", one.column, *map(_shown, (one.a, one.b, one.change)))
                for one in changes[:_SHOWN]
            ]
            header = (
                f"{kind.capitalize()} ({len(rows)} of {len(changes)} that moved)",
                "",
                *names,
                _HEADINGS.get(kind, "").format(*names),
            )
            print(f"\n{text.table(header, rows, align='<')}")
    noise = len(found.moved["timing_noise"])
    still = found.compared - sum(map(len, found.moved.values()))
    print(
        f"\nOf {found.compared} values, {still} are the same, "
        f"and {noise} differ by timing noise at most. --json lists every change."
        if found.compared
        else "\nThe studies have no results in common."
    )
    for reason in dict.fromkeys(found.not_compared.values()):
        tables = [table for table, why in found.not_compared.items() if why == reason]
        print(f"Not compared, {reason}: {', '.join(tables)}.")


def _bars(found: Changes, names: Sequence[str]) -> Figure:
    figure, panels = style.panels(1, 2, 4.6)
    for axes, kind, origin in zip(panels, ("orders", "errors"), (0, 1), strict=True):
        shown = [one for one in found.moved[kind] if math.isfinite(one.change)][:_SHOWN]
        labels = [f"{one.table}: {one.row}, {one.column}" for one in shown]
        axes.barh(
            labels, [one.change - origin for one in shown], left=origin, color=style.shades(3)[1]
        )
        axes.invert_yaxis()
        axes.axvline(origin, color="black", linewidth=0.7)
        axes.set_title(f"The {kind} that moved most" if shown else f"No {kind} moved")
        axes.set_xlabel(f"{names[1]} {'/' if origin else '−'} {names[0]}")
    if max(map(abs, np.log([1, *(one.change or 1 for one in shown)]))) > 2:
        axes.set_xscale("log")
    return figure


def _grids(arguments: argparse.Namespace) -> None:
    paths = Path(arguments.a), Path(arguments.b)
    a, b = map(load, paths)
    found, settings = grid_changes.between(a, b), study_changes.differing(*map(_settings, (a, b)))
    i, j = found.largest
    gap, spot, variance = abs(found.b[i, j] - found.a[i, j]), found.spot, found.variance
    current = [Catalogue(path.parent).row(Header.read(path))["current"] for path in paths]
    if arguments.plot:
        style.render(lambda: _map(found), arguments.plot)
    if arguments.json:
        text.print_json(
            {
                "a": arguments.a,
                "b": arguments.b,
                "current": current,
                "settings": _pairs(settings),
                "largest_difference": gap,
                "over_strike": gap / a.option.strike,
                "spot": spot[i],
                "variance": variance[j],
                "prices": [found.a[i, j], found.b[i, j]],
                "spots": [spot[0], spot[-1]],
                "variances": [variance[0], variance[-1]],
                "interpolated": found.interpolated,
            }
        )
        return
    _show_settings(settings, "AB")
    print(
        f"\nThe largest difference is {gap:.3g} ({gap / a.option.strike:.2e} of the strike), "
        f"at spot {spot[i]:g} and variance {variance[j]:g}: "
        f"{found.a[i, j]:.6f} and {found.b[i, j]:.6f}.\n"
        f"Compared on {spot.size} spots from {spot[0]:g} to {spot[-1]:g}, and {variance.size} "
        f"variances from {variance[0]:g} to {variance[-1]:g}."
    )
    if found.interpolated:
        name = found.interpolated.upper()
        print(f"{name} is interpolated to the other's nodes, by a quintic spline.")
    for path, is_current in zip(paths, current, strict=True):
        if not is_current:
            print(f"{path} is {grids.OUTDATED}.")


def _settings(grid: Solution) -> dict[str, Any]:
    contract = asdict(grid.model) | asdict(grid.option)
    return {"scheme": grid.scheme, **contract, **grid.discretisation, "packages": grid.packages}


def _map(found: grid_changes.Difference) -> Figure:
    figure, (axes,) = style.panels(1, height=2.8)
    gap, (i, j) = found.b - found.a, found.largest
    limit = np.abs(gap).max() or 1
    cells = axes.pcolormesh(
        found.spot,
        found.variance,
        gap.T,
        cmap="RdBu_r",
        vmin=-limit,
        vmax=limit,
        shading="gouraud",
        rasterized=True,
    )
    axes.plot(
        found.spot[i], found.variance[j], "X", color="white", mec="black", ms=6, clip_on=False
    )
    axes.set(
        xscale="log", xlabel="spot", ylabel="variance", title="A cross marks the largest difference"
    )
    axes.grid(False)
    figure.colorbar(cells, label="second grid's price − first's")
    return figure


def _pairs(settings: dict[str, tuple[Any, Any]]) -> dict[str, dict[str, Any]]:
    return {key: {"a": a, "b": b} for key, (a, b) in settings.items()}


def _show_settings(settings: dict[str, tuple[Any, Any]], names: Sequence[str]) -> None:
    rows = [
        (key, *("-" if value is None else textwrap.shorten(str(value), 70) for value in pair))
        for key, pair in settings.items()
    ]
    print(
        text.table(("Settings", *names), rows, align="<") if rows else "The settings are the same."
    )


def _shown(value: object) -> str:
    if isinstance(value, float):
        return "-" if math.isnan(value) else f"{value:.4g}"
    return str(value)
