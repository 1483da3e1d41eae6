"""The figures of a sweep. Each shows every case, or says on its face which it leaves out."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from svcj.experiments.accuracy.orders import fitted
from svcj.experiments.sweep import tables
from svcj.report import style
from svcj.study.handles import Table
from svcj.support.lazy import pd

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

DOMAIN_MOVES = (
    "The uniform grid is fixed in y = variance / vol_of_vol, so its range of variances moves with "
    "vol_of_vol."
)
_MOST_SMILES, _MOST_MARKERS, _MOST_NAMED = 7, 12, 8
_MOST_COLUMNS, _MOST_PANELS = 4, 8
_DASHES = ("-", "--", ":", "-.")
_LOGARITHMIC = ("h", "mesh_ratio")
_NORMS = {
    "error": "on the sweep's points",
    "linf_exact": "on the whole grid",
    "linf_exact_interior": "in the interior",
}


class SweptKeys(NamedTuple):
    each: tuple[str, ...]
    over: tuple[str, ...]
    domain_moves: bool = False


class _Panel(NamedTuple):
    """Two plots, one above the other, against one key."""

    key: str
    title: str
    rows: pd.DataFrame


def sweep(
    source: Table, keys: Sequence[str] = ("value",), layout: SweptKeys | None = None
) -> Figure:
    """The price at the middle spot, and the largest error, against a key."""
    each, over, moves = layout or SweptKeys((), tuple(keys))
    table, notes = _readable(source.read(), keys), [DOMAIN_MOVES] * moves
    if len(keys) == 1:
        figure, (prices, smiles, errors) = style.panels(3, height=2.6)
        _prices_and_errors(prices, errors, _Panel(keys[0], "", table), [("", table)])
        style.legend_above(figure)
        notes += _across_spots(smiles, table, keys[0])
    else:
        by_line, by_panel = (over, ()) if each else (over[1:2], over[2:])
        panels, figure, pairs = _laid_out(
            table, each or over[:1], bool(each), by_panel, "price", notes
        )
        lines = _limited([name for name, _ in _groups(table, by_line)], len(_DASHES), notes)
        for panel, (prices, errors) in zip(panels, pairs, strict=True):
            groups = dict(_groups(panel.rows, by_line))
            _prices_and_errors(prices, errors, panel, [(name, groups[name]) for name in lines])
        _finish(figure, pairs, lines)
    style.footnote(figure, notes)
    return figure


def sweep_orders(errors: Table, layout: SweptKeys, uniform: Sequence[str]) -> Figure:
    """The error on the finest mesh, and the fitted order, against each varied key."""
    keys = [*layout.each, *layout.over]
    each, over = ([key for key in part if key not in tables.REFINING] for part in layout[:2])
    rows = [
        ladder.iloc[-1].to_dict()
        | {
            "norm": norm,
            "finest": ladder[norm].iloc[-1],
            "order": fitted(ladder["step"], ladder[norm]),
        }
        for ladder in tables.ladders(_readable(errors.read(), keys), keys, uniform)
        for norm in _NORMS
    ]
    table = pd.DataFrame(
        rows, columns=[*keys, "varied", "scheme", "norm", "finest", "order"]
    ).dropna(subset=["finest", "order"], how="all")
    notes = [DOMAIN_MOVES] * layout.domain_moves
    if table.empty:
        return style.notice("No case has a true error: see sweep_errors.csv.")
    each = [key for key in each if key in set(table["varied"])]
    across = each or over[:1] or ["scheme"]
    panels, figure, pairs = _laid_out(
        table, across, bool(each), over if each else over[1:], "finest", notes
    )
    norms = [norm for norm in _NORMS if norm in set(table["norm"])]
    for panel, (above, below) in zip(panels, pairs, strict=True):
        placed = _placed(panel, above, below)
        for norm, dashes in zip(norms, _DASHES, strict=False):
            for scheme, curve in placed[placed["norm"] == norm].groupby("scheme", sort=False):
                look = _look(str(scheme), dashes, len(curve))
                above.plot(curve["at"], curve["finest"].clip(lower=style.LEAST_ERROR), **look)
                below.plot(curve["at"], curve["order"], **look)
        above.set(yscale="log", ylabel="largest true error / strike,\non the finest mesh")
        below.set_ylabel("fitted order")
    _finish(figure, pairs, [_NORMS[norm] for norm in norms])
    style.footnote(figure, notes)
    return figure


def _readable(table: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    for key in keys:  # a scheme's parameter may be true or false, or mix None with numbers
        if table[key].dtype == bool or table[key].isna().any():
            table[key] = table[key].astype(str).fillna("none").replace("nan", "none")
    return table


def _groups(table: pd.DataFrame, keys: Sequence[str]) -> Iterator[tuple[str, pd.DataFrame]]:
    """The rows of each combination of the keys, with its name. With no keys, all the rows."""
    for values, rows in table.groupby(list(keys), sort=False) if keys else [((), table)]:
        yield (
            ", ".join(f"{key} = {_shown(value)}" for key, value in zip(keys, values, strict=True)),
            rows,
        )


def _limited(
    names: Sequence[str], most: int, notes: list[str], why: str = "Not shown"
) -> list[str]:
    """At most so many, from the first to the last. `notes` gets a sentence on the others."""
    kept = [names[n] for n in style.spread(len(names), most)] if names and most else []
    if others := [name for name in names if name not in kept]:
        more = f"; and {len(others) - _MOST_NAMED} more" if others[_MOST_NAMED:] else ""
        notes.append(f"{why}: {'; '.join(others[:_MOST_NAMED])}{more}.")
    return kept


def _laid_out(
    table: pd.DataFrame,
    across: Sequence[str],
    is_each: bool,
    keys: Sequence[str],
    column: str,
    notes: list[str],
) -> tuple[list[_Panel], Figure, list[tuple[Axes, Axes]]]:
    """A panel for each of `across` and each combination of `keys`, if it has a `column` to show."""
    panels = {
        ", ".join(filter(None, [f"against {key}" * is_each, title])): _Panel(key, title, rows)
        for key in across
        for title, rows in _groups(table[table["varied"] == key] if is_each else table, keys)
    }
    full = [name for name, panel in panels.items() if panel.rows[column].count()]
    full = full or list(panels)[:1]
    _limited([name for name in panels if name not in full], 0, notes, "Not shown, having no prices")
    shown = [panels[name] for name in _limited(full, _MOST_PANELS, notes)]
    blocks = math.ceil(len(shown) / _MOST_COLUMNS)
    columns = math.ceil(len(shown) / blocks)
    figure, axes = style.panels(columns, 2 * blocks, 0.7 + 3.3 * blocks, sharey="row")
    pairs = [
        (axes[at], axes[at + columns])
        for at in (n + columns * (n // columns) for n in range(blocks * columns))
    ]
    for pair in pairs[len(shown) :]:
        for unused in pair:
            unused.set_visible(False)
    for panel, (above, below) in zip(shown, pairs, strict=False):
        above.sharex(below)
        above.set_title(panel.title.replace(", ", "\n"))
    return shown, figure, pairs[: len(shown)]


def _finish(figure: Figure, pairs: Sequence[tuple[Axes, Axes]], lines: Sequence[str]) -> None:
    """Name the kinds of line, and keep each label once."""
    for above, below in pairs:
        above.set_xlabel("")
        above.tick_params(labelbottom=False)
        for axes in (above, below):
            if not (place := axes.get_subplotspec()) or not place.is_first_col():
                axes.set_ylabel("")
    for name, dashes in zip(filter(None, lines), _DASHES, strict=False):
        pairs[0][0].plot([], [], dashes, color=style.GUIDE, label=name)
    style.legend_above(figure)


def _placed(panel: _Panel, *plots: Axes) -> pd.DataFrame:
    """Set up the plots' x axes. The rows gain the column `at`, their place on those axes."""
    key, table = panel.key, panel.rows
    values, is_number = list(table[key].unique()), pd.api.types.is_numeric_dtype(table[key])
    for axes in plots:
        axes.set_xlabel(key)
        ticks = [sorted(values)[n] for n in style.spread(len(values), 5)]
        if key in _LOGARITHMIC and min(values) > 0:
            axes.set_xscale("log")
            axes.set_xticks(ticks, map(_shown, ticks))
            axes.set_xticks([], minor=True)
        elif key == "level":
            axes.set_xticks(ticks)
        elif not is_number:
            axes.set_xticks(range(len(values)), values, rotation=20)
    at = table[key] if is_number else table[key].map(values.index)
    return table.assign(at=at).sort_values("at", kind="stable")


def _look(scheme: str, dashes: str, count: int) -> dict[str, Any]:
    every = max(1, count // _MOST_MARKERS)
    return style.line(scheme, markevery=every, linestyle=dashes, markersize=3)


def _prices_and_errors(
    prices: Axes, errors: Axes, panel: _Panel, lines: Sequence[tuple[str, pd.DataFrame]]
) -> None:
    spots, has_exact = np.unique(panel.rows["spot"]), bool(panel.rows["exact"].count())
    spot, column = spots[len(spots) // 2], "error" if has_exact else "estimate"
    for (name, rows), dashes in zip(lines, _DASHES, strict=False):
        placed = _placed(panel._replace(rows=rows), prices, errors)
        for scheme, curve in placed.groupby("scheme", sort=False):
            look, middle = (
                _look(str(scheme), dashes, curve["at"].nunique()),
                curve[curve["spot"] == spot],
            )
            prices.plot(middle["at"], middle["price"], **look)
            largest = curve.groupby("at")[column].max()
            errors.plot(largest.where(largest > 0), **look)
        if has_exact:
            exact = placed[placed["spot"] == spot].groupby("at")["exact"].first()
            prices.plot(exact, "k+" if name else "k:", label="exact")
    prices.set_ylabel(f"price at $S = {spot:g}$")
    errors.set_ylabel(
        style.error_label("the exact price") if has_exact else "estimated error / strike"
    )
    if (panel.rows[column] > 0).any():
        errors.set_yscale("log")
    else:
        why = (
            "no exact price, and\nno estimate"
            if panel.rows["price"].count()
            else "no grid has\nthese points"
        )
        errors.text(0.5, 0.5, why, ha="center", transform=errors.transAxes)
        errors.tick_params(labelleft=False)


def _across_spots(axes: Axes, table: pd.DataFrame, key: str) -> list[str]:
    """The smile, or the price if the contract has none. Returns a note on the values left out."""
    has_exact, groups, notes = (
        bool(table["exact"].count()),
        dict(_groups(table, [key])),
        list[str](),
    )
    names = _limited(list(groups), _MOST_SMILES, notes, "Not in the middle panel")
    for name, shade in zip(names, style.shades(len(names)), strict=True):
        at = groups[name].groupby("spot", as_index=False).last()
        curve = (
            (at["strike"] / at["spot"], at["implied_volatility"])
            if has_exact
            else (at["spot"], at["price"])
        )
        axes.plot(*curve, c=shade, label=name.partition(" = ")[2])
    axes.set(xlabel="$K/S$" if has_exact else "spot")
    axes.set(ylabel="implied volatility" if has_exact else "price")
    axes.legend(fontsize=7, handlelength=1, loc="upper left", bbox_to_anchor=(1, 1), borderpad=0)
    return notes


def _shown(value: object) -> str:
    return f"{value:g}" if isinstance(value, float | np.floating) else str(value)
