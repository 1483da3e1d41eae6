"""The one problem that the solvers know: a put of strike 1.

With u = V/K and x = log(S/K) + frame·τ,

    u_τ = v (u_xx − u_x)/2 + ρσ v u_xv + σ² v u_vv/2 + drift·u_x + (inflow − κv) u_v − r u
          + λ (Ju − u).

Under curves, r and the drift are constant on each of several periods.
"""

import math
from bisect import bisect_right
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from svcj.quote import D_TAU
from svcj.support.arrays import Floats


class Period(NamedTuple):
    """The forward rates from a time to maturity on."""

    tau: float
    rate: float
    dividend: float


@dataclass(frozen=True, kw_only=True)
class Put:
    maturity: float
    rate: float
    dividend: float
    inflow: float  # κθ
    kappa: float  # may be negative, when the share is the numeraire
    sigma: float
    rho: float
    intensity: float
    jump_mean: float
    jump_std: float
    upsilon: float  # the mean variance jump
    jump_correlation: float
    spot_drift: float  # of dS/S between jumps
    at_rest: bool = False  # the contract has a fixed level besides the strike
    floor: float = -math.inf  # knocked out at or below this x
    ceiling: float = math.inf  # knocked out at or above this x
    periods: tuple[Period, ...] = ()  # if the rates change; those above are then their means

    def at(self, tau: float) -> "Put":
        """With the rates that hold at a time to maturity."""
        if not self.periods:
            return self
        _, rate, dividend = self.periods[bisect_right(self.periods, (tau, math.inf)) - 1]
        drift = self.spot_drift + (rate - dividend) - (self.rate - self.dividend)
        return replace(self, rate=rate, dividend=dividend, spot_drift=drift, periods=())

    @property
    def pieces(self) -> list["Put"]:
        return [self.at(period.tau) for period in self.periods] or [self]

    @property
    def sway(self) -> float:
        """The most by which the drift carries x beyond where its mean would."""
        if not self.periods:
            return 0.0
        taus, rates, dividends = np.array(self.periods).T
        excess = rates - dividends - (self.rate - self.dividend)
        return float(np.ptp(np.cumsum(excess * np.diff(taus, append=self.maturity))))

    @property
    def is_vanilla(self) -> bool:
        return not self.at_rest and math.isinf(self.floor) and math.isinf(self.ceiling)

    @property
    def frame(self) -> float:
        """The kink stands still in a frame that drifts; obstacle and barrier in one that rests."""
        return self.spot_drift if self.is_vanilla else 0.0

    @property
    def drift(self) -> float:
        return self.spot_drift - self.frame

    @property
    def share_decay(self) -> float:
        """The share is worth e^(x − share_decay·τ)."""
        return self.dividend + self.frame

    @property
    def highest_exercise(self) -> float:
        """Exercise can pay only below this x: in the money, and where interest beats the yield."""
        if self.periods:
            return max(piece.highest_exercise for piece in self.pieces)
        return math.log(self.rate / self.dividend) if 0 < self.rate < self.dividend else 0.0

    def far_field(self, tau: float, x: float) -> tuple[float, float]:
        """(cash, share) such that u = cash − share·eˣ at and below a far left edge x."""
        if x <= self.floor:
            return 0.0, 0.0
        return math.exp(-self.rate * tau), math.exp(-self.share_decay * tau)

    def far_jet(self, x: Floats, edge: float) -> Floats:
        """Today's jet at points x on or below the left edge."""
        cash, share = self.far_field(self.maturity, edge)
        jet = linear_jet(x, cash, share)
        jet[D_TAU] = self.share_decay * share * np.exp(x) - self.rate * cash
        return jet

    def memory(self, time: float) -> float:
        """∫ e^(−κt) dt up to `time`: for how long today's variance matters."""
        return time if abs(self.kappa) < 1e-9 else -math.expm1(-self.kappa * time) / self.kappa


def payoff(x: Floats) -> Floats:
    return np.maximum(-np.expm1(x), 0)


def linear_jet(x: Floats, cash: float, share: float) -> Floats:
    """The jet of cash − share·eˣ."""
    shares = share * np.exp(x)
    return np.array([cash - shares, -shares, -shares, 0 * x, 0 * x])
