"""The summary on the console, and in the report."""

import math
from collections.abc import Iterator, Sequence
from itertools import zip_longest

from svcj.experiments.accuracy.errors import Ladder
from svcj.report import latex
from svcj.report.latex import Entry
from svcj.study.handles import Table, refusal


def _shown(quantity: str, value: str) -> str:
    form = ".6g" if quantity.startswith("price at") else ".2f" if ": order" in quantity else ".1e"
    return format(float(value), form) if value else ""


def lines(source: Table) -> Iterator[str]:
    rows = source.rows()
    width = max(map(len, ["quantity", *(row["quantity"] for row in rows)]))
    yield f"{'quantity':<{width}}  {'this':>11}  {'baseline':>11}"
    for row in rows:
        this, baseline = (_shown(row["quantity"], row[name]) for name in ("this", "baseline"))
        yield f"{row['quantity']:<{width}}  {this:>11}  {baseline:>11}".rstrip()


def instabilities(ladders: Sequence[Ladder]) -> Iterator[str]:
    """A line for each scheme that lacks a grid, and so lacks some of its numbers."""
    for ladder in ladders:
        reasons = [refusal(grid.path) for grid in (*ladder.grids, ladder.reference)]
        if any(reasons):
            yield f"The summary lacks some numbers: {next(filter(None, reasons))}."


def numbers(source: Table) -> Iterator[Entry]:
    """The prices stand on the left and the rest on the right, so that it all fits on page 1."""
    rows = source.rows()
    differs = any(row["baseline"] not in ("", row["this"]) for row in rows)
    columns = ("this", "baseline") if differs else ("this",)

    def cells(row: dict[str, str]) -> list[str]:
        name, values = row["quantity"], [float(row[column] or math.nan) for column in columns]
        if name.startswith("price at"):
            place = name.removeprefix("price at S/K = ").replace(", variance ", ", ")
            return [place, *(latex.general(value, 5) for value in values)]
        shown = latex.fixed if ": order" in name else latex.scientific
        return [latex.prose(name.replace(" at ", ", ")), *map(shown, values)]

    prices = [cells(row) for row in rows if row["quantity"].startswith("price at")]
    others = [cells(row) for row in rows if not row["quantity"].startswith("price at")]
    blank = [""] * (1 + len(columns))
    body = [left + right for left, right in zip_longest(prices, others, fillvalue=blank)]
    headings = ["This", "Default"] if differs else ["Value"]
    header = "Price at $S/K$, $v$", *headings, "Method", *headings
    caption = "This study beside the default one" if differs else "This study in brief"
    caption += (
        r". Prices are in currency, at the variance $v$. An error at a level is the largest on "
        "the points at the left, in units of the strike."
    )
    if any(": order" in row["quantity"] for row in rows):
        caption += (
            r" An error at $h$ is the largest on the whole uniform grid. Orders are fitted over "
            r"$h = {}$\result{meshes}, against each scheme's own fine grid."
        )
    if not all(row["this"] for row in rows):
        caption += " A dash under this study means that a solve was refused or unstable."
    yield "summary.differs", differs
    half = "l" + "r" * len(columns)
    yield from latex.table("summary", caption, rf"{half}@{{\qquad}}{half}", header, body)
