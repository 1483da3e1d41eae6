"""The figures and numbers of the errors on the window."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from svcj.experiments.accuracy.orders import fitted
from svcj.experiments.cure.window import VARIANCE_MAX, X_MAX, window
from svcj.model import Model
from svcj.option import Option
from svcj.report import latex, style
from svcj.report.latex import Entry
from svcj.sheared import solver as sheared
from svcj.study.handles import Table
from svcj.support.arrays import Floats
from svcj.uniform.grid import Discretisation

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_OPEN = {"markerfacecolor": "none"}
# For each curve: the method whose colour it takes, its label, and how else it differs.
_CURVES: dict[str, tuple[str, str, dict[str, Any]]] = {
    "published": ("hoc", "hoc, on its usual grid", {"linestyle": ":", **_OPEN}),
    "zero": ("hoc", "hoc, that grid from variance 0", {}),
    "fitted": ("hoc", "hoc, on the ranking's smaller domain", {"linestyle": "--", "marker": "d"}),
    "cnab": ("cnab", "cnab", {}),
    "sheared": ("sheared", "sheared", {}),
    "no_shear": ("sheared", "without the shear", {"linestyle": "--", "marker": "^", **_OPEN}),
    "no_stretch": (
        "sheared",
        "without the stretching",
        {"linestyle": "-.", "marker": "v", **_OPEN},
    ),
    "neither": ("sheared", "without both", {"linestyle": ":", "marker": "s", **_OPEN}),
}
_PANELS = {
    "the methods": ("published", "zero", "fitted", "cnab", "sheared"),
    "the parts of sheared": ("sheared", "no_shear", "no_stretch", "neither"),
}
WINDOW = (
    f"|x| ≤ {X_MAX:g} and variances from 0 to {VARIANCE_MAX:g} (volatilities up to "
    f"{VARIANCE_MAX**0.5:.0%})"
)
_EVERY = 2  # draw every second mesh line


def cure(source: Table, others: Table | None = None) -> Figure:
    """The error against the number of nodes: of the methods, and of the parts of sheared.

    `others` has the curves of the methods that a user has added.
    """
    table, added = source.read(), others.read() if others else None
    figure, panels = style.panels(2, height=3.2, sharex=True, sharey=True)
    notes = []
    for axes, (title, curves) in zip(panels, _PANELS.items(), strict=True):
        shown = table[table["curve"].isin(curves)]
        looks = [(_CURVES[str(curve)], rows) for curve, rows in shown.groupby("curve", sort=False)]
        if added is not None and axes is panels[0]:
            looks += [
                ((str(name), str(name), {}), rows)
                for name, rows in added.groupby("curve", sort=False)
            ]
        drawn: dict[tuple[float, ...], str] = {}  # the label of each curve, by its errors
        for (method, label, look), rows in looks:
            errors = tuple(rows["error"].dropna())
            if not errors:
                notes.append(f"No solve gave prices for {label}.")
            elif errors in drawn:
                notes.append(f"The curve ({label}) would equal ({drawn[errors]}).")
            else:
                drawn[errors] = label
                if (lowest := rows["from_variance"].max()) > 0:
                    label += f" (variance ≥ {lowest:.2g})"
                axes.plot(rows["nodes"], rows["error"], **style.line(method, label=label, **look))
        axes.set(title=title, xlabel="nodes")
        if table["error"].count():
            axes.set(xscale="log", yscale="log")
    panels[0].set_ylabel(style.error_label("the exact price"))
    style.legend_above(figure, 3)
    style.footnote(figure, notes)
    return figure


def meshes(
    source: Table, model: Model, option: Option, grid: Discretisation | None, level: int
) -> Figure:
    """A map of the error under each mesh: hoc on `grid`, and sheared at `level`."""
    table = source.read()
    curves = list(table["curve"].unique())
    figure, panels = style.panels(max(len(curves), 1), height=2.9, sharey=True)
    for axes, curve in zip(panels, curves, strict=False):
        rows = table[table["curve"] == curve]
        errors = rows.pivot_table(index="x", columns="variance", values="error")
        largest = table["error"].abs().max()
        bands = style.error_bands(axes, errors.index, errors.columns, errors, largest)
        if curve == "zero" and grid:
            x, variance = np.meshgrid(grid.x, model.vol_of_vol * grid.y, indexing="ij")
        else:
            x, variance = sheared.nodes(model, option, *window(model, option).points(), level)
        _draw_mesh(axes, x, variance)
        name = "hoc from variance 0" if curve == "zero" else "sheared"
        axes.set(title=f"{name}, {x.shape[0]} × {x.shape[1]} nodes", xlabel=r"$x = \log(S/K)$")
    panels[0].set_ylabel("variance")
    if curves:
        figure.colorbar(bands, ax=panels, label=r"$\log_{10}$ of true error / strike")
    else:
        panels[0].set_title("every solve was refused")
    return figure


def _draw_mesh(axes: Axes, x: Floats, variance: Floats) -> None:
    look: dict[str, Any] = {"color": "black", "linewidth": 0.25, "alpha": 0.55}
    axes.plot(x[::_EVERY].T, variance[::_EVERY].T, **look)
    axes.plot(x[:, ::_EVERY], variance[:, ::_EVERY], **look)
    axes.set(xlim=(-X_MAX, X_MAX), ylim=(0, VARIANCE_MAX))


def numbers(source: Table) -> Iterator[Entry]:
    """For each curve, its error on the finest mesh, and its order in the mesh size."""
    table = source.read()
    yield "cure.x_max", latex.general(X_MAX)
    yield "cure.variance_max", latex.general(VARIANCE_MAX)
    yield "cure.volatility_max", latex.volatility(VARIANCE_MAX)
    for curve, rows in table.groupby("curve", sort=False):
        last_three = rows.tail(3)
        order = fitted(last_three["nodes"] ** -0.5, last_three["error"])
        yield f"cure.{curve}.error", latex.scientific(rows["error"].iloc[-1])
        yield f"cure.{curve}.order", latex.fixed(order, 1)
        yield (
            f"cure.{curve}.order.all",
            latex.fixed(fitted(rows["nodes"] ** -0.5, rows["error"]), 1),
        )
        last_two = rows.tail(2)
        order = fitted(last_two["nodes"] ** -0.5, last_two["error"])
        yield f"cure.{curve}.order.finest", latex.fixed(order, 1)


def absences(source: Table) -> Iterator[str]:
    """A line of the build's summary, if some meshes gave no prices."""
    reasons = {row["curve"]: row["reason"] for row in source.rows() if row["reason"]}
    if reasons:
        names, first = ", ".join(reasons), next(iter(reasons.values()))
        yield f"In the figure cure, some points are missing from {names}. The first: {first}"
