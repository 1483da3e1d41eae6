"""`svcj.yardstick.measure` of version 0.4. `svcj.yardstick.trial` has taken its place."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from svcj.methods.interface import PRICE_CONTRACT, Price, checked_prices
from svcj.quote import AccuracyWarning
from svcj.support import timing
from svcj.support.arrays import Floats
from svcj.support.lazy import pd
from svcj.support.threads import one_thread
from svcj.yardstick import verdicts
from svcj.yardstick.problems import Problem
from svcj.yardstick.reasons import FAILED as FAILED
from svcj.yardstick.reasons import NOT_PRICED as NOT_PRICED
from svcj.yardstick.reasons import REFUSED as REFUSED
from svcj.yardstick.reasons import reason_for

COLUMNS = ("error", *timing.COLUMNS, "reason")
RANKING_COLUMNS = ("problem", "method", "level", "error", "seconds", "reason")

Row = dict[str, Any]
Trial = Callable[[], float]  # does the work that is timed, and returns its error


def levels(
    problem: Problem, truth: Floats, price: Price, wanted: Sequence[int], repeats: int
) -> list[Row]:
    """A row for each level of one method on one problem."""
    trials = [partial(_error, problem, truth, price, level) for level in wanted]
    rows = measured(trials, repeats, warm_ups=trials[:1])
    return [{"level": level} | row for level, row in zip(wanted, rows, strict=True)]


def _error(problem: Problem, truth: Floats, price: Price, level: int) -> float:
    returned = price(problem.model, problem.option, *problem.points(), level)
    return problem.error(checked_prices(returned, truth.shape, PRICE_CONTRACT), truth)


def measured(trials: Sequence[Trial], repeats: int, warm_ups: Iterable[Trial] = ()) -> list[Row]:
    """A row for each trial. The `warm_ups` run first and untimed, and so pay for any imports."""
    guarded = [_Guarded(trial) for trial in trials]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AccuracyWarning)  # the true error tells more
        for trial in warm_ups:
            _Guarded(trial)()
        raced = timing.race(guarded, repeats)
    return [
        absent(trial.reason)
        if trial.reason
        else {"error": trial.error, **times.columns, "reason": ""}
        for trial, times in zip(guarded, raced, strict=True)
    ]


def absent(reason: str) -> Row:
    """The row of a trial that has no result."""
    return dict.fromkeys(COLUMNS, math.nan) | {"reason": reason}


class _Guarded:
    """A trial that remembers its largest error, or why it failed. It is then not tried again."""

    def __init__(self, trial: Trial) -> None:
        self._trial = trial
        self._errors: list[float] = []
        self.reason = ""

    @property
    def error(self) -> float:
        return math.nan if any(map(math.isnan, self._errors)) else max(self._errors)

    def __call__(self) -> None:
        if self.reason:
            return
        try:
            self._errors.append(self._trial())
        except MemoryError:  # that is the machine's state, and must not be kept as a result
            raise
        except (Exception, SystemExit) as error:
            self.reason = reason_for(error)


# From `svcj.yardstick.checking`.


def table(
    name: str, method: Price, problems: Sequence[Problem], levels: Sequence[int], tol: float
) -> pd.DataFrame:
    """A row for each problem and level. `tol` is that of the references which are not exact."""
    rows = []
    with one_thread():
        for problem in problems:
            found = _rows(method, problem, levels, tol)
            rows += [{"problem": problem.name, "method": name} | row for row in found]
    return pd.DataFrame(rows, columns=RANKING_COLUMNS)


def _rows(method: Price, problem: Problem, levels: Sequence[int], tol: float) -> list[Row]:
    # A reference price takes seconds, so it is found only for a method that takes the contract.
    if levels and not problem.has_exact_price and (reason := _declines(method, problem, levels[0])):
        return [{"level": level} | absent(reason) for level in levels]
    return _levels(problem, problem.true_prices(tol), method, levels, repeats=1)


def _declines(method: Price, problem: Problem, level: int) -> str:
    """The method's reason for not pricing this contract, or "" if it has none."""

    def trial() -> float:
        method(problem.model, problem.option, *problem.points(), level)
        return 0  # a trial returns its error, which is of no interest here

    reason: str = measured([trial], repeats=1)[0]["reason"]
    return reason if reason.startswith(NOT_PRICED) else ""


def stalling(
    found: pd.DataFrame, problems: Sequence[Problem], tol: float, floor: float = 0
) -> list[str]:
    """The names of the problems on which the error does not fall."""
    return [
        problem.name
        for problem in problems
        if verdicts.stalls(
            found["error"][found["problem"] == problem.name], max(floor, problem.floor(tol))
        )
    ]


_levels = levels  # the functions above have an argument of that name
