"""A sweep in the paper and on the console: its sentences and its tables."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import takewhile
from typing import Any

import numpy as np

from svcj import moved
from svcj.experiments.sweep import tables
from svcj.report import latex
from svcj.report.latex import Entry
from svcj.study.handles import Table
from svcj.support.lazy import pd
from svcj.uniform.schemes import SCHEMES

_MOST_ROWS = 117  # of a table in the paper
ORDERS_CAPTION = (
    "The largest true error on the finest mesh of the sweep (above), and the order that is fitted "
    "to that error over all its meshes (below)."
)
_NORMS = {"error": "points", "linf_exact": "grid", "linf_exact_interior": "interior"}


def caption(keys: Sequence[str], has_exact: bool) -> str:
    error = "true" if has_exact else "estimated"
    if len(keys) == 1:
        across = "smile of the exact price" if has_exact else "price across spots"
        return f"The price, the {across}, and the largest {error} error on the sweep's points."
    return f"The price (above), and the largest {error} error on the sweep's points (below)."


def _reasons(rows: list[dict[str, str]]) -> list[str]:
    """For each case and scheme that lacks some price, the reason."""
    count = len({row["spot"] for row in rows})
    solves = (rows[n : n + count] for n in range(0, len(rows), count))
    found = (next((row["reason"] for row in solve if row["reason"]), "") for solve in solves)
    return list(filter(None, found))


def refusals(source: Table) -> Iterator[str]:
    reasons = _reasons(source.rows())
    if outside := reasons.count(tables.OUTSIDE):
        yield (
            f"In {outside} solves of the sweep, points lie outside their grid: lower y_min, or "
            "move the points."
        )
    if refused := [reason for reason in reasons if reason != tables.OUTSIDE]:
        yield (
            f"{len(refused)} solves of the sweep are refused, and marked in its table. "
            f"The first: {refused[0]}"
        )


def _settings(
    axes: Collection[str], schemes: set[str], uniform: set[str], weights: str, refused: int
) -> Iterator[str]:
    """Sentences on the numerical settings that the sweep does not vary."""
    if schemes & uniform and "h" not in axes:
        yield r"The uniform grids have $h = \result{sweep.mesh}$."
    if schemes & SCHEMES.keys() and weights == "interpolated":
        yield "The built-in schemes on the uniform grid have interpolated jump weights."
    if schemes - uniform - {"graded"} and "level" not in axes:
        yield r"The methods with meshes of their own run at level \result{sweep.level}."
    if "graded" in schemes and "size" not in axes:
        yield r"\graded{} has \result{sweep.size} nodes in $x$, nodes in the variance and steps."
    if refused:
        yield (
            rf"Prices are missing from {refused} of the solves, and \texttt{{sweep.csv}} gives "
            r"each reason."
        )


def numbers(
    source: Table,
    axes: Mapping[str, Sequence[Any]],
    size: Sequence[int],
    weights: str,
    uniform: Sequence[str] = tuple(SCHEMES),
    each: Sequence[str] = (),
) -> Iterator[Entry]:
    """`uniform` names the schemes on the uniform grid, and `each` the keys that vary one by one."""

    def span(values: Sequence[Any]) -> str:
        if all(type(value) in (int, float) for value in values):
            return f"{latex.general(min(values))} to {latex.general(max(values))}"
        return (
            f"{latex.escape(tables.label(values[0]))} to {latex.escape(tables.label(values[-1]))}"
        )

    rows = source.rows()
    key, refused, schemes = next(iter(axes)), len(_reasons(rows)), {row["scheme"] for row in rows}
    yield "sweep.parameter", latex.escape(key)
    yield "sweep.range", span(axes[key])
    yield "sweep.count", str(len(rows) // len({row["spot"] for row in rows}) // len(schemes))
    singly = latex.listing(list(map(latex.code, each)) or [""])
    yield (
        "sweep.singly",
        f"The keys {singly} vary one at a time, while the others keep the study's values."
        * (len(each) > 1),
    )
    yield (
        "sweep.axes",
        latex.listing(rf"\texttt{{{latex.escape(k)}}} from {span(v)}" for k, v in axes.items()),
    )
    yield "sweep.settings", " ".join(_settings(axes, schemes, set(uniform), weights, refused))
    yield "sweep.interpolated", weights == "interpolated" and not schemes.isdisjoint(uniform)
    yield "sweep.size", latex.size(size)


def error_table(source: Table, keys: Sequence[str]) -> list[Entry]:
    """A row for each case: the price at the middle spot, and each scheme's largest error."""
    table = source.read()
    spots, schemes, has_exact = (
        np.unique(table["spot"]),
        table["scheme"].unique(),
        bool(table["exact"].count()),
    )
    spot, rows = spots[len(spots) // 2], []
    for _, case in table.groupby([*keys, "varied"], sort=False, dropna=False):
        middle, solves = (
            case[case["spot"] == spot],
            [case[case["scheme"] == name] for name in schemes],
        )
        prices = [middle["exact"].max()] if has_exact else list(middle["price"])
        cells = [latex.general(price, 5) for price in prices]
        cells += [_error_cell(solve, "error" if has_exact else "estimate") for solve in solves]
        rows.append([*_key_cells(case.iloc[0], keys), *cells])
    names = list(map(latex.scheme, schemes))
    prices_heading = ["Exact price"] if has_exact else [f"Price, {name}" for name in names]
    header = (
        *map(latex.code, keys),
        *prices_heading,
        *(names if has_exact else (f"Error, {name}" for name in names)),
    )
    caption = (
        f"The sweep: the price in currency at $S = {latex.general(spot)}$, and each method's "
        f"largest {'true' if has_exact else 'estimated'} error on the sweep's points, in units of "
        "the strike."
    )
    if table["reason"].eq(tables.OUTSIDE).any():
        caption += " ``Outside'' means that a point lies outside the uniform grid."
    return _table("sweep", caption, "sweep.csv", len(keys), header, rows)


def _error_cell(solve: pd.DataFrame, column: str) -> str:
    if solve["reason"].count():
        return "outside" if solve["reason"].eq(tables.OUTSIDE).any() else "refused"
    return latex.scientific(solve[column].max())


def order_table(source: Table) -> list[Entry]:
    table = source.read()
    keys = list(takewhile(lambda name: name != "varied", table.columns))
    table = table[table["norm"].isin(_NORMS)]
    columns = list(dict.fromkeys(zip(table["scheme"], table["norm"], strict=True)))
    rows = []
    for _, case in table.groupby([*keys, "varied"], sort=False, dropna=False):
        fits = case.set_index(["scheme", "norm"])["fit"].to_dict()
        rows.append(
            [
                *_key_cells(case.iloc[0], keys),
                *(latex.fixed(fits.get(at, math.nan)) for at in columns),
            ]
        )
    header = (
        *map(latex.code, keys),
        *(f"{latex.scheme(name)}, {_NORMS[norm]}" for name, norm in columns),
    )
    caption = (
        "The order of the largest true error, fitted over the sweep's meshes. The error is taken "
        "on the sweep's points, and for a uniform grid also on the whole grid and in its interior."
    )
    return (
        _table("sweep_orders", caption, "sweep_orders.csv", len(keys), header, rows)
        if columns
        else []
    )


def _key_cells(row: pd.Series[Any], keys: Sequence[str]) -> list[str]:
    """The value of the key that `each` varies is bold."""
    cells = [
        latex.general(row[key]) if isinstance(row[key], float) else latex.escape(row[key])
        for key in keys
    ]
    return [
        rf"{{\bfseries\boldmath {cell}}}" if key == row["varied"] else cell
        for key, cell in zip(keys, cells, strict=True)
    ]


def _table(
    name: str, caption: str, file: str, keys: int, header: Sequence[str], rows: list[list[str]]
) -> list[Entry]:
    if len(rows) > _MOST_ROWS:
        caption += (
            f" These are the first {_MOST_ROWS} of the {len(rows)} cases in {latex.code(file)}."
        )
    return latex.wide_table(name, caption, "r" * keys, header, rows[:_MOST_ROWS])


moved.keep_old_names(__name__)
