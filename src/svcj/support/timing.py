"""CPU times that hold up on a busy machine.

Other programs only ever add to a time, so a job's time is its quickest. The jobs take turns, so
that a slow spell hits them alike. A job's turn is called a *round*.
"""

import math
import os
import resource
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Generic, TypeVar

# If a job's two quickest rounds differ by more than this share, its time is in doubt.
MOST_SPREAD = 0.2
FEWEST_ROUNDS = 2  # of a job that is not very long, if so many are asked for
COLUMNS = "seconds", "seconds_min", "seconds_max", "repeats", "spread"
_LONG_ENOUGH = 0.015  # seconds; a shorter job is repeated within its round
_LONG = 0.03  # seconds; a longer job needs no more rounds once two of them agree
# In a job of more seconds than this, the machine's hiccups average out, and one round will do.
_VERY_LONG = 0.15
_MOST_CALLS = 30  # in one round
_EXTRA_ROUNDS = 3  # at most, for the jobs in doubt
_SPARE = 3.0  # seconds, for all those rounds together; the short jobs get theirs first

_Result = TypeVar("_Result")


def timed(job: Callable[[], _Result]) -> tuple[_Result, float]:
    """Call the job once. Return its result, and its CPU time in seconds.

    That includes the programs that it runs, and any that it keeps open, as in a process pool.
    """
    others_before, wall_before, before = _in_other_processes(), time.perf_counter(), _cpu_seconds()
    result = job()
    seconds, wall = _cpu_seconds() - before, time.perf_counter() - wall_before
    if (others := _in_other_processes()) is None:
        return result, seconds - (others_before or 0)  # those have ended, and count in `seconds`
    # The system counts a running process's time in hundredths of a second, so a short job's share
    # may not show. The time that we waited for it does.
    return result, max(seconds + others - (others_before or 0), wall)


def _cpu_seconds() -> float:
    """Of this process, and of those that it has started and that have ended."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def _in_other_processes() -> float | None:
    """The CPU seconds so far of our descendants that still run. None if there are none."""
    try:  # a quick way to learn that there are none; macOS has it from Python 3.13 on
        if hasattr(os, "waitid"):
            os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
    except ChildProcessError:
        return None
    import psutil

    seconds = []
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):  # it has just ended
            used = process.cpu_times()
            seconds.append(used.user + used.system + used.children_user + used.children_system)
    return float(sum(seconds)) if seconds else None


@dataclass
class Times(Generic[_Result]):
    """A job, with the result and the seconds of each of its rounds so far."""

    job: Callable[[], _Result]
    rounds: list[tuple[_Result, float]] = field(default_factory=list)  # the quickest first

    @property
    def result(self) -> _Result:
        """Of the quickest round."""
        result, _ = self.rounds[0]
        return result

    @property
    def seconds(self) -> float:
        """Of the quickest round."""
        _, seconds = self.rounds[0]
        return seconds

    @property
    def spread(self) -> float:
        """By what share the second quickest round was slower than the quickest."""
        if len(self.rounds) < 2:
            return math.nan
        _, second_quickest = self.rounds[1]
        return second_quickest / self.seconds - 1 if self.seconds else 0.0

    @property
    def columns(self) -> dict[str, float]:
        """The job's entries in a table, under the names in COLUMNS."""
        _, slowest = self.rounds[-1]
        values = self.seconds, self.seconds, slowest, len(self.rounds), self.spread
        return dict(zip(COLUMNS, values, strict=True))

    def take_round(self) -> None:
        """Time the job once more. A short job is called several times, and its best call counts."""
        modules, calls = len(sys.modules), [timed(self.job)]
        if len(sys.modules) > modules:  # that call paid for imports, and perhaps for compiling
            calls = [timed(self.job)]
        while sum(seconds for _, seconds in calls) < _LONG_ENOUGH and len(calls) < _MOST_CALLS:
            calls.append(timed(self.job))
        self.rounds.append(min(calls, key=lambda call: call[1]))
        self.rounds.sort(key=lambda call: call[1])


def race(jobs: Sequence[Callable[[], _Result]], rounds: int) -> list[Times[_Result]]:
    """Time the jobs in turns, for so many rounds.

    A long job stops after FEWEST_ROUNDS, and a very long one after one. A job
    whose time is still in doubt gets further rounds, while the spare seconds last.
    """
    entrants, spare = [Times(job) for job in jobs], _SPARE
    for n in range(rounds + _EXTRA_ROUNDS):
        in_turn = entrants
        if n >= FEWEST_ROUNDS:  # the short jobs go first, so that a long one cannot use up `spare`
            in_turn = sorted(entrants, key=lambda times: times.seconds)
        for times in in_turn:
            is_due = n < rounds and (n < FEWEST_ROUNDS or times.seconds < _LONG)
            if is_due and not (n and times.seconds > _VERY_LONG):
                times.take_round()
            elif times.spread > MOST_SPREAD and times.seconds <= spare:
                spare -= times.seconds
                times.take_round()
    return entrants
