from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from svcj.experiments.audit import claims
from svcj.experiments.robustness.tables import BESIDES_WIDTH, UNSTABLE, counted, distinct
from svcj.report import latex
from svcj.report.latex import Entry
from svcj.study.handles import Table
from svcj.support.lazy import pd

_HEADINGS = {
    claims.REPRODUCED: "Yes",
    claims.PARTLY: "Partly",
    claims.NOT_REPRODUCED: "No",
    UNSTABLE: "Unstable",
}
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
    passed = judged[judged["verdict"] == claims.REPRODUCED]
    rules = " or ".join(_RULES[name] for name in passed["closure"].unique())
    yield from _table(distinct(table), steps)
    yield "robustness.counted", str(len(judged))
    yield "robustness.reproduced", str(len(passed))
    yield "robustness.reproduced.rules", rules
    yield "robustness.reproduced.maturities", latex.span(passed["maturity"], latex.general)
    yield "robustness.reproduced.rows", latex.span(passed["y_min"], latex.general)
    yield "robustness.reproduced.percent", latex.span(100 * passed["linf_exact"], latex.rounded)
    yield from _widths(table)


def _widths(table: pd.DataFrame) -> Iterator[Entry]:
    """How the half-width `x_max` changes the orders and the errors."""
    repeated = table[table.duplicated(BESIDES_WIDTH, keep=False)]
    settings = repeated.groupby(BESIDES_WIDTH)
    orders, errors = settings[["order_l2", "order_linf"]], settings["linf_exact"]
    yield "robustness.widths", latex.listing(map(latex.general, sorted(set(table["x_max"]))))
    yield "robustness.widths.compared", str(settings.ngroups)
    yield "robustness.widths.order_shift", latex.rounded((orders.max() - orders.min()).max().max())
    yield "robustness.widths.error_factor", latex.rounded((errors.max() / errors.min()).max())


def _table(settings: pd.DataFrame, steps: int) -> list[Entry]:
    verdicts = [verdict for verdict in _HEADINGS if verdict in set(settings["verdict"])]
    rows = []
    for _, group in settings.groupby(["y_min", "closure"], sort=False):
        stable = group[group["verdict"] != UNSTABLE]
        rows.append(
            (
                latex.general(group["y_min"].iloc[0]),
                group["closure"].iloc[0].replace("neumann", "$u_y = 0$"),
                *(latex.span(stable[name], _order) for name in ("order_l2", "order_linf")),
                latex.scientific(group["linf_exact"].max()),
                *(str((group["verdict"] == verdict).sum()) for verdict in verdicts),
            )
        )
    norms = map(latex.prose, ("Order, l2", "linf"))
    header = "$L_2$", "Lowest row", *norms, "True error", *(_HEADINGS[v] for v in verdicts)
    maturities, widths = (
        latex.listing(map(latex.general, settings[name].unique())) for name in ("maturity", "x_max")
    )
    criterion = latex.prose(claims.FOURTH_ORDER.criterion)
    caption = (
        rf"\textsf{{hoc}} under \result{{family}} for $T = {{}}${maturities}, with "
        rf"$R_1 = {{}}${widths} and the lowest row at $y = L_2$. The table gives the range of its "
        "orders, fitted on the whole grid against each setting's own fine grid, and its largest "
        r"true error at $h = \result{finest}$, in units of the strike. "
    )
    if set(verdicts) - {UNSTABLE}:
        caption += (
            "The last columns count the settings by whether it is of nearly fourth order. Yes: "
            f"{criterion} "
        )
    caption += (
        f"The time steps are capped at {steps}, or at ten for each expected jump if that is more."
    )
    return latex.table("robustness", caption, "rl" + "r" * (len(header) - 2), header, rows)


def square(source: Table) -> Iterator[Entry]:
    """The study's own maturity on a square domain. `own` is its own lowest row and rule."""
    table = source.read()
    own, passed = table.iloc[0], table[table["verdict"] == claims.REPRODUCED]
    yield "square.x_max", latex.general(own["x_max"])
    yield "square.own.l2", latex.fixed(own["order_l2"])
    yield "square.own.linf", latex.fixed(own["order_linf"])
    yield "square.counted", str(len(table))
    yield "square.reproduced", str(len(passed))
    yield "square.shift", latex.rounded(table["order_shift"].max())
