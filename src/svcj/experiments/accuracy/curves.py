"""The uniform schemes' errors as curves."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from svcj.experiments.accuracy.orders import fitted
from svcj.report import style
from svcj.report.labels import MODELS
from svcj.support.lazy import pd

if TYPE_CHECKING:
    from matplotlib.figure import Figure


NORMS = {"l2": r"$\ell_2$", "linf": r"$\ell_\infty$"}


def curves(table: pd.DataFrame) -> Iterator[tuple[str, str, pd.DataFrame]]:
    for (scheme, model), rows in table.groupby(["scheme", "model"], sort=False):
        yield str(scheme), str(model), rows.sort_values("h")


def against_mesh(
    table: pd.DataFrame, columns: dict[str, str], rows: int, height: float, reference: str = ""
) -> Figure:
    """A panel for each column, with the fitted orders in its legend."""
    figure, panels = style.panels(2, rows, height)
    for axes, (column, title) in zip(panels, columns.items(), strict=True):
        for scheme, model, errors in curves(table):
            label = f"{scheme}, {MODELS[model]}: {fitted(errors['h'], errors[column]):.2f}"
            axes.plot(errors["h"], errors[column], **style.line(scheme, model, label))
        style.mesh_axis(axes, table["h"])
        style.slope_guides(axes, table["h"].min(), table[column].max())
        axes.set(title=title, ylabel=style.error_label(reference))
        crowding = max(table.groupby(["scheme", "model"]).ngroups - 4, 0)
        least, largest = table[column].min(), table[column].max()
        room = 4 * (3 * largest / least) ** (crowding / 2)  # for the legend
        axes.set_ylim(bottom=least / room)
        axes.legend(loc="lower right", frameon=True, edgecolor="none", borderpad=0.1)
    meshes = f"h = {table['h'].max():g} to {table['h'].min():g}"
    style.footnote(figure, [f"The legends give the orders, fitted over the meshes {meshes}."])
    return figure
