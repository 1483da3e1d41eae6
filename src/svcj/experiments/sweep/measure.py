"""A call of a method for the sweep's own points."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from svcj.graded import pricer
from svcj.graded.mesh import Size
from svcj.support.lazy import pd
from svcj.yardstick.problems import Problem
from svcj.yardstick.trial import Answer, Contender, trial


@dataclass(frozen=True)
class AtSize:
    """graded as a contender whose setting is a size. It also gives its estimates."""

    name: str = "graded"

    def job(self, problem: Problem, size: Size) -> Callable[[], Answer]:
        def solve() -> Answer:
            quote = pricer.price_at_size(
                problem.model, problem.option, *problem.points(), Size(*size)
            )
            return Answer(quote.value, {"estimates": quote.error})

        return solve

    def describe(self, size: Size) -> dict[str, object]:
        return {"setting": str(size)}


def called(problem: Problem, method: Contender, setting: object) -> pd.DataFrame:
    """A row for each spot. The prices are text, since a table rounds its numbers."""
    found = trial(problem, method, setting)
    prices = "" if found.prices is None else list(map(repr, found.prices.tolist()))
    columns = {"price": prices, "estimate": found.facts.get("estimates"), "reason": found.reason}
    return pd.DataFrame({"spot": problem.spots} | columns)
