from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from svcj.experiments.contracts import tables
from svcj.report import latex, style
from svcj.report.labels import MODELS
from svcj.report.latex import Entry
from svcj.study.handles import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def exercise_boundary(source: Table) -> Figure:
    table = source.read()
    if table["moneyness"].isna().all():
        return style.notice("No spot near the strike is exercised early.")
    figure, (by_variance, by_time) = style.panels(2, height=1.8)
    # The stored variances differ between models, so the curves over time are interpolated.
    level = table["variance"].max() / 10
    for model, rows in table.groupby("model", sort=False):
        spots = rows.set_index(["time", "variance"])["moneyness"].unstack()
        look = style.line("graded", str(model), MODELS[str(model)], marker="")
        by_variance.plot(spots.columns, spots.iloc[0], **look)
        curve = [np.interp(level, spots.columns, row) for row in spots.to_numpy()]
        by_time.plot(spots.index, curve, **look)
    by_variance.set(xlabel="variance", ylabel="critical $S/K$", title="today")
    by_time.set(xlabel="years from today", ylabel="critical $S/K$", title=f"at variance {level:g}")
    by_variance.legend()
    return figure


def contract_convergence(source: Table) -> Iterator[Entry]:
    errors = source.read()
    scales, rows = np.unique(errors["scale"]), []
    for contract, group in errors.groupby("contract", sort=False):
        name, is_steady = str(contract), tables.falls_steadily(group)
        key = "contracts." + name.split()[0].lower().replace("-", "_")  # such as down_and_out
        yield f"{key}.coarsest", latex.scientific(group["error"].iloc[0])
        yield f"{key}.finest", latex.scientific(group["error"].iloc[-1])
        yield f"{key}.steady", is_steady
        by_scale = group.set_index("scale")["error"].reindex(scales)
        rows.append(
            (
                name.replace(" barrier", ""),
                *map(latex.scientific, by_scale),
                "yes" if is_steady else "no",
            )
        )
    last = errors.drop_duplicates("contract", keep="last")
    yield "contracts.solves", str(len(errors))
    yield "contracts.covered", str((errors["error"] <= errors["estimate"]).sum())
    header = "Contract", *(f"Scale {latex.general(scale)}" for scale in scales), "Always falls"
    sizes = latex.listing(latex.size(size.split("x")) for size in last["size"])
    caption = (
        r"Largest error of \textsf{graded} under \result{family}, at $S/K = {}$\result{moneyness} "
        r"and variance \result{points.variance}, in units of the strike. The nodes in $x$, the "
        "nodes in the variance and the time steps are scaled together, and the reference is the "
        f"same solver at scale 2. At scale 1, the rows have the sizes {sizes}. The "
        "last column says whether the error falls at every refinement."
    )
    columns = "l" + "r" * (len(header) - 1)
    yield from latex.table("contract_convergence", caption, columns, header, rows)


def benchmark_prices(
    source: Table, tolerance: float, dividend: float, rebate: float
) -> Iterator[Entry]:
    """The amounts are in currency. `dividend` is 0 if no row adds dividends to the study's."""
    prices = source.read()
    decimals = max(0, 1 - int(np.floor(np.log10(tolerance) + 1e-9)))

    def with_error(price: float, error: float) -> str:
        """The bracket counts units of the last digit, and covers the rounding too."""
        return f"{price:.{decimals}f}\\,({int(np.ceil(error * 10**decimals + 0.5))})"

    rows = [
        (
            str(contract).replace(" barrier", ""),
            ", ".join(map(latex.general, group[["barrier", "upper_barrier"]].iloc[0].dropna())),
            *map(with_error, group["price"], group["error"]),
        )
        for contract, group in prices.groupby("contract", sort=False)
    ]
    header = ("Contract", "Barrier", *(f"$S={latex.general(s)}$" for s in prices["spot"].unique()))
    caption = (
        r"Prices in currency by \textsf{graded}, under \result{family} with the study's "
        r"parameters, the strike \result{option.strike} and the maturity \result{option.maturity}, "
        r"at variance \result{points.variance} and the tolerance \result{contracts.tol} of the "
        "strike. Brackets give the estimated error plus rounding, in units of the last digit. "
        "Knock-ins, and an American option whose exercise cannot pay, use the Fourier price where "
        "there is one. Fixings and exercise dates are evenly spaced up to maturity. "
        f"The rebate is {latex.general(rebate)}."
    )
    if dividend:
        caption += f" Dividends of {latex.general(dividend)} fall at $T/4$ and $3T/4$."
    yield from latex.table("benchmark_prices", caption, "l" + "r" * (len(header) - 1), header, rows)
