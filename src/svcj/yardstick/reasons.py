"""Why a trial has no result. A reason is its kind, a colon, and the cause."""

from svcj.methods.interface import NotFinite, WrongAnswer
from svcj.support import faults
from svcj.support.refusal import Refusal

# The kinds of reason. Only the last is a fault of the method.
NOT_PRICED, REFUSED, OUTSIDE, FAILED = "not priced", "refused", "outside the grid", "failed"


class OutsideGrid(Refusal):
    """A grid was solved, and does not cover the points that were asked for."""


def reason_for(error: BaseException) -> str:
    """The text of the column `reason`, for what a method raised."""
    message = " ".join(str(error).split())
    if isinstance(error, NotImplementedError):
        return f"{NOT_PRICED}: {message or 'the method does not take this contract'}"
    if isinstance(error, WrongAnswer | NotFinite):
        return f"{FAILED}: it {message}"
    if isinstance(error, OutsideGrid):
        return f"{OUTSIDE}: {message}"
    if isinstance(error, Refusal) or faults.is_deliberate(error):
        return f"{REFUSED}: {message}"
    return f"{FAILED}: {type(error).__name__}{faults.place(error)}: {message}"
