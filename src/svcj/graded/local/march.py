"""Solves on one mesh, from maturity to today."""

import math
from collections.abc import Iterator
from copy import copy
from functools import lru_cache
from itertools import accumulate, pairwise

import numpy as np

from svcj.graded.local.adi import Stepper, fields
from svcj.graded.local.axis import Mesh
from svcj.graded.local.dates import Events
from svcj.graded.local.far import Far
from svcj.graded.local.jumps import JumpIntegral
from svcj.graded.local.surface import Surface, critical_x
from svcj.graded.local.terms import Date, Terms
from svcj.graded.problem import Put
from svcj.support import progress
from svcj.support.arrays import Floats

_GRADING = 1.5  # after a date, τ grows as this power of the step's number
# With early exercise, the error is made by the first steps and the last, so these are shorter.
_TAPER = 0.8
_FILLING, _EARLY = 3, 0.1  # the dip lasts for so many h²/v, and this share of the maturity at most
_BOUNDARY_TIMES = 50
_LAST_STEPS = 6  # at least, from the first date to today: the Greeks show what they fail to damp
_PROBE = 1e-8  # of the maturity
# u is carried with this added. It keeps the values far from the money clear of subnormal numbers.
_LIFT = 1e-100


def intervals(
    terms: Terms, maturity: float, steps: int, split: int = 1
) -> Iterator[tuple[Date, Floats]]:
    """Each date, with the times of the steps that lead from it to the one before.

    Each of the steps is `split` into so many, so that no interval escapes a refinement.
    """
    dates = terms.dates if terms.dates and terms.dates[0].tau == 0 else (Date(0.0), *terms.dates)
    ends = [*(date.tau for date in dates), maturity]
    roots = [math.sqrt(end - start) for start, end in pairwise(ends)]
    least = sum(roots) / len(roots) / 2
    totals = [0, *accumulate(max(root, least) for root in roots)]
    counts = [max(b - a, 2) for a, b in pairwise(round(steps * t / totals[-1]) for t in totals)]
    counts[-1] = max(counts[-1], min(steps, _LAST_STEPS))
    for date, (start, end), count in zip(dates, pairwise(ends), counts, strict=True):
        yield date, start + (end - start) * _shares(split * count, terms.american)


@lru_cache(64)
def _shares(count: int, tapered: bool) -> Floats:
    s = np.arange(count + 1) / count
    return s - _TAPER * np.sin(2 * np.pi * s) / (2 * np.pi) if tapered else s**_GRADING


def solve(
    put: Put, terms: Terms, mesh: Mesh, steps: int, centre: float, kink: float, track: bool = False
) -> Surface:
    """A single solve."""
    return March(put, terms, mesh, centre, kink).solve(steps, track=track)


class March:
    """`centre` is the variance that matters most, and the exercise boundary ends below `kink`."""

    def __init__(self, put: Put, terms: Terms, mesh: Mesh, centre: float, kink: float) -> None:
        self._put, self._terms, self._mesh = put, terms, mesh
        self._ends = Far(put, terms, mesh.x.nodes[0]), Far(put, terms, mesh.x.nodes[-1])
        self._stepper = lru_cache(1)(lambda now: Stepper(now, mesh, kink, terms.american))
        self._events = Events(terms, mesh, self._ends)
        self._integral = JumpIntegral(put, mesh, self._ends, centre) if put.intensity > 0 else None
        variance = centre + put.inflow * put.memory(put.maturity * _EARLY) + 1e-300
        cell = mesh.x.spacing(np.zeros(1))[0]
        self._filled = min(cell**2 / variance * _FILLING, put.maturity * _EARLY)

    def solve(self, steps: int, split: int = 1, track: bool = False, hold: bool = False) -> Surface:
        """With `track`, the exercise boundary is kept. With `hold`, nothing is exercised early."""
        put, mesh, ends = self._put, self._mesh, self._ends
        terms = self._terms.held() if hold else self._terms
        x, (field, source, floor, dipped) = mesh.x.nodes, fields(mesh, 4)
        inside = np.s_[: x.size, : mesh.v.nodes.size]
        u, payoff = field[inside], -np.expm1(x)[:, None]
        floor[inside] = payoff

        schedule = list(intervals(terms, put.maturity, steps, split))
        count = sum(len(taus) - 1 for _, taus in schedule)
        every = max(count // _BOUNDARY_TIMES, 1)
        counter, last_date, history, boundary = progress.steps(count), 0.0, [], []
        now, filled = None, self._filled
        for end in ends:
            end.start()
        for date, taus in schedule:
            if date.tau:
                np.add(self._events.undo(date, u, date.tau - last_date), _LIFT, out=u)
            else:
                np.add(self._events.at_maturity(date), _LIFT, out=u)
            if now is not (now := put.at(taus[1])):
                stepper, ends[0].put, ends[1].put = self._stepper(now), now, now
                rows = int(x.searchsorted(now.highest_exercise)) * terms.american
            if rows and (not date.tau or (date.exercise and terms.mirrored)):
                # A smoothed kink dips below the payoff. Exercise must not fill that dip before
                # diffusion has: it would cost two orders.
                np.minimum(floor, field, out=dipped)
                filled = date.tau + self._filled
            previous, last_date = None, date.tau
            for start, tau in pairwise(taus.tolist()):
                k, left_to_do = tau - start, count - 1 - next(counter)
                if terms.american and left_to_do < 2:
                    history.append((start, u.copy()))
                if self._integral:  # extrapolated to the middle of the step
                    jumps = self._integral(u)
                    earlier, ratio = (previous[0], k / previous[1] / 2) if previous else (jumps, 0)
                    source[inside] = k * (1 + ratio) * jumps - k * ratio * earlier
                    previous = jumps, k
                for end in ends:
                    end.wait(k)
                    if terms.american:
                        end.exercise()
                least = (dipped if start < filled else floor)[:rows]
                stepper.advance(field, k, source, (ends[0].value, ends[1].value), least)
                if terms.american and track and left_to_do % every == 0:
                    boundary.append((tau, critical_x(x, u - payoff)))
        next(counter, None)
        today, todays_ends = u.copy(), (copy(ends[0]), copy(ends[1]))
        if terms.american:  # the PIDE would amplify the noise at the exercise boundary
            rate = _rate(*history, (put.maturity, u))
        else:  # the last steps may be long, but one of next to no length evaluates the PIDE
            k = _PROBE * put.maturity
            source[inside] = k * self._integral(u) if self._integral else 0
            for end in ends:
                end.wait(k)
            stepper.advance(field, k, source, (ends[0].value, ends[1].value), floor[:0])
            rate = (u - today) / k
        return Surface(terms, mesh, today, rate, todays_ends, boundary)


def _rate(*levels: tuple[float, Floats]) -> Floats:
    """The slope of the parabola through three time levels, at the last."""
    (t0, u0), (t1, u1), (t2, u2) = levels
    early, late = (u1 - u0) / (t1 - t0), (u2 - u1) / (t2 - t1)
    return late + (late - early) * (t2 - t1) / (t2 - t0)
