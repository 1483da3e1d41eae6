"""CPU times that hold up on a busy machine.

Other programs only ever add to a time, so a job's time is its quickest. The jobs take turns, so
that a slow spell hits them alike.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

# If a job's two quickest rounds differ by more than this share, its time is in doubt.
MOST_SPREAD = 0.2
COLUMNS = "seconds", "seconds_min", "seconds_max", "repeats", "spread"
_LONG_ENOUGH = 0.03  # seconds; a shorter job is repeated within its round
_LONG = 0.1  # seconds; a longer job needs no more rounds once two of them agree
_VERY_LONG = 1.5  # seconds; a longer job gets no extra rounds
_MOST_CALLS = 30
_EXTRA_ROUNDS = 3  # at most, for the jobs in doubt

_Result = TypeVar("_Result")


def timed(job: Callable[[], _Result]) -> tuple[_Result, float]:
    start = time.process_time()
    result = job()
    return result, time.process_time() - start


@dataclass
class Times(Generic[_Result]):
    job: Callable[[], _Result]
    rounds: list[tuple[_Result, float]] = field(default_factory=list)  # the quickest first

    @property
    def result(self) -> _Result:
        return self.rounds[0][0]

    @property
    def seconds(self) -> float:
        return self.rounds[0][1]

    @property
    def spread(self) -> float:
        return self.rounds[1][1] / self.seconds - 1 if self.rounds[1:] else math.nan

    @property
    def columns(self) -> dict[str, float]:
        values = self.seconds, self.seconds, self.rounds[-1][1], len(self.rounds), self.spread
        return dict(zip(COLUMNS, values, strict=True))

    def take_round(self) -> None:
        calls = [timed(self.job)]
        while sum(seconds for _, seconds in calls) < _LONG_ENOUGH and len(calls) < _MOST_CALLS:
            calls.append(timed(self.job))
        self.rounds.append(min(calls, key=lambda call: call[1]))
        self.rounds.sort(key=lambda call: call[1])


def race(jobs: Sequence[Callable[[], _Result]], rounds: int) -> list[Times[_Result]]:
    entrants = [Times(job) for job in jobs]
    for n in range(rounds + _EXTRA_ROUNDS):
        for times in entrants:
            is_settled = n > 1 and times.seconds > _LONG and times.spread <= MOST_SPREAD
            is_in_doubt = times.spread > MOST_SPREAD and times.seconds < _VERY_LONG
            if (n < rounds and not is_settled) or is_in_doubt:
                times.take_round()
    return entrants
