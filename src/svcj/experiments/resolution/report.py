from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from svcj.experiments.accuracy import windows
from svcj.experiments.accuracy.orders import finest_pair
from svcj.experiments.resolution import held_out, law, measure
from svcj.model import Model
from svcj.report import latex, style
from svcj.report.latex import Entry
from svcj.study.handles import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SYMBOLS = {
    "kappa": r"\kappa",
    "theta": r"\theta",
    "vol_of_vol": r"\sigma",
    "maturity": "T",
    "rho": r"\rho",
}


def resolution(source: Table) -> Figure:
    table = source.read()
    figure, (plain, scaled) = style.panels(2, height=2.6)
    widths = sorted(table["width"].dropna().unique())
    shades = dict(zip(widths, style.shades(len(widths)), strict=True))
    for rows in sorted(
        law.curves(table.dropna(subset="width")), key=lambda rows: rows["width"].iloc[0]
    ):
        w, has_jumps = rows["width"].iloc[0], rows["jump_intensity"].iloc[0] > 0
        look = style.line(
            rows["scheme"].iloc[0], "svcj" if has_jumps else "heston", color=shades[w], markersize=3
        )
        look |= {"markerfacecolor": shades[w] if has_jumps else "none", "label": None}
        plain.plot(rows["h"], rows["linf_exact"], **look)
        if w > 0:
            scaled.plot(rows["h"] / w, rows["linf_exact"] / w, **look)
    for w, shade in list(shades.items())[:: math.ceil(len(shades) / 6)]:
        plain.plot([], [], color=shade, label=f"$w = {w:.2g}$")
    first = table["scheme"].iloc[0]
    for scheme, rows in table[(table["scheme"] != first) & (table["width"] > 0)].groupby("scheme"):
        look = style.line(str(scheme), linestyle="none", markersize=2, zorder=1.9)
        scaled.plot(rows["h"] / rows["width"], rows["linf_exact"] / rows["width"], **look)
    style.mesh_axis(plain, table["h"])
    plain.set(ylabel=f"error of {first} / strike")
    scaled.set(xscale="log", yscale="log", xlabel="$h/w$", ylabel="error / strike / $w$")
    style.legend_above(figure)
    return figure


def numbers(source: Table, steps: int) -> Iterator[Entry]:
    table = source.read()
    curves, fine = law.curves(table), law.resolved(table)
    own = curves[0].iloc[-1]
    finest_steps = [(rows["width"] / rows["h"]).max() for rows in fine]
    steps_in_width = math.floor(min(finest_steps)) if fine else math.nan
    yield from {
        "resolution.scheme": latex.scheme(own["scheme"]),
        "resolution.models": str(len(curves)),
        "resolution.diffusions": str(table["width"].nunique()),
        "resolution.moneyness": windows.moneyness(measure.X_MAX),
        "resolution.top_volatility": windows.volatilities(*table["vol_of_vol"] * measure.Y_MAX),
        "resolution.steps": str(steps),
        "resolution.widths": latex.span(table["width"], latex.rounded),
        "resolution.own.width": latex.rounded(own["width"]),
        "resolution.own.scale": latex.rounded(law.scale(curves[0]).iloc[0]),
        "resolution.own.needed": latex.rounded(own["width"] / steps_in_width),
        "resolution.fine.steps": latex.general(steps_in_width),
        "resolution.fine.orders": latex.span(
            [finest_pair(rows, "linf_exact") for rows in fine], lambda order: latex.fixed(order, 1)
        ),
    }.items()
    if found := law.fit(table):
        yield "law.bound", latex.general(found.quoted_bound)
        yield "law.power", latex.fixed(found.power, 1)


def on_lowest_row(model: Model, maturity: float, y_min: float) -> Iterator[Entry]:
    """The width √(1 − ρ²) (v + κθT)/σ, at the variance v = σ·y_min."""
    width = math.sqrt(1 - model.rho**2) * (
        y_min + model.kappa * model.theta * maturity / model.vol_of_vol
    )
    yield "resolution.own.width_on_lowest_row", latex.rounded(width)


def changes(models: list[dict[str, float]]) -> Iterator[Entry]:
    """How each of the models to which the law is fitted differs from the study's."""

    def setting(name: str, value: float) -> str:
        shown = f"${_SYMBOLS[name]}$" if name in _SYMBOLS else latex.code(name)
        return f"{shown} = {latex.general(value)}"

    each = [", ".join(setting(*item) for item in model.items()) for model in models]
    yield "resolution.changes", "; ".join(each) or "none"


def held_out_numbers(fitted: Table, tested: Table) -> Iterator[Entry]:
    """The fitted bound on the seeded models: with the `width` as its length, and the `scale`."""
    table, found = tested.read(), law.fit(fitted.read())
    ranges = {**held_out.RANGES, "rho": held_out.RHO}
    drawn = latex.listing(
        f"${_SYMBOLS[name]}$ from {latex.span(ends, latex.general)}"
        for name, ends in ranges.items()
    )
    yield "held_out.models", str(len(law.curves(table)))
    yield "held_out.ranges", drawn
    yield "held_out.meshes", latex.listing(map(latex.general, table["h"].unique()))
    yield "held_out.top_volatility", windows.volatilities(*table["vol_of_vol"] * measure.Y_MAX)
    yield "held_out.lost", str(table["linf_exact"].isna().sum())
    if found is None:
        return
    rows = []
    for name, symbol, length in (
        ("width", "$w$", table["width"]),
        ("scale", r"$\min(w, \sqrt{\theta T})$", law.scale(table)),
    ):
        ratios = law.ratios(found, table, length)
        cells = {
            "count": str(len(ratios)),
            "exceeded": str((ratios > 1).sum()),
            "median": latex.rounded(ratios.median()),
            "worst": latex.rounded(ratios.max()),
        }
        yield from ((f"held_out.{name}.{key}", cell) for key, cell in cells.items())
        rows.append((symbol, *cells.values()))
    header = r"Length $\ell$", "Models", "Above the bound", "Median ratio", "Worst ratio"
    caption = (
        r"The bound $\result{law.bound}\,\ell\,(h/\ell)^{\result{law.power}}$ on the true error of "
        r"\result{resolution.scheme}, in units of the strike, tested on \result{held_out.models} "
        r"seeded Heston models that it was not fitted to: \result{held_out.ranges}. Here "
        r"$w = \sqrt{1 - \rho^2}\,\kappa\theta T/\sigma$. The grid starts at variance~0, and the "
        r"error is the largest for $S/K$ from \result{resolution.moneyness} and variances from 0 "
        r"to $\sigma$, a volatility of \result{held_out.top_volatility}. A model's ratio is its "
        r"error over the bound, at its worst on those of the meshes \result{held_out.meshes} that "
        r"have $h \le \ell$. A model with no such solve is left out."
    )
    yield from latex.table("held_out", caption, "lrrrr", header, rows)
