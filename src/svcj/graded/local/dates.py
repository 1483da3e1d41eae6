"""What happens on a date. Each event switches u to another smooth function on part of the mesh.

Cutting at the nearest node would cost two orders. Instead each node takes the share of its basis
function that lies beyond the cut, so that sums over the nodes keep their fourth order. But until
diffusion has smoothed them, the single values near the cut are then wrong, and no later event may
read them as if they were right. So on one date, a dividend comes first and moves the cuts; just
after a date, it moves sums and not values, and exercise gains no more than it can in theory.
"""

import math
from functools import cache, lru_cache

import numpy as np

from svcj.graded.local.axis import Mesh
from svcj.graded.local.compiled import kernels
from svcj.graded.local.dividend import Dividend
from svcj.graded.local.far import Far
from svcj.graded.local.terms import Date, Terms
from svcj.support.arrays import Floats

# ∫ from 0 to t of the basis functions of the nodes −1 … 2, less their share in a plain cut,
# in powers of t: for cubic interpolation, and for linear.
_CUBIC = (
    np.array([[1, -12, -1, 0], [0, 24, 0, 0], [-4, -6, 12, -2], [4, -8, 4, 0], [-1, 3, -3, 1]]) / 24
)
_LINEAR = np.array([[0, -1, 0, 0], [0, 2, 0, 0], [0, -1, 1, 0], [0, 0, 0, 0], [0, 0, 0, 0]]) / 2
_SMOOTH = 1 / 2  # cells: so far must a cut have spread for cubic shares to follow it
_SOON = 1 / 30  # of the maturity: in less time, a kink spreads over under two cells or so


def share_above_zero(level: Floats, smooth: Floats | float = 1.0) -> Floats:
    """For each node, its share of the region where `level` is positive. x is the first axis.

    The cubic shares overshoot, which repeated dates would amplify where nothing diffuses. Columns
    that are not `smooth` take the linear ones.
    """
    cubic = _shares(level, _CUBIC)
    if isinstance(smooth, float) and smooth == 1:
        return cubic
    return smooth * cubic + (1 - smooth) * _shares(level, _LINEAR)


def _shares(level: Floats, table: Floats) -> Floats:
    share = (level > 0).astype(float)
    kernels().shares(level, table, share)
    return share


class Events:
    """The dates of a solve, to be taken from `at_maturity` on."""

    def __init__(self, terms: Terms, mesh: Mesh, ends: tuple[Far, Far]) -> None:
        self._terms, self._mesh, self._ends = terms, mesh, ends
        self._x = mesh.x.nodes[:, None]
        self._payoff, self._rebate = -np.expm1(self._x), terms.rebate * terms.cash(self._x)
        self._dividend = cache(lambda amount: Dividend(terms, mesh.x, amount))
        self._below, self._alive = cache(self._share_below), lru_cache(16)(self._share_alive)
        self._since_cut = self._since_fixing = 0.0
        self._forward: tuple[float, float] | None = None  # u is at least cash − share·eˣ

    def at_maturity(self, date: Date = Date(0.0)) -> Floats:  # noqa: B008 (it is immutable)
        terms, put, paid = self._terms, self._ends[0].put, self._dividend(date.dividend)
        alive = terms.alive if date.fixing else (put.floor, put.ceiling)
        lower, strike, upper = map(paid.before, (alive[0], 0.0, alive[1]))
        in_the_money = self._below(max(min(strike, upper), lower)) - self._below(lower)
        extra = terms.bonus * terms.cash(self._x) - self._rebate
        u = self._rebate + (self._below(upper) - self._below(lower)) * extra
        u = u + in_the_money * paid.linear(1, 1)
        self._since_cut, self._forward = 0.0, (1.0, 1.0)
        self._since_fixing = 0.0 if date.fixing else put.maturity
        return self._with_ends(u.repeat(self._mesh.v.nodes.size, axis=1), date)

    def undo(self, date: Date, u: Floats, gap: float) -> Floats:
        """From the value just after a date to that just before. `gap` is the time to the next."""
        put, paid = self._ends[0].put, self._dividend(date.dividend)
        self._since_cut += gap
        self._since_fixing += gap
        if self._forward:
            cash, share = self._forward
            self._forward = cash * math.exp(-put.rate * gap), share * math.exp(-put.dividend * gap)
        if date.dividend:
            u = self._pay(u, paid)
            if self._terms.mirrored or not date.exercise:
                self._forward = None  # the kink has moved away from where exercise starts
        if date.fixing:  # it looks at the spot after the dividend
            alive = self._alive(paid, round(self._since_fixing, 12))
            u, self._since_fixing = self._rebate + alive * (u - self._rebate), 0.0
        if date.exercise:  # a call before the dividend, and a put after it
            payoff = self._payoff if self._terms.mirrored else paid.linear(1, 1)
            gain = payoff - u
            if self._forward:
                np.minimum(gain, payoff - paid.linear(*self._forward), out=gain)
            u = u + share_above_zero(gain) * gain
            self._forward = 1.0, 1.0
        if date.fixing or date.exercise or (date.dividend and any(e.fixed for e in self._ends)):
            self._since_cut = 0.0
        return self._with_ends(u, date)

    def _pay(self, u: Floats, paid: Dividend) -> Floats:
        low = self._ends[self._terms.mirrored]
        after = paid.read(u - self._rebate, low, self._since_cut < _SOON * low.put.maturity)
        if low.fixed:
            share = self._below(paid.before(low.edge))
            after *= share if self._terms.mirrored else 1 - share
        return self._rebate + after

    def _share_alive(self, paid: Dividend, gap: float) -> Floats:
        """At a fixing that comes `gap` before the next."""
        shares: list[Floats] = []
        for cut in map(paid.before, self._terms.alive):
            cell = self._mesh.x.spacing(np.array([cut]))
            smooth = np.minimum(self._mesh.v.nodes * gap / (_SMOOTH * cell) ** 2, 1)
            shares.append(self._share_below(cut, smooth))
        return shares[1] - shares[0]

    def _share_below(self, cut: float, smooth: Floats | float = 1.0) -> Floats:
        axis = self._mesh.x
        if not axis.nodes[0] < cut < axis.nodes[-1]:
            return np.full((1, 1), float(cut >= axis.nodes[-1]))
        level = axis.number(np.array([cut])) - np.arange(axis.nodes.size)
        return share_above_zero(level[:, None], smooth)

    def _with_ends(self, u: Floats, date: Date) -> Floats:
        for end in self._ends:
            end.undo(date)
        u[0], u[-1] = self._ends[0].value, self._ends[1].value
        return u
