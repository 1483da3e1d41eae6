"""What a method's errors say, from its coarsest level to its finest."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

TARGETS = (1e-3, 1e-4, 1e-5)  # errors, in units of the strike
ROUNDING = 1e-7  # an error this small need not fall any further
# Methods are timed in separate jobs, and a machine's speed drifts between jobs by up to this
# factor.
NOISE = 2
_LEAST_GAIN = 2**0.5  # for each level; a method of first order gains 2


def stalls(errors: Iterable[float], floor: float = ROUNDING) -> bool:
    """True if the error does not fall over the last three levels that have one, or the last two.

    Such a method converges to another price, if at all. An error at or below `floor` never stalls.
    """
    last = [error for error in errors if math.isfinite(error)][-3:]
    if len(last) < 2 or last[-1] <= floor:
        return False
    # An error that is small by chance on one level must not count against the next.
    return bool(
        all(last[-1] * _LEAST_GAIN**apart > last[-1 - apart] for apart in range(1, len(last)))
    )


def order(levels: Sequence[int], errors: Sequence[float]) -> float:
    """The least-squares slope of −log₂(error) against the level. NaN without two errors."""
    known = [pair for pair in zip(levels, errors, strict=True) if pair[1] > 0]
    if len(known) < 2:
        return math.nan
    level, error = np.array(known).T
    return float(np.polyfit(level, -np.log2(error), 1)[0])


def time_to_reach(errors: Sequence[float], seconds: Sequence[float], target: float) -> float:
    """The least time of a level that is within the target, as every finer level is too.

    So an error that is small only by chance earns nothing, and neither does a level below one that
    gave no prices. NaN if the finest level falls short.
    """
    quickest = math.nan
    for error, time in reversed(list(zip(errors, seconds, strict=True))):
        if not error <= target:
            break
        quickest = float(np.fmin(quickest, time))
    return quickest


def is_clearly_quickest(time: float, all_times: Iterable[float]) -> bool:
    """Whether `time`, which is one of `all_times`, beats each of the others by more than noise."""
    return sum(other < NOISE * time for other in all_times) == 1


def warning(method: str, places: Iterable[str], on_given_domain: bool = False) -> str:
    """The message for a method that `stalls` on the problems that `places` names.

    `on_given_domain` says that the config sets its grid's edges, whose error no mesh reduces.
    """
    suspicion = (
        "the config's domain may be too small for this model and maturity, or its closure unsuited"
        if on_given_domain
        else "it may solve another problem, or return prices in other units than currency"
    )
    stall = f"the true error of {method} does not fall as its mesh is refined"
    return f"{stall} ({', '.join(places)}): {suspicion}"
