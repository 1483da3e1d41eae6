from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from svcj.experiments.audit import claims
from svcj.experiments.robustness.tables import UNSTABLE, counted
from svcj.report import latex
from svcj.report.latex import Entry
from svcj.study.handles import Table

_VERDICTS = claims.IN_PROSE | {UNSTABLE: "left open by an unstable solve"}
_RULES = {
    "extrapolated": "extrapolated",
    "neumann": "set by $u_y = 0$",
    "exact": "exact",
    "equation": "closed by the equation",
}
_order = partial(latex.fixed, decimals=1)


def numbers(source: Table, steps: int) -> Iterator[Entry]:
    table = source.read()
    judged = counted(table)
    counts, stable = judged["verdict"].value_counts(), judged[judged["verdict"] != UNSTABLE]
    found = [verdict for verdict in _VERDICTS if verdict in set(table["verdict"])]
    rows = [
        (
            latex.general(group["y_min"].iloc[0]),
            group["closure"].iloc[0].replace("neumann", "$u_y = 0$"),
            *(
                latex.span(group[name][group["verdict"] != UNSTABLE], _order)
                for name in ("order_l2", "order_linf")
            ),
            latex.span(group["linf_exact"], latex.scientific),
            *(str((group["verdict"] == verdict).sum()) for verdict in found),
        )
        for _, group in table.groupby(["y_min", "closure"], sort=False)
    ]
    header = (
        "$L_2$",
        "Lowest row",
        *map(latex.prose, ("Order in l2", "in linf")),
        "True error",
        *map(str.capitalize, found),
    )
    maturities, widths = (
        latex.listing(map(latex.general, table[name].unique())) for name in ("maturity", "x_max")
    )
    caption = (
        rf"\hoc{{}} for $T = {{}}${maturities}, with $R_1 = {{}}${widths}: the range of its fitted "
        r"orders on the whole grid and of its largest true error at $h = \result{finest}$, and the "
        "count of each verdict on fourth order. The true error includes that of the other edges. "
        f"The domain keeps its height, and the steps are capped at {steps}, or ten for each "
        "expected jump."
    )
    yield from latex.table("robustness", caption, "rl" + "r" * (len(header) - 2), header, rows)
    yield "robustness.count", str(len(table))
    yield "robustness.orders", latex.span(stable["order_l2"], _order)
    yield (
        "robustness.verdicts",
        latex.listing(f"{_VERDICTS[v]} in {counts[v]}" for v in found if v in counts),
    )
    passed = judged[judged["verdict"] == claims.REPRODUCED]
    yield "robustness.counted", str(len(judged))
    yield (
        "robustness.reproduced.rules",
        " or ".join(_RULES[name] for name in passed["closure"].unique()),
    )
    yield "robustness.reproduced.errors", latex.span(passed["linf_exact"], latex.scientific)
