"""A rate or a yield: one number, or a curve of pairs of years and zero rates.

Zero rates are continuously compounded. The forward rate is constant between pairs, and the first
and the last forward rate also hold before and after them.
"""

from bisect import bisect_right
from itertools import pairwise
from typing import Any

from svcj.support import checks, dates

Rate = float | Any  # or the pairs; code for flat models may then use it as a number
_WANTED = "a finite number, or pairs of years and zero rates, such as [(0.25, 0.031), (1, 0.035)]"


def checked(name: str, given: object) -> Rate:
    """A float, or a tuple of pairs in order of time."""
    if not dates.is_list(given):
        return checks.number(name, given)
    found: dict[float, float] = {}
    for time, value in dates.pairs(name, given, _WANTED):
        zero = checks.number(f"a zero rate in {name}", value)
        if found.setdefault(time, zero) != zero:
            raise ValueError(f"{name} has two zero rates at {time:g} years: give one")
    if not found:
        raise ValueError(f"{name} is empty: give {_WANTED}")
    if 0 in found:
        raise ValueError(f"{name} has a zero rate at 0 years, which discounts nothing: remove it")
    return tuple(sorted(found.items()))


def knots(rate: Rate) -> list[float]:
    """The times at which the forward rate changes."""
    if isinstance(rate, float):
        return []
    forwards = [forward(rate, time) for time, _ in ((0, 0), *rate[:-1])]
    return [pair[0] for pair, (a, b) in zip(rate, pairwise(forwards), strict=False) if a != b]


def forward(rate: Rate, time: float) -> float:
    """The forward rate just after `time`."""
    return rate if isinstance(rate, float) else _piece(rate, time)[2]


def zero(rate: Rate, time: float) -> float:
    """The mean forward rate up to a `time` above 0."""
    if isinstance(rate, float):
        return rate
    start, before, after = _piece(rate, time)
    return after + (before - after) * start / time


def _piece(pairs: tuple[tuple[float, float], ...], time: float) -> tuple[float, float, float]:
    """The start of the piece that holds `time`, the zero rate there, and its forward rate."""
    n = bisect_right(pairs, time, hi=len(pairs) - 1, key=lambda pair: pair[0])
    (start, before), (end, after) = pairs[n - 1] if n else (0.0, pairs[0][1]), pairs[n]
    return start, before, after + (after - before) * start / (end - start)
