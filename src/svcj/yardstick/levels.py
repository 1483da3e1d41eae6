"""One method at several levels of one problem, with Richardson's extrapolation between them."""

import math
from collections.abc import Sequence

from svcj.methods.method import Method
from svcj.yardstick.problems import Problem
from svcj.yardstick.trial import Pairing, Row, Trial, trials

EXTRAPOLATED = ("extrapolated_error", "extrapolated_seconds")
COLUMNS = ("problem", "method", "level", "error", "seconds", "reason", *EXTRAPOLATED)


def rows(problem: Problem, method: Method, levels: Sequence[int], rounds: int) -> list[Row]:
    """A row for each level, from coarse to fine."""
    found = trials([Pairing(problem, method, level) for level in levels], rounds)
    return [
        fine.row | dict(zip(EXTRAPOLATED, _extrapolated(coarse, fine, method.order), strict=True))
        for coarse, fine in zip([None, *found], found, strict=False)
    ]


def absent(problem: Problem, method: str, levels: Sequence[int], reason: str) -> list[Row]:
    """The rows of a method that is not run."""
    labels = {"problem": problem.name, "method": method, "reason": reason}
    return [dict.fromkeys(COLUMNS, math.nan) | labels | {"level": level} for level in levels]


def _extrapolated(coarse: Trial | None, fine: Trial, order: float | None) -> tuple[float, float]:
    """The error of the combination that cancels the leading term, and the time of both solves."""
    if not order or coarse is None or coarse.prices is None or fine.prices is None:
        return math.nan, math.nan
    problem, halvings = fine.pairing.problem, fine.pairing.setting - coarse.pairing.setting
    prices = fine.prices + (fine.prices - coarse.prices) / (2 ** (order * halvings) - 1)
    return problem.error(prices, problem.truth), coarse.seconds + fine.seconds
