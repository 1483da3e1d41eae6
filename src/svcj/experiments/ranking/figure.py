"""The ranking as a figure: error against time, with a panel for each problem."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from svcj.report import style
from svcj.study.handles import Table
from svcj.support.lazy import pd
from svcj.yardstick.problems import Problem
from svcj.yardstick.reasons import NOT_PRICED

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_PANELS = 12
_DASHED: dict[str, Any] = {"linestyle": "--", "marker": "o", "markerfacecolor": "white"}


def ranking(
    source: Table, summary: Table, problems: Sequence[Problem], baselines: Sequence[str] = ()
) -> Figure:
    """`baselines` names the methods whose extrapolation is shown too."""
    table, stalled = source.read(), summary.read().query("stalls")
    priced = set(table.dropna(subset="error")["problem"])
    shown = [one for one in problems if one.name in priced][:_MOST_PANELS] or list(problems[:1])
    columns = min(len(shown), 2 if len(shown) == 4 else 3)
    rows, curves = math.ceil(len(shown) / columns), table["method"].nunique() + len(baselines)
    height = min(1.0 + 1.6 * rows + 0.03 * curves, 8)
    figure, panels = style.panels(columns, rows, height, sharex=True, sharey=True)

    def draw() -> Figure:
        for axes, problem in zip(panels, shown, strict=False):
            _panel(axes, problem, table[table["problem"] == problem.name], baselines)
        for axes in panels[len(shown) :]:
            axes.set_visible(False)
        for axes in panels[max(len(shown) - columns, 0) : len(shown)]:
            axes.set_xlabel("CPU time (s)")
            axes.tick_params(labelbottom=True)
        figure.supylabel("largest error / strike", fontsize="medium")
        style.legend_above(figure)
        return figure

    unpriced = [one.name for one in problems if one.name not in priced]
    beyond = [one.name for one in problems if one.name in priced and one not in shown]
    notes = [f"No method has prices on {', '.join(unpriced)}."] if unpriced else []
    notes += [f"Only in the tables, for lack of room: {', '.join(beyond)}."] if beyond else []
    style.footnote(figure, notes)
    return style.marking(set(stalled["method"]), draw)


def _panel(axes: Axes, problem: Problem, table: pd.DataFrame, baselines: Sequence[str]) -> None:
    for method, rows in table.groupby("method", sort=False):
        errors = rows["error"].clip(lower=style.LEAST_ERROR)
        axes.plot(rows["seconds"], errors, **style.line(str(method), markersize=3.5))
        if method in baselines and rows["extrapolated_error"].count():
            errors = rows["extrapolated_error"].clip(lower=style.LEAST_ERROR)
            look = style.line(str(method), label=f"{method}+R", markersize=3.5)
            axes.plot(rows["extrapolated_seconds"], errors, **look | _DASHED)
    axes.set_title(problem.name + ("" if problem.has_exact_price else ", against graded"))
    if table["error"].count():
        axes.set(xscale="log", yscale="log")
    # The tables say which methods do not price a contract. Any other absence is named here.
    style.name_the_absent(axes, table[~table["reason"].astype(str).str.startswith(NOT_PRICED)])
