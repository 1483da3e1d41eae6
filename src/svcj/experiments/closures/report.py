"""The figure, tables and numbers of the rules on the lowest row, and of the repair."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from svcj.experiments.accuracy import windows
from svcj.experiments.accuracy.orders import SHARE, finest_pair
from svcj.experiments.closures import tables
from svcj.report import latex, style
from svcj.report.latex import Entry
from svcj.study.handles import Table
from svcj.support.lazy import pd
from svcj.uniform.schemes import SCHEMES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LOOKS: dict[str, dict[str, Any]] = {
    "extrapolated": {},
    "neumann": {"linestyle": ":", "marker": "s", "color": "#B2182B", "markerfacecolor": "none"},
    "exact": {"linestyle": "--", "marker": "^", "color": "black", "markerfacecolor": "none"},
}
_NAMES = {"extrapolated": "extrapolated", "neumann": "$u_y = 0$", "exact": "exact data"}
# The sets of points of the table `repair`: each one's name in \result, and its column.
_POINTS = {"true": "linf_exact", "points": "linf_points", "window": "linf_window"}


def closures(source: Table) -> Figure:
    """The first scheme's errors, in a row of panels for each lowest row."""
    errors = source.read()
    scheme = errors["scheme"].iloc[0]
    errors = errors[errors["scheme"] == scheme]
    count = errors["y_min"].nunique()
    figure, panels = style.panels(2, count, min(0.6 + 1.5 * count, 8), sharex=True, sharey=True)
    columns = {"linf": "against its own fine grid", "linf_exact": "against the exact price"}
    for n, (y_min, variants) in enumerate(errors.groupby("y_min")):
        for axes, (column, title) in zip(panels[2 * n : 2 * n + 2], columns.items(), strict=True):
            for closure, rows in variants.groupby("closure", sort=False):
                label, look = f"{scheme}, {_NAMES[str(closure)]}", _LOOKS[str(closure)]
                axes.plot(rows["h"], rows[column], **style.line(scheme, label=label, **look))
            style.mesh_axis(axes, errors["h"])
            axes.set(title=f"$L_2 = {y_min:g}$, {title}", ylabel="largest error / strike")
            axes.label_outer()
        style.slope_guides(panels[2 * n], errors["h"].min(), errors["linf"].max())
    style.legend_above(figure, columns=3)
    return figure


def numbers(
    source: Table, checked: Table, steps: int, here: float | None = None
) -> Iterator[Entry]:
    """For the first scheme. `low`, `high` and `here` name the lowest, highest and own L2."""
    errors, checks = source.read(), checked.read()
    found = tables.summary(errors)
    scheme, low, high = errors["scheme"].iloc[0], errors["y_min"].min(), errors["y_min"].max()
    least = SHARE * SCHEMES[scheme].order
    yield "closures.scheme", latex.prose(scheme)
    yield "closures.steps", str(steps)
    yield "closures.finest", latex.general(errors["h"].min())
    for end, y_min in (("low", low), ("high", high), ("here", float(f"{here or low:.10g}"))):
        yield f"closures.{end}", latex.general(y_min)
        for closure in _NAMES:
            row, name = found[closure, y_min, scheme], f"closures.{end}.{closure}"
            yield from ((f"{name}.{k}", latex.fixed(v, 1)) for k, v in row.items() if k != "true")
            yield f"{name}.true", latex.scientific(row["true"])
            yield f"{name}.full", min(row["l2"], row["linf"]) >= least
    finest = errors[(errors["scheme"] == scheme) & (errors["h"] == errors["h"].min())]
    exact = errors[errors["scheme"].eq(scheme) & errors["closure"].eq("exact")]
    exact = exact[exact["y_min"] == float(f"{here or low:.10g}")]
    pairs = (finest_pair(exact.iloc[n : n + 2], "linf") for n in range(len(exact) - 1))
    yield "closures.here.exact.pairs", latex.listing(latex.fixed(order, 1) for order in pairs)
    yield from _wrong_limit(finest, found["neumann", high, scheme]["l2"])
    yield from _table(finest, found, steps)
    yield from _checks(checks)


def _wrong_limit(finest: pd.DataFrame, order: float) -> Iterator[Entry]:
    """u_y = 0 on the highest domain: how near its own fine grid, and how far from the price."""
    row = finest[finest["closure"] == "neumann"].iloc[-1]
    yield "closures.neumann.order", latex.fixed(order, 1)
    yield "closures.neumann.self", latex.scientific(row["linf"])
    yield "closures.neumann.percent", latex.rounded(100 * row["linf_exact"])
    yield "closures.neumann.interior_percent", latex.rounded(100 * row["linf_exact_interior"])
    variances = row["variance_from"], row["variance_to"]
    yield "closures.neumann.volatility", windows.volatilities(*variances)
    yield "closures.neumann.lowest_volatility", latex.volatility(row["variance_from"])
    yield "closures.neumann.hidden", row["linf_exact"] > 10 * row["linf"]


def _table(
    finest: pd.DataFrame, found: dict[tuple[object, ...], dict[str, float]], steps: int
) -> list[Entry]:
    rows = []
    for row in finest.sort_values("y_min", kind="stable").to_dict("records"):
        orders = found[row["closure"], row["y_min"], row["scheme"]]
        rows.append(
            (
                latex.general(row["y_min"]),
                windows.volatilities(row["variance_from"], row["variance_to"]),
                _NAMES[row["closure"]],
                *(latex.fixed(orders[norm], 1) for norm in ("l2", "linf")),
                *(latex.error(row[column]) for column in ("linf", "linf_exact")),
            )
        )
    norms = map(latex.prose, ("Order, l2", "linf"))
    header = "$L_2$", "Volatilities", "Lowest row", *norms, "To fine grid", "True error"
    caption = (
        rf"{latex.scheme(finest['scheme'].iloc[0])} under \result{{family}}, with three rules on "
        "the grid's lowest row, $y = L_2$. Orders are fitted over all meshes, against each "
        "variant's own fine grid. The last two columns are the largest distances from that fine "
        f"grid and from the exact price at $h = {latex.general(finest['h'].iloc[0])}$, in units of "
        f"the strike. All are on the whole grid, with at most {steps} time steps."
    )
    return latex.table("closures", caption, "rllrrrr", header, rows)


def repair(source: Table, y_max: float) -> Iterator[Entry]:
    """`y_max` is the top row of the grids that start at variance 0."""
    table = source.read()
    variants = tables.named_variants(table)
    for name, errors in variants.items():
        last = errors.iloc[-1]
        for points, column in _POINTS.items():
            yield f"repair.{name}.{points}", _repair_error(last, column)
        yield f"repair.{name}.order", latex.fixed(finest_pair(errors, "linf_exact"), 1)
        yield f"repair.{name}.window.order", latex.fixed(finest_pair(errors, "linf_window"), 1)
        yield f"repair.{name}.y_min", latex.general(last["y_min"])
        yield f"repair.{name}.lowest_volatility", latex.volatility(last["variance_from"])
    first, halved = table.iloc[0], table.iloc[-1]
    shared = windows.volatilities(first["variance_from"], first["variance_to"])
    yield "repair.finest", latex.general(table["h"].min())
    yield "repair.halved", latex.error(halved["linf_exact"])
    yield "repair.time_error", latex.error(halved["time_error"])
    yield "repair.moneyness", windows.moneyness(first["x_max"])
    yield "repair.volatility", shared
    yield "repair.window.volatility", windows.volatilities(0, first["variance_to"])
    yield "repair.points", windows.ranking_points()
    yield from _repair_table(table, y_max)


def _repair_error(row: pd.Series[Any], column: str) -> str:
    """A stable grid lacks an error only at points that it does not cover."""
    is_stable = math.isfinite(row["linf_window"])
    return latex.scientific(row[column]) if is_stable else latex.error(row[column])


def _repair_table(table: pd.DataFrame, y_max: float) -> list[Entry]:
    finest = [errors.iloc[-1] for errors in tables.repair_variants(table)]
    rows = [
        (
            latex.scheme(row["scheme"]),
            f"{latex.general(row['y_min'])} ({latex.volatility(row['variance_from'])})",
            row["closure"],
            *(_repair_error(row, column) for column in _POINTS.values()),
        )
        for row in sorted(finest, key=lambda row: -row["y_min"])
    ]
    header = "Scheme", "$L_2$ (volatility)", "Lowest row", "Shared nodes", "Points", "Own nodes"
    caption = (
        r"Largest true error under \result{family} at $h = \result{repair.finest}$, in units of "
        r"the strike. The \emph{shared nodes} are the first grid's, with $S/K$ from "
        r"\result{repair.moneyness} and volatilities from \result{repair.volatility}. The "
        r"\emph{own nodes} continue that window down to each grid's own lowest row, $y = L_2$, "
        r"which for $L_2 = 0$ is variance~0. The \emph{points} are \result{repair.points}; a dash "
        "marks a grid that does not cover them. With $L_2 = 0$, the top row is "
        rf"$y = {latex.general(y_max)}$. The time steps of \result{{closures.scheme}} cause "
        r"an error of about \result{repair.time_error} when the equation closes its grid."
    )
    return latex.table("repair", caption, "lllrrr", header, rows)


def _checks(checks: pd.DataFrame) -> Iterator[Entry]:
    """The `remainder` is the true error that exact data on the lowest row still leave."""
    in_time = checks["change"].isin([tables.TIME, tables.TIME_OF_BOTH])
    others = checks[~in_time].set_index("change")
    before = others["before"].iloc[0]
    yield "remainder", latex.scientific(before)
    yield "remainder.on_top", bool(others["peak_on_top"].iloc[0])
    for change, after in others["after"].items():
        yield f"remainder.{change}", latex.scientific(after)
        yield f"remainder.{change}.cures", after < tables.CURED * before
