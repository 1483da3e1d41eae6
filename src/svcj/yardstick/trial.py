"""The one way in which a method is run and compared with the truth.

A *trial* is one method, at one setting, on one problem. It ends with prices, their error and the
time that they took, or else with a reason. A trial that fails does not stop the others.
"""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol

import numpy as np

from svcj.methods.interface import PRICE_CONTRACT, checked_prices
from svcj.quote import AccuracyWarning
from svcj.support import progress, timing
from svcj.support.arrays import Floats
from svcj.yardstick.problems import Problem
from svcj.yardstick.reasons import reason_for

Row = dict[str, Any]


class Contender(Protocol):
    """What can be tried: a method by level, `graded` by tolerance, a grid, or QuantLib."""

    @property
    def name(self) -> str: ...

    def job(self, problem: Problem, setting: Any, /) -> Callable[[], object]:
        """A function that returns the prices at the problem's points, or an `Answer`.

        Only the calls of that function are timed.
        """

    def describe(self, setting: Any, /) -> Mapping[str, object]:
        """The setting as columns of a table. One of them, `setting`, is a label."""


class Answer(NamedTuple):
    """Prices, with further columns for the trial's row, such as the time of each phase."""

    prices: Floats
    facts: Mapping[str, object]


class Pairing(NamedTuple):
    """A trial that is still to be run."""

    problem: Problem
    method: Contender
    setting: Any


@dataclass(frozen=True)
class Trial:
    """A trial that has been run. If it has a reason, it has no prices, no error and no time."""

    pairing: Pairing
    reason: str = ""
    prices: Floats | None = None
    error: float = math.nan  # also if the problem has no true prices
    facts: Mapping[str, Any] = field(default_factory=dict)  # its times, and those of an `Answer`

    @property
    def seconds(self) -> float:
        return float(self.facts.get("seconds", math.nan))

    @property
    def row(self) -> Row:
        """For a table. The prices are one text, since a table rounds its numbers."""
        problem, method, setting = self.pairing
        return {
            "problem": problem.name,
            "method": method.name,
            **method.describe(setting),
            "error": self.error,
            **dict.fromkeys(timing.COLUMNS, math.nan),
            **self.facts,
            "reason": self.reason,
            "prices": "" if self.prices is None else str(self.prices.tolist()),
        }


def prices_of(row: Mapping[Any, Any]) -> Floats:
    """The prices in a trial's row, which must have no reason."""
    return np.array(row["prices"].strip("[]").split(","), dtype=float)


def trial(problem: Problem, method: Contender, setting: object) -> Trial:
    """One trial, which is not timed."""
    (result,) = trials([Pairing(problem, method, setting)])
    return result


def trials(pairings: Sequence[Pairing], rounds: int = 0) -> list[Trial]:
    """Run the trials in turns, and time them for so many rounds. With none, each runs once."""
    truths = [one.problem.truth for one in pairings]  # before any code of the user's has run
    calls = [_Call(one, truth) for one, truth in zip(pairings, truths, strict=True)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AccuracyWarning)  # the true error tells more
        if not rounds:
            return [call.result(call(), {}) for call in calls]
        # A method's first call on a problem pays for imports and compiling, and so does not count.
        first = {(c.pairing.problem.name, c.pairing.method.name): c for c in reversed(calls)}
        for call in reversed(first.values()):
            call()
        raced = timing.race(calls, rounds)
    return [c.result(times.result, times.columns) for c, times in zip(calls, raced, strict=True)]


class _Call:
    """A trial's job. It keeps its worst prices, or else why it failed, and is then not repeated."""

    def __init__(self, pairing: Pairing, truth: Floats) -> None:
        self.pairing, self._truth = pairing, truth
        self._reason = pairing.problem.no_truth
        self._job = None if self._reason else pairing.method.job(pairing.problem, pairing.setting)
        problem, method, setting = pairing
        place = f" on the problem {problem.name}" if problem.name else ""
        self._activity = f"{method.name}{place}, at {method.describe(setting)['setting']}"
        self._prices: Floats | None = None
        self._error = math.nan

    def __call__(self) -> Mapping[str, object]:
        """Returns the facts of the job's answer."""
        if self._reason or self._job is None:
            return {}
        progress.announce(self._activity)
        try:
            returned = self._job()
            answer, facts = returned if isinstance(returned, Answer) else (returned, {})
            prices = checked_prices(answer, self._truth.shape, PRICE_CONTRACT)
        except MemoryError:  # that is the machine's state, and must not be kept as a result
            raise
        except (Exception, SystemExit) as error:
            self._reason = reason_for(error)
            return {}
        error_now = self.pairing.problem.error(prices, self._truth)
        if not error_now <= self._error:  # a method may draw random numbers
            self._prices, self._error = prices, error_now
        return facts

    def result(self, facts: Mapping[str, object], times: Mapping[str, float]) -> Trial:
        if self._reason:
            return Trial(self.pairing, self._reason)
        return Trial(self.pairing, "", self._prices, self._error, {**times, **facts})
