"""One solve on one mesh, from maturity to today."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from svcj.graded.local.adi import IDLE, Stepper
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
# u is carried with this added. It keeps the values far from the money clear of subnormal numbers.
_LIFT = 1e-100


def intervals(terms: Terms, maturity: float, steps: int) -> Iterator[tuple[Date, Floats]]:
    """Each date, with the times of the steps that lead from it to the one before."""
    dates = terms.dates if terms.dates and terms.dates[0].tau == 0 else (Date(0.0), *terms.dates)
    ends = np.array([date.tau for date in dates] + [maturity])
    weights = np.sqrt(np.diff(ends))
    weights = np.maximum(weights, weights.mean() / 2)
    counts = np.maximum(np.round(steps * weights / weights.sum()), 2).astype(int)
    for date, (start, end), count in zip(dates, pairwise(ends), counts, strict=True):
        s = np.linspace(0, 1, count + 1)
        tapered = s - _TAPER * np.sin(2 * np.pi * s) / (2 * np.pi)
        yield date, start + (end - start) * (tapered if terms.american else s**_GRADING)


def solve(
    put: Put, terms: Terms, mesh: Mesh, steps: int, centre: float, kink: float, track: bool = False
) -> Surface:
    """`centre` is the variance that matters most, and the exercise boundary ends below `kink`.

    With `track`, that boundary is kept along the way.
    """
    x = mesh.x.nodes
    ends = Far(put, terms, x[0]), Far(put, terms, x[-1])
    now, events = None, Events(terms, mesh, ends)
    integral = JumpIntegral(put, mesh, ends, centre) if put.intensity > 0 else None
    padded = np.pad(events.at_maturity() + _LIFT, ((0, 0), (IDLE, IDLE)))
    u, payoff = padded[:, IDLE:-IDLE], -np.expm1(x)[:, None]
    source = np.zeros(padded.shape)
    # The smoothed payoff dips below the true one at the strike. Exercise must not fill that dip
    # before diffusion has: it would cost two orders.
    dipped = np.minimum(payoff, u[:, :1])
    variance = centre + put.inflow * put.memory(put.maturity * _EARLY) + 1e-300
    filled = min(mesh.x.spacing(np.zeros(1))[0] ** 2 / variance * _FILLING, put.maturity * _EARLY)

    schedule = list(intervals(terms, put.maturity, steps))
    count = sum(len(taus) - 1 for _, taus in schedule)
    every = max(count // _BOUNDARY_TIMES, 1)
    counter, last_date, history, boundary = progress.steps(count), 0.0, [], []
    for date, taus in schedule:
        u[:] = events.undo(date, u, date.tau - last_date)
        previous, last_date = None, date.tau
        if now != (now := put.at(taus[1])):
            stepper, rows = Stepper(now, mesh, kink), terms.american & (x < now.highest_exercise)
            floor, first_floor = payoff[rows], dipped[rows]
            for end in ends:
                end.put = now
        for tau, k in zip(taus[1:], np.diff(taus), strict=True):
            left_to_do = count - 1 - next(counter)
            if left_to_do < 2:
                history.append((tau - k, u.copy()))
            if integral:  # extrapolated to the middle of the step
                jumps = integral(u)
                earlier, ratio = (previous[0], k / previous[1] / 2) if previous else (jumps, 0.0)
                source[:, IDLE:-IDLE] = (1 + ratio) * jumps - ratio * earlier
                previous = jumps, k
            for end in ends:
                end.wait(k)
                if terms.american:
                    end.exercise()
            edges = np.array([end.value for end in ends])
            stepper.advance(padded, k, source, edges, first_floor if tau - k < filled else floor)
            if terms.american and track and left_to_do % every == 0:
                boundary.append((tau, critical_x(x, u - payoff)))
    next(counter, None)
    return Surface(terms, mesh, u, _rate(*history, (put.maturity, u)), ends, boundary)


def _rate(*levels: tuple[float, Floats]) -> Floats:
    """The slope of the parabola through three time levels, at the last."""
    (t0, u0), (t1, u1), (t2, u2) = levels
    early, late = (u1 - u0) / (t1 - t0), (u2 - u1) / (t2 - t1)
    return late + (late - early) * (t2 - t1) / (t2 - t0)
