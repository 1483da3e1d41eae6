"""One style. A method keeps its colour and marker everywhere, and a model its line."""

from __future__ import annotations

import colorsys
import logging
import math
import re
import textwrap
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import AbstractContextManager
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from svcj.report.labels import METHODS
from svcj.support import files
from svcj.support.lazy import pd
from svcj.uniform.schemes import SCHEMES

# Planning imports this module, so matplotlib loads only when a figure is drawn.
if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.contour import QuadContourSet
    from matplotlib.figure import Figure

WIDTH = 6.27  # inches: the paper's text width, so that nothing is scaled
GUIDE = "0.45"
LEAST_ERROR = 1e-12  # a smaller error is drawn here, since a logarithmic axis has no 0
# Okabe and Ito's colours. The markers alone tell the methods apart in grey.
_METHODS = {
    "sheared": ("#D55E00", "P"),
    "cnab": ("#56B4E9", "X"),
    "graded": ("#009E73", "D"),
    "quantlib": ("#000000", "^"),
    "quantlib_tuned": ("#CC79A7", "v"),
}
# The built-in uniform schemes take these in turn, and then the study's own schemes and variants.
_COLOURS = ("#0072B2", "#E69F00", "#6A3D9A", "#8C8C00", "#8C564B", "#7F7F7F")
_MARKERS = "os*h<>p"
_own: ContextVar[Sequence[str]] = ContextVar("own schemes", default=())
_stalling: ContextVar[Collection[str]] = ContextVar("stalling", default=())
STALLS = "true error does not fall"
LINES = {"svcj": "-", "bates": "--", "heston": ":"}
_FULLER_FONT = "STIXGeneral"
_MISPLACED = frozenset('_<>|{}"\\')  # at these codes, Matplotlib's Computer Modern has other signs

_SETTINGS: Any = {
    # Computer Modern is the twin of the paper's Latin Modern. STIX supplies what it lacks.
    "font.family": ["cmr10", _FULLER_FONT],
    "mathtext.fontset": "cm",
    "axes.formatter.use_mathtext": True,
    "font.size": 9,
    "axes.titlesize": 9,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.labelspacing": 0.25,
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
    "axes.grid": True,
    "grid.color": "0.9",
    "grid.linewidth": 0.5,
    "axes.axisbelow": True,
    "pdf.fonttype": 42,
    "figure.dpi": 200,
    "savefig.dpi": 200,
    "axes.titley": 1.0,
}


def applied() -> AbstractContextManager[None]:
    import matplotlib as mpl

    # Matplotlib's Computer Modern has odd dates, of which fontTools would warn at each figure.
    logging.getLogger("fontTools.ttLib.tables._h_e_a_d").setLevel(logging.ERROR)
    return mpl.rc_context(_SETTINGS)


def panels(
    columns: int, rows: int = 1, height: float = 2.3, **sharing: Any
) -> tuple[Figure, list[Axes]]:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    return figure, list(figure.subplots(rows, columns, squeeze=False, **sharing).flat)


def notice(text: str) -> Figure:
    """A figure that only says why there is nothing to draw."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(WIDTH, 0.5))
    figure.text(0.5, 0.5, text, ha="center")
    return figure


def line(
    method: str, model: str = "svcj", label: str | None = None, **changes: Any
) -> dict[str, Any]:
    """Arguments for `plot`. Markers are filled on solid lines and open on the others."""
    colour, marker = _METHODS.get(method) or _look([*SCHEMES, *_own.get()].index(method))
    return {
        "color": colour,
        "marker": marker,
        "linestyle": LINES[model],
        "markerfacecolor": colour if model == "svcj" else "none",
        "label": marked(method, label or METHODS.get(method, method)),
        **changes,
    }


def marked(method: str, label: str) -> str:
    """The label of a method, with a warning if it does not converge to the true price."""
    return f"{label} ({STALLS})" if method in _stalling.get() else label


def marking(methods: Collection[str], draw: Callable[[], Figure]) -> Figure:
    """Draw a figure in which these methods carry that warning."""
    token = _stalling.set(methods)
    try:
        return draw()
    finally:
        _stalling.reset(token)


def without_a_look(methods: Iterable[str]) -> list[str]:
    """Those that have no colour and marker of their own, and get them in this order."""
    return [str(name) for name in methods if name not in (*SCHEMES, *_METHODS)]


def _look(n: int) -> tuple[Any, str]:
    """Beyond the list of colours, hues follow the golden angle."""
    colour = _COLOURS[n] if n < len(_COLOURS) else colorsys.hsv_to_rgb(0.618 * n % 1, 0.8, 0.75)
    return colour, _MARKERS[n % len(_MARKERS)]


def shades(count: int) -> list[Any]:
    """Colours for an ordered family of curves."""
    import matplotlib as mpl

    return list(mpl.colormaps["viridis"](np.linspace(0, 0.85, count)))


def spread(count: int, most: int) -> list[int]:
    """At most so many places in a list of this length, from the first to the last."""
    return sorted({round(place) for place in np.linspace(0, count - 1, most)})


def legend_above(figure: Figure, columns: int | None = None) -> None:
    """One legend for all panels, in at most `columns` columns: as many as fit."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        for label, handle in zip(labels, handles, strict=True):
            entries.setdefault(label, handle)
    for most in range(min(columns or len(entries), len(entries)), 0, -1):
        ncols = math.ceil(len(entries) / math.ceil(len(entries) / most))  # rows of even length
        legend = figure.legend(entries.values(), entries, loc="outside upper center", ncols=ncols)
        if ncols == 1 or legend.get_window_extent().width <= figure.bbox.width:
            break
        legend.remove()


def footnote(figure: Figure, sentences: Iterable[str]) -> None:
    """Say it on the figure itself, which is often seen without its caption."""
    if text := " ".join(sentences):
        figure.supxlabel(textwrap.fill(text, 125), fontsize=7.5, color="0.25")


def error_label(reference: str) -> str:
    """For an axis of errors, which must say what they are measured against."""
    return f"error / strike,\nagainst {reference}" if reference else "error / strike"


def mesh_axis(axes: Axes, meshes: ArrayLike) -> None:
    ticks = np.unique(np.asarray(meshes))
    axes.set(xscale="log", yscale="log", xlabel="mesh size $h$")
    axes.set_xticks(ticks, [f"{h:g}" for h in ticks])
    axes.set_xticks([], minor=True)


def time_axis(axes: Axes, timings: pd.DataFrame) -> None:
    """At least a decade wide, so that a power of ten is there to be labelled."""
    low, high = timings["seconds_min"].min() / 1.5, timings["seconds_max"].max() * 1.5
    axes.set(xscale="log", xlabel="CPU time (s)", xlim=(min(low, high / 12), high))


def name_the_absent(axes: Axes, trials: pd.DataFrame) -> None:
    """Say in a corner which methods have no error at all, and why."""
    absent = defaultdict(list)
    for method, rows in trials.groupby("method", sort=False):
        if not rows["error"].count():
            why = str(rows["reason"].iloc[-1]).partition(":")[0]
            absent[why].append(METHODS.get(str(method), str(method)))
    notes = "\n".join(f"{why}: {', '.join(methods)}" for why, methods in absent.items())
    corner: dict[str, Any] = {"transform": axes.transAxes, "ha": "right", "va": "top"}
    note = axes.text(0.98, 0.96, notes, fontsize=7, color=GUIDE, **corner)
    note.set_in_layout(False)


def against_time(axes: Axes, timings: pd.DataFrame, column: str, look: dict[str, Any]) -> None:
    """A curve at the least times, with bars that reach the slowest round."""
    spread = np.abs(timings[["seconds_min", "seconds_max"]].T - timings["seconds"])
    axes.errorbar(timings["seconds"], timings[column], xerr=spread, **look)


def slope_guides(axes: Axes, finest: float, largest_error: float) -> None:
    """Slopes 2 and 4 in the upper left corner, which a falling error leaves free."""
    low, high = axes.dataLim.intervalx
    span = finest * np.array([1, min((high / low) ** 0.25, 1.6) if 0 < low < high else 1.6])
    for order in (2, 4):
        error = 1.5 * largest_error * (span / span[1]) ** order
        axes.plot(span, error, color=GUIDE, linewidth=0.7)
        side = "bottom" if order == 2 else "top"  # which keeps the two labels apart
        axes.annotate(f"$h^{order}$", (span[0], error[0]), color=GUIDE, ha="right", va=side)
    axes.set_xlim(left=finest / 1.3)


def error_bands(
    axes: Axes, x: ArrayLike, y: ArrayLike, error: ArrayLike, largest: float
) -> QuadContourSet:
    """A map of log10 |error| in six bands below `largest`. `error` has x along its first axis."""
    levels = np.ceil(np.log10(max(largest, 1e-15))) + np.arange(-6, 1)
    size = np.log10(np.abs(np.asarray(error)).T + 1e-300)
    axes.grid(False)
    return axes.contourf(x, y, size.clip(levels[0] - 1), levels, cmap="magma_r", extend="min")


def _thin_ticks(axis: Axis) -> None:
    """A logarithmic axis gets a few labelled ticks, and no others: they are slow to draw."""
    from matplotlib import ticker

    if axis.get_scale() == "log" and isinstance(axis.get_major_locator(), ticker.LogLocator):
        low, high = sorted(axis.get_view_interval())
        axis.set_minor_locator(ticker.NullLocator())
        axis.set_major_formatter(lambda value, _: _power_of_ten(value))
        if high < 5 * low:  # too short to be sure of two of the ticks 1, 2 and 5
            axis.set_major_locator(ticker.MaxNLocator(3))
        elif high < 100 * low:
            axis.set_major_locator(ticker.LogLocator(subs=(1, 3) if high > 15 * low else (1, 2, 5)))


def _power_of_ten(value: float) -> str:
    factor, _, exponent = f"{value:.3e}".partition("e")
    if int(exponent) == 0:
        return f"{value:g}"
    return "$" + rf"{float(factor):g}\times" * (float(factor) != 1) + f"10^{{{int(exponent)}}}$"


def _mend_fonts(figure: Figure) -> None:
    """A text with a sign that Computer Modern would misprint, as in vol_of_vol, takes STIX."""
    from matplotlib.text import Text

    for text in figure.findobj(Text):
        if _MISPLACED.intersection(re.sub(r"\$.*?\$", "", text.get_text())):
            text.set_fontfamily(_FULLER_FONT)


def _settle(figure: Figure) -> None:
    """Lay it out once. Saving would do so in a drawing of its own."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
        figure.set_layout_engine(None)


def save(figure: Figure, path: str) -> None:
    kind = Path(path).suffix.lstrip(".").lower()
    with files.atomic(path) as file:  # with no date, the same tables give the same bytes
        figure.savefig(
            file, format=kind, metadata={"CreationDate": None} if kind == "pdf" else None
        )


def render(draw: Callable[[], Figure], *paths: str, own: Sequence[str] = ()) -> None:
    """`own` names the study's own schemes."""
    _own.set(own)
    with applied():
        figure = draw()
        for axes in figure.axes:
            _thin_ticks(axes.xaxis)
            _thin_ticks(axes.yaxis)
        _mend_fonts(figure)
        _settle(figure)
        for path in paths:
            save(figure, path)
