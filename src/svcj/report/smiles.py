"""Market and model smiles."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from svcj.report import style
from svcj.report.labels import MODELS
from svcj.support.lazy import pd

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_EXPIRIES = 6


def figure(table: pd.DataFrame) -> Figure:
    """`table` has the rows of one or more fits, with a column `family`."""
    expiries = np.unique(table["maturity"])
    shown = expiries[style.spread(expiries.size, _MOST_EXPIRIES)]
    columns, rows = min(shown.size, 3), math.ceil(shown.size / 3)
    picture, panels = style.panels(columns, rows, 0.5 + 1.6 * rows)
    for axes, maturity in zip(panels, shown, strict=False):
        quotes = table[table["maturity"] == maturity].sort_values("strike")
        families = list(dict.fromkeys(table["family"]))
        for family, shade in zip(families, style.shades(len(families) + 1)[-2::-1], strict=True):
            fit = quotes[quotes["family"] == family]
            ratio = fit["strike"] / fit["forward"]
            axes.plot(
                ratio,
                100 * fit["model_volatility"],
                style.LINES[family],
                c=shade,
                label=MODELS[family],
            )
        axes.plot(
            ratio, 100 * fit["implied_volatility"], "k.", markersize=2.5, label="quotes", zorder=1.9
        )
        axes.set(title=f"{365 * maturity:.0f} days", xlabel="strike / forward")
    for axes in panels[::columns]:
        axes.set_ylabel("implied volatility (%)")
    for axes in panels[shown.size :]:
        axes.remove()
    style.legend_above(picture)
    return picture
