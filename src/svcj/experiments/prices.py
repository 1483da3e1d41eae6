"""The study's own contract: its price and Greeks at the ranking's points, and where to exercise."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from svcj.experiments.contracts.measure import own_boundary
from svcj.experiments.contracts.report import exercise_boundary
from svcj.experiments.ranking import trials
from svcj.experiments.ranking.measure import GREEKS
from svcj.experiments.ranking.settings import ProblemEntry, Ranking
from svcj.report import latex
from svcj.report.latex import Entry
from svcj.study.cost import Cost
from svcj.study.experiment import Experiment, Study
from svcj.study.handles import Table

_MOST_DECIMALS = 6


def plan(study: Study) -> Table:
    """Returns the cached table of the true prices."""
    problem = study.settings(Ranking).problem(study.config, ProblemEntry(name="study"))
    reference = trials.reference(study, problem)
    table = study.publish("prices", reference)
    study.numbers(numbers, table, problem.has_exact_price)
    study.numbers(greeks, table, problem.has_exact_price, problem.option.strike)
    is_american = problem.option.exercise == "american"
    study.state([("prices.boundary", is_american)])
    if is_american:
        found = study.measurement("own_boundary", Cost(), own_boundary, problem)
        side = "below" if problem.option.kind == "put" else "above"
        caption = (
            "The critical spot of the study's option, by graded. The option is exercised at or "
            f"{side} it."
        )
        study.figure(
            "own_boundary", caption, exercise_boundary, study.publish("own_boundary", found)
        )
    return reference


def greeks(source: Table, is_exact: bool, strike: float) -> Iterator[Entry]:
    """The price and the Greeks at the middle one of the ranking's variances."""
    table = source.read()
    yield "prices.found", "reason" not in table
    if "reason" not in table:
        variance = np.unique(table["variance"])[table["variance"].nunique() // 2]
        rows = [
            [
                latex.general(row["spot"]),
                *(latex.general(row[name], 5) for name in ("price", *GREEKS)),
            ]
            for row in table[table["variance"] == variance].to_dict("records")
        ]
        caption = (
            "The contract's price in currency, and its Greeks, at the variance "
            f"{latex.general(variance)}. "
            "Vega is the derivative in the volatility, and theta that in calendar time, per year. "
        )
        error = latex.scientific(table["error"].max() / strike)
        caption += (
            "They are exact."
            if is_exact
            else (
                rf"They are by \graded{{}}, whose estimate of the prices' error is {error} of the "
                r"strike."
            )
        )
        header = "Spot", "Price", *(name.capitalize() for name in GREEKS)
        yield from latex.table("sensitivities", caption, "r" * len(header), header, rows)


def numbers(source: Table, is_exact: bool) -> Iterator[Entry]:
    table = source.read()
    caption, header, rows = "The contract has no price:", ["Reason"], list[list[str]]()
    if "reason" in table:
        rows.append([latex.escape(table["reason"].iloc[0])])
    else:
        worst = max(table["error"].max(), 10.0**-_MOST_DECIMALS)
        decimals = max(math.floor(-math.log10(worst)), 0)
        caption = r"Exact prices of the \result{contract} in currency."
        if not is_exact:
            caption = (
                r"Prices of the \result{contract} in currency, by the project's solver \graded{}. "
                f"Their largest estimated error is {latex.scientific(table['error'].max())}."
            )
        prices = table.pivot(index="variance", columns="spot", values="price")
        header = ["Variance", *(f"$S = {spot:g}$" for spot in prices.columns)]
        for variance, row in zip(prices.index, prices.to_numpy(), strict=True):
            rows.append([latex.general(variance), *(latex.fixed(abs(p), decimals) for p in row)])
    columns = "P{12cm}" if "reason" in table else "r" * len(header)
    yield from latex.table("prices", caption, columns, header, rows)


EXPERIMENT = Experiment(
    "prices",
    "The price of the study's contract at the ranking's points.",
    plan,
    in_every_report=True,
)
