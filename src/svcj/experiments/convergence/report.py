from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from svcj import moved
from svcj.experiments.accuracy.curves import NORMS, against_mesh
from svcj.experiments.convergence import tables
from svcj.report import latex, style
from svcj.report.labels import MODELS
from svcj.report.latex import Entry
from svcj.study.handles import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def convergence(source: Table) -> Figure:
    errors = source.read()
    columns = {
        f"{norm}{suffix}": f"{symbol}, {part}"
        for suffix, part in (("", "whole grid"), ("_interior", "interior"))
        for norm, symbol in NORMS.items()
    }
    return against_mesh(errors, columns, rows=2, height=4.4, reference="its own fine grid")


def exact_error(source: Table) -> Figure:
    errors = source.read()
    columns = {
        "linf_exact": f"{NORMS['linf']}, whole grid",
        "linf_exact_interior": f"{NORMS['linf']}, interior",
    }
    return against_mesh(errors, columns, rows=1, height=2.3, reference="the exact price")


def error_map(source: Table) -> Figure:
    errors = source.read()
    schemes = list(errors["scheme"].unique())
    figure, panels = style.panels(len(schemes), height=2.0, sharey=True)
    for axes, scheme in zip(panels, schemes, strict=True):
        rows = errors[errors["scheme"] == scheme]
        grid = rows.pivot_table(index="x", columns="variance", values="error")
        bands = style.error_bands(axes, grid.index, grid.columns, grid, errors["error"].abs().max())
        peak = tables.peak(errors, scheme)
        axes.plot(peak["x"], peak["variance"], "X", color="white", mec="black", ms=6, clip_on=False)
        title = style.marked(scheme, f"{scheme}, $h = {rows['h'].iloc[0]:g}$").replace(" (", "\n(")
        axes.set(xlabel=r"$x = \log(S/K)$", title=title)
    panels[0].set_ylabel("variance")
    figure.colorbar(bands, ax=panels, label=r"$\log_{10}$ of true error / strike")
    return figure


def order_numbers(found_table: Table, exact_table: Table) -> Iterator[Entry]:
    """Each scheme's fitted orders under the study's own model, which comes first in the tables."""
    found, exact = found_table.read(), exact_table.read()
    own = exact["model"].iloc[0]
    for row in found[found["model"] == own].to_dict("records"):
        for kind in ("fit", "finest_pair"):
            yield f"order.{row['scheme']}.{row['norm']}.{kind}", latex.fixed(row[kind])
    for row in found[(found["model"] != own) & (found["norm"] == "l2")].to_dict("records"):
        yield f"order.{row['scheme']}.l2.fit.{row['model']}", latex.fixed(row["fit"])


def order_table(orders: Table, errors: Table, declared: Mapping[str, float | None]) -> list[Entry]:
    found = dict(list(orders.read().set_index("norm").groupby(["model", "scheme"])))
    finest = errors.read().nsmallest(1, "h", keep="all")
    rows = []
    for row in finest.to_dict("records"):
        own, order = found[row["model"], row["scheme"]], declared[row["scheme"]]
        measured = (
            *own["fit"][["l2", "linf"]],
            *own["finest_pair"][["l2_interior", "linf_interior"]],
        )
        rows.append(
            (
                MODELS[row["model"]],
                latex.scheme(row["scheme"]),
                latex.general(order) if order else latex.MISSING,
                *map(latex.fixed, measured),
                *(latex.scientific(row[name]) for name in ("linf_exact", "linf_exact_interior")),
            )
        )
    norms = [f"{part}{symbol}" for part in ("", "Interior ") for symbol in NORMS.values()]
    header = "Model", "Scheme", "Design order", *norms, "True error", "In the interior"
    caption = (
        "Orders against the fine grid: fitted on the whole grid, and between the finest two meshes "
        r"in the interior. The last two columns give the largest true error at "
        r"$h = \result{finest}$, on the whole grid and in the interior."
    )
    return latex.table("orders", caption, "ll" + "r" * 7, header, rows)


moved.keep_old_names(__name__)
