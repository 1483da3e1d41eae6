from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from svcj.experiments.accuracy.orders import fitted
from svcj.report import latex, style
from svcj.report.labels import MODELS
from svcj.report.latex import Entry
from svcj.study.handles import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def exercise_boundary(source: Table) -> Figure:
    table = source.read()
    figure, (by_variance, by_time) = style.panels(2, height=1.8)
    if table["moneyness"].isna().all():
        figure.clear()
        figure.text(0.5, 0.5, "With these rates, the put is never exercised early.", ha="center")
        return figure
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
    scales = np.unique(errors["scale"])
    orders = [-fitted(group["scale"], group["error"]) for _, group in errors.groupby("contract")]
    yield "contract_orders", latex.span(orders, lambda order: latex.fixed(order, 1))
    rows = [
        (
            str(contract),
            latex.size(group["size"].iloc[-1].split("x")),
            *map(latex.scientific, group.set_index("scale")["error"].reindex(scales)),
            latex.fixed(-fitted(group["scale"], group["error"]), 1),
        )
        for contract, group in errors.groupby("contract", sort=False)
    ]
    header = (
        "Contract",
        "Size at scale 1",
        *(f"Scale {latex.general(s)}" for s in scales),
        "Order",
    )
    caption = (
        r"Largest error under \result{family} over the spots of Table~\ref{tab:benchmark_prices}, "
        "as all three sizes are scaled together. The reference has scale 2."
    )
    yield from latex.table(
        "contract_convergence", caption, "ll" + "r" * (len(header) - 2), header, rows
    )


def benchmark_prices(
    source: Table, tolerance: float, dividend: float, rebate: float
) -> Iterator[Entry]:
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
        r"Prices in currency under \result{family}, with the parameters of "
        r"Section~\ref{sec:model}, at variance \result{points.variance} and the tolerance "
        r"\result{contracts.tol} of the strike. "
        "Brackets give the estimated error plus rounding, in units of the last digit. "
        r"The European rows are \graded's. Knock-ins, and an American option whose exercise cannot "
        "pay, use the Fourier price. "
        r"Fixings and exercise dates are evenly spaced up to maturity. "
        rf"The rebate is {latex.general(rebate)}. \when{{dividends}}{{}}{{Dividends of "
        rf"{latex.general(dividend)} fall at $T/4$ and $3T/4$.}}"
    )
    yield from latex.table("benchmark_prices", caption, "l" + "r" * (len(header) - 1), header, rows)
