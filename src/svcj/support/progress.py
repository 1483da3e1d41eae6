"""Progress of long solves. A time loop counts its steps here, and a job chooses to listen."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_listener: ContextVar[Callable[[int, int], None] | None] = ContextVar("listener", default=None)


_doing: ContextVar[Callable[[str], None] | None] = ContextVar("doing", default=None)


def announce(activity: str) -> None:
    """Say what is about to run, so that it can be named if it crashes or takes long."""
    if listener := _doing.get():
        listener(activity)


@contextmanager
def noting(listener: Callable[[str], None]) -> Iterator[None]:
    """Have `announce` call the listener."""
    token = _doing.set(listener)
    try:
        yield
    finally:
        _doing.reset(token)


def steps(count: int) -> Iterator[int]:
    """As range(count). After each step, it tells the listener that `reporting` has set, if any."""
    listener = _listener.get()
    for n in range(count):
        yield n
        if listener:
            listener(n + 1, count)


@contextmanager
def reporting(say: Callable[[str], None], every: float = 5.0) -> Iterator[None]:
    """Say how far the current solve is, at most once in `every` seconds."""
    start = last = time.monotonic()

    def listen(done: int, count: int) -> None:
        nonlocal start, last
        if done == 1:  # a new solve restarts the clock, so that many short ones stay silent
            start = last = time.monotonic()
        if (now := time.monotonic()) - last >= every:
            last = now
            say(f"step {done} of {count} ({done / count:.0%}) after {now - start:.0f} s")

    token = _listener.set(listen)
    try:
        yield
    finally:
        _listener.reset(token)
