"""A sweep: price, smile and error."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from svcj.experiments.sweep import tables
from svcj.report import latex, style
from svcj.report.latex import Entry
from svcj.study.handles import Table
from svcj.support.lazy import pd
from svcj.uniform.schemes import SCHEMES

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_SMILES = 7
_MOST_MARKERS = 12
_MOST_CURVES, _MOST_COLUMNS = 4, 3  # values of the second key, and of the third
_DASHES = ("-", "--", ":", "-.")
_LOGARITHMIC = ("h", "mesh_ratio")


def caption(keys: Sequence[str], has_exact: bool) -> str:
    error = "true" if has_exact else "estimated"
    if len(keys) == 1:
        across = "smile of the exact price" if has_exact else "price across spots"
        return (
            f"The price, the {across} with one curve for each of up to seven values, and the "
            f"{error} error."
        )
    parts = [f"with a kind of line for each of up to {_MOST_CURVES} values of {keys[1]}"]
    parts += [f"a column for each of up to {_MOST_COLUMNS} values of {key}" for key in keys[2:3]]
    parts += [f"{key} at its last value" for key in keys[3:]]
    shown = "; ".join(parts)
    return f"The price and the {error} error against {keys[0]}, {shown}. A gap has no price."


def sweep(source: Table, keys: Sequence[str] = ("value",)) -> Figure:
    table = source.read()
    for key in keys:  # a scheme's parameter may be true or false, or mix None with numbers
        if table[key].dtype == bool or table[key].isna().any():
            table[key] = table[key].astype(str).fillna("none").replace("nan", "none")
    for key in keys[3:]:
        table = table[table[key] == table[key].iloc[-1]]
    if len(keys) == 1:
        figure, (prices, smiles, errors) = style.panels(3, height=2.5)
        _curves(prices, errors, table, keys)
        style.legend_above(figure)
        _across_spots(smiles, table, keys[0])
        return figure
    if len(keys) == 2:
        figure, (prices, errors) = style.panels(2, height=2.7)
        _curves(prices, errors, table, keys)
    else:
        shown = _spread(table[keys[2]], _MOST_COLUMNS)
        figure, panels = style.panels(len(shown), 2, 4.0, sharex=True, sharey="row")
        for value, prices, errors in zip(shown, panels, panels[len(shown) :], strict=False):
            _curves(prices, errors, table[table[keys[2]] == value], keys)
            prices.set_title(f"{keys[2]} = {_shown(value)}")
            prices.label_outer()
            errors.label_outer()
    for value, dashes in zip(_spread(table[keys[1]], _MOST_CURVES), _DASHES, strict=False):
        prices.plot([], [], dashes, color=style.GUIDE, label=f"{keys[1]} = {_shown(value)}")
    style.legend_above(figure)
    return figure


def _curves(prices: Axes, errors: Axes, table: pd.DataFrame, keys: Sequence[str]) -> None:
    """Against the first key, with a kind of line for each value of the second."""
    key, spots = keys[0], np.unique(table["spot"])
    spot, has_exact = spots[len(spots) // 2], bool(table["exact"].count())
    column, values = "error" if has_exact else "estimate", list(table[key].unique())
    is_number = pd.api.types.is_numeric_dtype(table[key])
    table = table.assign(at=table[key] if is_number else table[key].map(values.index))
    table = table.sort_values("at", kind="stable")
    groups = [
        table[table[k] == value] for k in keys[1:2] for value in _spread(table[k], _MOST_CURVES)
    ]
    for group, dashes in zip(groups or [table], _DASHES, strict=False):
        for scheme, rows in group.groupby("scheme", sort=False):
            look = style.line(
                str(scheme),
                markevery=max(1, len(values) // _MOST_MARKERS),
                linestyle=dashes,
                markersize=3,
            )
            look["label"] = look["label"] if dashes == "-" else None
            middle = rows[rows["spot"] == spot]
            prices.plot(middle["at"], middle["price"], **look)
            largest = rows.groupby("at")[column].max()
            errors.plot(largest.where(largest > 0), **look)
        if has_exact:
            exact = group[group["spot"] == spot].groupby("at")["exact"].first()
            prices.plot(exact, "k+" if groups else "k:", label="exact")
    prices.set_ylabel(f"price at $S = {spot:g}$")
    errors.set_ylabel(
        style.error_label("the exact price") if has_exact else "estimated error / strike"
    )
    if (table[column] > 0).any():
        errors.set_yscale("log")
    if not table["price"].count():
        errors.text(0.5, 0.5, "no grid has\nthese points", ha="center", transform=errors.transAxes)
        errors.tick_params(labelleft=False, labelbottom=False)
    for axes in (prices, errors):
        axes.set_xlabel(key)
        if key in _LOGARITHMIC and min(values) > 0:
            axes.set_xscale("log")
            axes.set_xticks(_spread(table[key], 5), map(_shown, _spread(table[key], 5)))
            axes.set_xticks([], minor=True)
        elif not is_number:
            axes.set_xticks(range(len(values)), values, rotation=20)


def _across_spots(axes: Axes, table: pd.DataFrame, key: str) -> None:
    """The smile. A contract with no implied volatility shows its price instead."""
    has_exact, shown = bool(table["exact"].count()), _spread(table[key], _MOST_SMILES)
    for value, shade in zip(shown, style.shades(len(shown)), strict=True):
        at = table[table[key] == value].groupby("spot", as_index=False).last()
        curve = (at["strike"] / at["spot"], at["implied_volatility"])
        axes.plot(
            *(curve if has_exact else (at["spot"], at["price"])), c=shade, label=_shown(value)
        )
    axes.set(xlabel="$K/S$" if has_exact else "spot")
    axes.set(ylabel="implied volatility" if has_exact else "price")
    axes.legend(fontsize=7, handlelength=1, loc="upper left", bbox_to_anchor=(1, 1), borderpad=0)


def _spread(column: pd.Series[Any], most: int) -> list[Any]:
    """So many of its values, from the first to the last."""
    values = np.unique(column) if pd.api.types.is_numeric_dtype(column) else column.unique()
    return [values[n] for n in style.spread(len(values), most)]


def _shown(value: object) -> str:
    return value if isinstance(value, str) else f"{value:g}"


def _refused(rows: list[dict[str, str]]) -> list[str]:
    """The reason for each combination and scheme that has no grid."""
    first = [row for row in rows if row["spot"] == rows[0]["spot"]]
    return [row["reason"] for row in first if row["reason"] not in ("", tables.OUTSIDE)]


def refusals(source: Table) -> Iterator[str]:
    rows = source.rows()
    if any(row["reason"] == tables.OUTSIDE for row in rows):
        yield "Some points of the sweep lie outside their grid: lower y_min, or move the points."
    if reasons := _refused(rows):
        yield (
            f"{len(reasons)} solves of the sweep are refused, and marked in its table. "
            f"The first: {reasons[0]}"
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
        yield rf"Of the solves, {refused} gave no prices; \texttt{{sweep.csv}} gives each reason."


def numbers(
    source: Table,
    axes: Mapping[str, Sequence[Any]],
    size: Sequence[int],
    weights: str,
    uniform: Sequence[str] = tuple(SCHEMES),
) -> Iterator[Entry]:
    """`uniform` names the schemes on the uniform grid."""

    def span(values: Sequence[Any]) -> str:
        if all(type(value) in (int, float) for value in values):
            return f"{latex.general(min(values))} to {latex.general(max(values))}"
        return (
            f"{latex.escape(tables.label(values[0]))} to {latex.escape(tables.label(values[-1]))}"
        )

    rows = source.rows()
    key, refused, schemes = next(iter(axes)), len(_refused(rows)), {row["scheme"] for row in rows}
    yield "sweep.parameter", latex.escape(key)
    yield "sweep.range", span(axes[key])
    yield "sweep.count", str(math.prod(map(len, axes.values())))
    yield (
        "sweep.axes",
        latex.listing(rf"\texttt{{{latex.escape(k)}}} from {span(v)}" for k, v in axes.items()),
    )
    yield "sweep.settings", " ".join(_settings(axes, schemes, set(uniform), weights, refused))
    yield "sweep.interpolated", weights == "interpolated" and not schemes.isdisjoint(uniform)
    yield "sweep.size", latex.size(size)
