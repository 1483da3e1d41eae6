from __future__ import annotations

from collections.abc import Iterator, Sequence

from svcj import moved
from svcj.experiments.accuracy import orders
from svcj.report import latex
from svcj.report.latex import Entry
from svcj.study.handles import Table
from svcj.support.lazy import pd


def variants(
    source: Table, y_min: float, ablations: Sequence[str], steps: int | None = None
) -> Iterator[Entry]:
    """The table of hoc's variants, and the order without each of the `ablations`.

    `y_min` is the study's own lowest row, and `steps` the cap on the variants' time steps.
    """
    errors = source.read()
    found = orders.of(errors, ["variant"]).set_index(["norm", "variant"])
    fit = found["fit"]
    last = errors[errors["h"] == errors["h"].min()].set_index("variant")
    finest = last["linf_exact"]
    names = {name: name for name in finest.index} | {"default": f"y_min = {y_min:g}"}
    yield "diagnostics.any", len(names) > 1
    yield from _table(names, fit, finest, steps)

    for ablation in ablations:
        if (name := f"no_{ablation}".replace("_", " ")) in names:
            yield f"no_{ablation}.fit", latex.fixed(fit["l2", name])


def _table(
    names: dict[str, str], fit: pd.Series[float], finest: pd.Series[float], steps: int | None
) -> list[Entry]:
    rows = [
        (
            latex.prose(label) + (" (unchanged)" if name == "default" else ""),
            *(latex.fixed(fit[norm, name]) for norm in ("l2", "l2_interior")),
            latex.error(finest[name]),
        )
        for name, label in names.items()
    ]
    header = "Variant", "Order, whole grid", "Order, interior", "True error"
    caption = (
        r"\textsf{hoc} under \result{family}, with one change at a time. Orders are in $\ell_2$, "
        "fitted over all meshes against each variant's own fine grid. The true error is the "
        r"largest on the whole grid at $h = \result{finest}$, in units of the strike. As "
        r"configured, the interior has $S/K$ from \result{moneyness.interior} and volatilities "
        r"from \result{volatility.interior}. It moves with the lowest row, $y = L_2$, and so does "
        "the top row."
    )
    if any(name.startswith("no ") for name in names):
        caption += (
            " Smoothing is that of the payoff, the tails are the jump integral beyond the grid, "
            "and the product rule differentiates the stencil's factor $1/y$ exactly."
        )
    if steps and len(rows) > 1:
        caption += f" A changed variant takes at most {steps} time steps."
    return latex.table("diagnostics", caption, "lrrr", header, rows)


moved.keep_old_names(__name__)
