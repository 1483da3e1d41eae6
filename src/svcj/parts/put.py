"""A put of strike 1, as the tail bounds and the graded solver know it.

With u = V/K and x = log(S/K) + frame·τ,

    u_τ = v (u_xx − u_x)/2 + ρσ v u_xv + σ² v u_vv/2 + drift·u_x + (inflow − κv) u_v − r u
          + λ (Ju − u).

where Ju = E[u(x + Y, v + Z)] is the mean value after a jump. Under curves, r and the drift are
constant on each of several periods.

The frame is a speed at which the mesh moves. For a vanilla put it is the drift of the spot, so that
the payoff's kink stands still on the finest cells. Any other contract has the frame 0.
"""

import math
from bisect import bisect_right
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from svcj.model import Model
from svcj.quote import D_TAU
from svcj.support.arrays import Floats


class Period(NamedTuple):
    """The forward rate and yield, from the time to maturity `tau` up to the next period's."""

    tau: float
    rate: float
    dividend: float


@dataclass(frozen=True, kw_only=True)
class Put:
    """The coefficients of the PIDE, and any continuous barriers. `svcj.Model` has the dynamics."""

    maturity: float
    rate: float
    dividend: float  # the yield
    inflow: float  # κθ, the drift of the variance at 0
    kappa: float  # may be negative, when the share is the numeraire
    sigma: float  # the volatility of the variance
    rho: float
    intensity: float  # λ, in jumps a year
    jump_mean: float
    jump_std: float
    upsilon: float  # the mean variance jump
    jump_correlation: float
    spot_drift: float  # of dS/S between jumps
    # The mesh must not move, because of exercise or dates. A continuous barrier also keeps it
    # still, but leaves this False: that domain need not hold the strike.
    at_rest: bool = False
    floor: float = -math.inf  # knocked out at or below this x
    ceiling: float = math.inf  # knocked out at or above this x
    # If the rates change. `rate`, `dividend` and `spot_drift` are then their means over time.
    periods: tuple[Period, ...] = ()

    def at(self, tau: float) -> "Put":
        """With the rates that hold at a time to maturity."""
        if not self.periods:
            return self
        started = bisect_right(self.periods, tau, key=lambda period: period.tau)
        _, rate, dividend = self.periods[started - 1]
        drift = self.spot_drift + (rate - dividend) - (self.rate - self.dividend)
        return replace(self, rate=rate, dividend=dividend, spot_drift=drift, periods=())

    @property
    def pieces(self) -> list["Put"]:
        """The put with the constant rates of each period."""
        return [self.at(period.tau) for period in self.periods] or [self]

    @property
    def sway(self) -> float:
        """Under curves, how far the true drift can carry x from where the mean drift would."""
        if not self.periods:
            return 0.0
        taus, rates, dividends = np.array(self.periods).T
        excess = rates - dividends - (self.rate - self.dividend)
        return float(np.ptp(np.cumsum(excess * np.diff(taus, append=self.maturity))))

    @property
    def is_vanilla(self) -> bool:
        """True if there is no barrier, no early exercise and no date."""
        return not self.at_rest and math.isinf(self.floor) and math.isinf(self.ceiling)

    @property
    def frame(self) -> float:
        """The speed of the mesh. A barrier or an exercise value would move on a moving mesh."""
        return self.spot_drift if self.is_vanilla else 0.0

    @property
    def drift(self) -> float:
        """The drift that is left in the PIDE, on the moving mesh."""
        return self.spot_drift - self.frame

    @property
    def share_decay(self) -> float:
        """One share, delivered at maturity, is worth u = e^(x − share_decay·τ)."""
        return self.dividend + self.frame

    @property
    def highest_exercise(self) -> float:
        """Exercise can pay only below this x: in the money, and where interest beats the yield."""
        if self.periods:
            return max(piece.highest_exercise for piece in self.pieces)
        return math.log(self.rate / self.dividend) if 0 < self.rate < self.dividend else 0.0

    def far_field(self, tau: float, x: float) -> tuple[float, float]:
        """(cash, share) such that u = cash − share·eˣ at and below the mesh's left edge x."""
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
    """max(1 − eˣ, 0)."""
    return np.maximum(-np.expm1(x), 0)


def linear_jet(x: Floats, cash: float, share: float) -> Floats:
    """The jet of cash − share·eˣ, if both numbers stay the same as time passes."""
    shares = share * np.exp(x)
    return np.array([cash - shares, -shares, -shares, 0 * x, 0 * x])


def vanilla(model: Model, maturity: float) -> Put:
    """The vanilla put, under a model with flat rates."""
    return Put(
        maturity=maturity,
        rate=model.rate,
        dividend=model.dividend,
        inflow=model.kappa * model.theta,
        kappa=model.kappa,
        sigma=model.vol_of_vol,
        rho=model.rho,
        intensity=model.jump_intensity,
        jump_mean=model.jump_mean,
        jump_std=model.jump_std,
        upsilon=model.variance_jump_mean if model.jump_intensity > 0 else 0.0,
        jump_correlation=model.jump_correlation,
        spot_drift=model.drift,
    )


class _UnderTheShare(Model):
    """Its κ, and with it θ, may be negative. Their product never is."""

    def __post_init__(self) -> None:
        pass


def under_the_share(model: Model) -> Model:
    """The dynamics of K/S under the measure whose numeraire is the share: SVCJ again.

    Counted in shares, a call under the given model, with flat rates, is a put under this one.
    """
    kappa = (model.kappa - model.rho * model.vol_of_vol) or 1e-12  # never 0, since we divide by it
    upsilon = model.variance_jump_mean
    return _UnderTheShare(
        rate=model.dividend,
        dividend=model.rate,
        kappa=kappa,
        theta=model.kappa * model.theta / kappa,
        vol_of_vol=model.vol_of_vol,
        rho=-model.rho,
        jump_intensity=model.jump_intensity * (1 + model.compensator),
        jump_mean=-model.jump_mean - model.jump_std**2,
        jump_std=model.jump_std,
        variance_jump_mean=upsilon / (1 - upsilon * model.jump_correlation),
        jump_correlation=-model.jump_correlation,
    )
