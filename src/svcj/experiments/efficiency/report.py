from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from svcj.experiments.accuracy.curves import NORMS, curves
from svcj.report import latex, style
from svcj.report.labels import MODELS
from svcj.report.latex import Entry
from svcj.study.handles import Table
from svcj.study.runs.uniform import PHASES
from svcj.uniform.schemes import SCHEMES

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def efficiency(errors_table: Table, timings_table: Table) -> Figure:
    errors, timings = errors_table.read(), timings_table.read()
    joined = timings.merge(errors, on=["model", "scheme", "h"])
    ours = " and ".join(scheme for scheme in SCHEMES if scheme in set(joined["scheme"]))
    forms = {"direct": f"{ours}: jumps by direct sum", "fast": f"{ours}: jumps by FFT"}
    if not ours or joined["model"].eq("heston").all():  # the two forms would show the same
        forms = {"fast": ""}
    figure, panels = style.panels(len(forms), height=2.5, sharex=True, sharey=True)
    for axes, (form, title) in zip(panels, forms.items(), strict=True):
        shown = joined["jump_evaluation"].eq(form) | ~joined["scheme"].isin(SCHEMES)
        for scheme, model, rows in curves(joined[shown]):
            look = style.line(scheme, model, f"{scheme}, {MODELS[model]}")
            style.against_time(axes, rows, "l2", look)
        style.time_axis(axes, joined)
        axes.set(yscale="log", title=title)
    panels[0].set_ylabel(f"{NORMS['l2']} {style.error_label('its own fine grid')}")
    style.legend_above(figure)
    return figure


def numbers(source: Table) -> Iterator[Entry]:
    times = source.read()
    times["jump_evaluation"] = times["jump_evaluation"].astype(object).fillna(latex.MISSING)
    finest = times[times["h"] == times["h"].min()].sort_values("jump_evaluation", kind="stable")
    rows = [
        (
            MODELS[row["model"]],
            latex.scheme(row["scheme"]),
            row["jump_evaluation"],
            *(latex.fixed(row[column]) for column in (*PHASES, "seconds")),
            f"{latex.fixed(row['seconds_min'])}--{latex.fixed(row['seconds_max'])}",
        )
        for row in finest.to_dict("records")
    ]
    header = (
        "Model",
        "Scheme",
        "Jump sum",
        "Assembly",
        "Factors",
        "Jumps",
        "Solves",
        "Total",
        "Range",
    )
    caption = (
        r"CPU seconds by phase at $h = \result{finest}$. The total also includes the "
        "products that form each step's right side."
    )
    yield from latex.table("phases", caption, "lllrrrrrr", header, rows)
    finest = finest.dropna(subset="jumps")
    first = finest.drop_duplicates("jump_evaluation").set_index("jump_evaluation")
    bates = finest[finest["model"] == "bates"].groupby("jump_evaluation")["jumps"].median()
    yield "fft.slower_for_bates", len(bates) > 0 and bates["fast"] > bates["direct"]
    if first["jumps"].min() > 0:
        yield "fft.gain", latex.rounded(first["jumps"]["direct"] / first["jumps"]["fast"])
        yield "fft.share", latex.rounded(first["jumps"]["fast"] / first["solves"]["fast"])


def beside_bates(errors_table: Table, timings_table: Table) -> Iterator[Entry]:
    """SVCJ over Bates's model: in time on the finest mesh, and in the l2 error on every mesh."""
    times = timings_table.read().dropna(subset="jump_evaluation")
    if {"svcj", "bates"} <= set(times["model"]):
        finest = times[times["h"] == times["h"].min()]
        seconds = finest.pivot(
            index=["jump_evaluation", "scheme"], columns="model", values="seconds"
        )
        for form, ratios in (seconds["svcj"] / seconds["bates"]).groupby("jump_evaluation"):
            yield f"bates.time.{form}", latex.span(ratios, latex.rounded)
        errors = errors_table.read().pivot(index=["scheme", "h"], columns="model", values="l2")
        yield "bates.error", latex.span(errors["svcj"] / errors["bates"], latex.rounded)
