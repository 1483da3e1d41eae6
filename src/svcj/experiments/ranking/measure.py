"""The jobs that find a problem's true prices, and that try one method at several levels.

Other experiments use them too. A job has only one method, so that no other meets what a user's
code does.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from svcj.study.handles import Table
from svcj.study.runs.method import Method
from svcj.support.lazy import pd
from svcj.support.machine import machine
from svcj.yardstick import levels as by_level
from svcj.yardstick.problems import Problem

GREEKS = ("delta", "gamma", "vega", "theta")
# A problem, with the table of its reference prices if it has no exact ones.
Posed = tuple[Problem, Table | None]


def reference(problem: Problem, tol: float) -> pd.DataFrame:
    """The true price at each point and its estimated error, or one row with why there are none.

    The prices are text, since a table rounds its numbers.
    """
    spot, variance = problem.points()
    try:
        quote = problem.reference(tol)
        prices = list(map(repr, quote.value.tolist()))
        columns = {"spot": spot, "variance": variance, "price": prices, "error": quote.error}
        return pd.DataFrame(columns | {name: getattr(quote, name) for name in GREEKS})
    except ValueError as fault:
        return pd.DataFrame({"reason": [f"no reference: {fault}"]})


def levels(
    posed: Sequence[Posed], method: Method, wanted: Sequence[int], repeats: int
) -> pd.DataFrame:
    """A trial's row for each problem and level. With no `repeats`, nothing is timed."""
    problems = [with_truth(*one) for one in posed]  # before any code of the user's has run
    rows = [row for one in problems for row in by_level.rows(one, method, wanted, repeats)]
    return pd.DataFrame(rows).assign(machine=machine())


def with_truth(problem: Problem, references: Table | None) -> Problem:
    """The problem with its true prices: the exact ones, or those in a table from `reference`."""
    if references is None:
        return replace(problem, known=tuple(problem.truth))
    rows = references.rows()
    if reason := rows[0].get("reason"):
        return replace(problem, no_truth=reason)
    return replace(problem, known=tuple(float(row["price"]) for row in rows))
