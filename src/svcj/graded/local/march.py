"""One solve of the local solver: the time steps on one mesh, from maturity to today.

The contract's dates split the time into intervals. Each interval starts by undoing its date, and
then takes Craig–Sneyd steps, with the jump term as an explicit source.
"""

import math
from collections.abc import Iterator
from copy import copy
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from svcj.graded.local.adi import CraigSneydStepper, fields
from svcj.graded.local.axis import LocalMesh
from svcj.graded.local.dates import Events
from svcj.graded.local.far import Far
from svcj.graded.local.jumps import LocalJumpIntegral
from svcj.graded.local.surface import LocalSurface, critical_x
from svcj.graded.local.terms import Date, Terms
from svcj.parts.put import Put
from svcj.support import progress
from svcj.support.arrays import TINY, Floats

# A date leaves u rough, so the steps after it start short: τ grows as this power of their number.
_STEP_POWER = 1.5
# With early exercise, the first steps and the last make the error. They are shorter than the mean
# step by this share, and those in the middle are longer by as much.
_TAPER = 0.8
_FEWEST_STEPS = 2  # in any interval
_FEWEST_LAST_STEPS = 6  # in the interval that ends today: the Greeks show what these fail to damp

# A smoothed kink dips below the payoff, until diffusion fills the dip. That takes so many times
# cell²/variance, but we wait for no more than the given share of the maturity.
_DIP_DIFFUSION_TIMES = 3
_LONGEST_DIP = 0.1

_BOUNDARY_TIMES = 50  # the exercise boundary is recorded at about so many times
_PROBE_STEP = 1e-8  # of the maturity: the length of the step that measures u_τ
# This is added to u. Far from the money, u would else decay into subnormal numbers, which are slow.
_LIFT = 1e-100


def intervals(
    terms: Terms, maturity: float, steps: int, split: int = 1
) -> Iterator[tuple[Date, Floats]]:
    """Each date from maturity on, with the times τ of the steps from it to the date before.

    About `steps` steps are shared out, by the square root of each interval's length. Then each is
    `split` into so many. Doubling `steps` instead would not refine an interval that has the fewest.
    """
    has_date_at_maturity = terms.dates and terms.dates[0].tau == 0
    dates = terms.dates if has_date_at_maturity else (Date(0.0), *terms.dates)
    spans = list(pairwise([*(date.tau for date in dates), maturity]))

    roots = [math.sqrt(end - start) for start, end in spans]
    half_the_mean = sum(roots) / len(roots) / 2
    totals = [0, *accumulate(max(root, half_the_mean) for root in roots)]
    steps_so_far = [round(steps * total / totals[-1]) for total in totals]
    counts = [max(after - before, _FEWEST_STEPS) for before, after in pairwise(steps_so_far)]
    counts[-1] = max(counts[-1], min(steps, _FEWEST_LAST_STEPS))

    for date, (start, end), count in zip(dates, spans, counts, strict=True):
        yield date, start + (end - start) * _fractions(split * count, terms.american)


@lru_cache(64)
def _fractions(count: int, tapered: bool) -> Floats:
    """The times of so many steps from 0 to 1."""
    even = np.arange(count + 1) / count
    if tapered:
        return even - _TAPER * np.sin(2 * np.pi * even) / (2 * np.pi)
    return even**_STEP_POWER


def solve(
    put: Put,
    terms: Terms,
    mesh: LocalMesh,
    steps: int,
    centre: float,
    kink: float,
    track: bool = False,
) -> LocalSurface:
    """A single solve. `March` describes the arguments."""
    return March(put, terms, mesh, centre, kink).solve(steps, track=track)


class _Level(NamedTuple):
    """The solution at one time."""

    tau: float
    u: Floats


class March:
    """A contract on one mesh. Solves with different steps share its operators.

    `centre` is the variance at which accuracy matters most. `kink` is an x above the exercise
    boundary at variance 0, or −∞ if there is none.
    """

    def __init__(self, put: Put, terms: Terms, mesh: LocalMesh, centre: float, kink: float) -> None:
        self._put, self._terms, self._mesh = put, terms, mesh
        self._ends = Far(put, terms, mesh.x.nodes[0]), Far(put, terms, mesh.x.nodes[-1])
        self._events = Events(terms, mesh, self._ends)
        # The operators are built again only when the rates change.
        self._stepper = lru_cache(1)(lambda now: CraigSneydStepper(now, mesh, kink, terms.american))
        self._jump_term = None
        if put.intensity > 0:
            self._jump_term = LocalJumpIntegral(put, mesh, self._ends, centre)
        self._dip_time = _dip_time(put, mesh, centre)

    def solve(
        self, steps: int, split: int = 1, track: bool = False, hold: bool = False
    ) -> LocalSurface:
        """Today's solution, after the steps that `intervals` gives for `steps` and `split`.

        With `track`, the exercise boundary is recorded. With `hold`, nothing is exercised early.
        """
        put, mesh, x = self._put, self._mesh, self._mesh.x.nodes
        terms = self._terms.held() if hold else self._terms
        # The stepper works on padded arrays. u is the part of `field` that is on the mesh.
        field, source, floor, dipped_floor = fields(mesh, 4)
        on_mesh = np.s_[: x.size, : mesh.v.nodes.size]
        u, payoff = field[on_mesh], -np.expm1(x)[:, None]
        floor[on_mesh] = payoff

        schedule = list(intervals(terms, put.maturity, steps, split))
        total_steps = sum(len(taus) - 1 for _, taus in schedule)
        step_numbers = progress.steps(total_steps)
        track_every = max(total_steps // _BOUNDARY_TIMES, 1)
        boundary: list[tuple[float, Floats]] = []
        last_levels: list[_Level] = []
        previous_date, dip_ends = 0.0, self._dip_time
        for end in self._ends:
            end.start()

        for date, taus in schedule:
            if date.tau == 0:
                before_date = self._events.at_maturity(date)
            else:
                before_date = self._events.undo(date, u, date.tau - previous_date)
            np.add(before_date, _LIFT, out=u)
            previous_date = date.tau

            now = put.at(taus[1])
            stepper = self._stepper(now)
            for end in self._ends:
                end.put = now
            exercise_rows = int(x.searchsorted(now.highest_exercise)) if terms.american else 0
            # The payoff has a kink, and so has a call that is exercised before a dividend. If
            # exercise filled the dip beside it before diffusion has, that would cost two orders.
            has_new_kink = date.tau == 0 or (date.exercise and terms.mirrored)
            if exercise_rows and has_new_kink:
                np.minimum(floor, field, out=dipped_floor)
                dip_ends = date.tau + self._dip_time

            jumps = _JumpSource(self._jump_term) if self._jump_term else None
            for start, tau in pairwise(taus.tolist()):
                k, steps_left = tau - start, total_steps - 1 - next(step_numbers)
                if terms.american and steps_left < 2:
                    last_levels.append(_Level(start, u.copy()))
                if jumps:
                    source[on_mesh] = jumps.over_step(u, k)
                least = dipped_floor if start < dip_ends else floor
                edges = self._advance_ends(k, terms.american)
                stepper.advance(field, k, source, edges, least[:exercise_rows])
                if terms.american and track and steps_left % track_every == 0:
                    boundary.append((tau, critical_x(x, u - payoff)))
        next(step_numbers, None)  # reports that the last step is done

        today, todays_ends = u.copy(), (copy(self._ends[0]), copy(self._ends[1]))
        if terms.american:  # evaluating the PIDE would amplify the noise at the exercise boundary
            u_tau = _slope_at_last(*last_levels, _Level(put.maturity, today))
        else:  # the last steps may be long, but one more of next to no length evaluates the PIDE
            k = _PROBE_STEP * put.maturity
            source[on_mesh] = k * self._jump_term(u) if self._jump_term else 0
            stepper.advance(field, k, source, self._advance_ends(k, american=False), floor[:0])
            u_tau = (u - today) / k
        return LocalSurface(terms, mesh, today, u_tau, todays_ends, boundary)

    def _advance_ends(self, k: float, american: bool) -> tuple[float, float]:
        """Move both far fields on by the time k, and return their new values at the ends of x."""
        for end in self._ends:
            end.wait(k)
            if american:
                end.exercise()
        left, right = self._ends
        return left.value, right.value


class _JumpSource:
    """The integral of the jump term over each step of one interval, by Adams and Bashforth's rule.

    The term is extrapolated to the middle of the step, from its last two values. A date changes u
    abruptly, so the first step after it has only one value to go by.
    """

    def __init__(self, jump_term: LocalJumpIntegral) -> None:
        self._jump_term = jump_term
        self._last_term: Floats | None = None
        self._last_k = 0.0

    def over_step(self, u: Floats, k: float) -> Floats:
        term = self._jump_term(u)
        if self._last_term is None:
            integral = k * term
        else:
            beyond = k / self._last_k / 2
            integral = k * (1 + beyond) * term - k * beyond * self._last_term
        self._last_term, self._last_k = term, k
        return integral


def _dip_time(put: Put, mesh: LocalMesh, variance: float) -> float:
    """How long a smoothed kink at the strike stays below the payoff."""
    longest = put.maturity * _LONGEST_DIP
    variance_by_then = variance + put.inflow * put.memory(longest) + TINY
    cell = mesh.x.spacing(np.zeros(1))[0]
    return float(min(cell**2 / variance_by_then * _DIP_DIFFUSION_TIMES, longest))


def _slope_at_last(*levels: _Level) -> Floats:
    """u_τ at the last of three levels, from the parabola through them."""
    first, middle, last = levels
    early = (middle.u - first.u) / (middle.tau - first.tau)
    late = (last.u - middle.u) / (last.tau - middle.tau)
    return late + (late - early) * (last.tau - middle.tau) / (last.tau - first.tau)
