"""The problems that every method is given, and their true prices."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import compress

import numpy as np

from svcj.model import Model
from svcj.option import Barrier, Option, describe_fully, has_formula
from svcj.pricing import price
from svcj.quote import AccuracyWarning, Quote
from svcj.support.arrays import Booleans, Floats
from svcj.yardstick.verdicts import ROUNDING

MONEYNESS = (0.8, 0.9, 1.0, 1.1, 1.2)  # S/K
VARIANCES = (0.01, 0.04, 0.16)
LEVELS = (0, 1, 2, 3)
REFERENCE_TOL = 1e-6  # of graded, where a contract has no exact price

# Düring and Pitkin's parameters. They state no option, so that is our choice.
SOURCE_MODEL = Model(
    rate=0.05,
    kappa=2,
    theta=0.01,
    vol_of_vol=0.25,
    rho=-0.5,
    jump_intensity=0.2,
    jump_mean=-0.5,
    jump_std=0.4,
    variance_jump_mean=0.2,
    jump_correlation=-0.5,
)
SOURCE_OPTION = Option("put", 100, 0.5)

# The problems that do not depend on the study.
_FIXED = {
    # Broadie and Kaya (2006)
    "narrow-jumps": (
        Model(
            rate=0.0319,
            kappa=3.46,
            theta=0.008,
            vol_of_vol=0.14,
            rho=-0.82,
            jump_intensity=0.47,
            jump_mean=-0.08653876641723864,
            jump_std=0.0001,
            variance_jump_mean=0.05,
            jump_correlation=-0.38,
        ),
        Option("call", 100, 1),
    ),
    # Cases 1 and 2 of in 't Hout and Foulon (2010), as QuantLib's tests give them
    "correlated": (
        Model(rate=0.025, kappa=1.5, theta=0.04, vol_of_vol=0.3, rho=-0.9),
        Option("put", 100, 1),
    ),
    "calm-variance": (
        Model(rate=0.01, dividend=0.04, kappa=3, theta=0.12, vol_of_vol=0.04, rho=0.6),
        Option("put", 100, 1),
    ),
    # Andersen (2008)
    "long": (
        Model(rate=0, kappa=0.5, theta=0.04, vol_of_vol=1, rho=-0.9),
        Option("put", 100, 10),
    ),
    "short": (
        Model(rate=0.03, kappa=2, theta=0.04, vol_of_vol=0.6, rho=-0.7),
        Option("put", 100, 0.05),
    ),
}
_BARRIER = 1.3  # the level of the problem "barrier", as a multiple of the strike
NAMES = ("study", *_FIXED, "american", "barrier")


@dataclass(frozen=True)
class Problem:
    """A contract to price at each of some spots, for each of some variances."""

    name: str
    model: Model
    option: Option
    spots: tuple[float, ...]
    variances: tuple[float, ...]
    known: tuple[float, ...] = ()  # the true prices at the points, if they have been found before
    no_truth: str = ""  # why they could not be found, in which case no method is run

    @classmethod
    def at(
        cls,
        name: str,
        model: Model,
        option: Option,
        moneyness: Sequence[float] = MONEYNESS,
        variances: Sequence[float] = VARIANCES,
    ) -> "Problem":
        """The problem whose spots are the given multiples of the strike."""
        spots = tuple(option.strike * ratio for ratio in moneyness)
        return cls(name, model, option, spots, tuple(variances))

    @property
    def has_exact_price(self) -> bool:
        return has_formula(self.model, self.option)

    def points(self) -> tuple[Floats, Floats]:
        """A spot and a variance for each point. The arrays are new, so a method may change them."""
        spot, variance = np.array(self.spots, float), np.array(self.variances, float)
        return spot.repeat(variance.size), np.tile(variance, spot.size)

    def part(self, spots: Booleans, variances: Booleans) -> "Problem":
        """The problem on those of its spots and variances that are marked."""
        return replace(
            self,
            spots=tuple(compress(self.spots, spots)),
            variances=tuple(compress(self.variances, variances)),
            known=tuple(compress(self.known, np.outer(spots, variances).flat)),
        )

    @property
    def truth(self) -> Floats:
        """The known prices, or else the exact ones. NaN if there are neither."""
        if self.known:
            return np.array(self.known)
        if self.has_exact_price:
            return _exact_prices(self)
        return np.full(len(self.spots) * len(self.variances), np.nan)

    def reference(self, tol: float) -> Quote:
        """The exact prices, or else graded's. It warns if those fall short of the tolerance."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", AccuracyWarning)  # which names an argument of `price`
            quote = price(self.model, self.option, *self.points(), tol=tol)
        if (error := quote.error.max() / self.option.strike) > tol:
            warnings.warn(
                f"the reference prices of the {describe_fully(self.model, self.option)} may err by "
                f"{error:.1e} of the strike, where {tol:g} was asked for, so they cannot judge "
                "smaller errors. A larger ranking.reference_tol finds them sooner",
                AccuracyWarning,
                stacklevel=2,
            )
        return quote

    def true_prices(self, tol: float = REFERENCE_TOL) -> Floats:
        """The exact prices, or else graded's at the tolerance."""
        return self.reference(tol).value

    def floor(self, tol: float = REFERENCE_TOL) -> float:
        """An error this small may be the reference's own, and so need not fall any further."""
        return ROUNDING if self.has_exact_price else 10 * tol

    def error(self, prices: Floats, truth: Floats) -> float:
        """The largest on the points, in units of the strike."""
        return float(np.abs(prices - truth).max() / self.option.strike)


@lru_cache(maxsize=16)
def _exact_prices(problem: Problem) -> Floats:
    """Many trials share a problem, so these are remembered."""
    return price(problem.model, problem.option, *problem.points()).value


def contract(name: str, model: Model, option: Option) -> tuple[Model, Option]:
    """The model and the option of a standard problem, given those of the study."""
    if name in _FIXED:
        return _FIXED[name]
    put = Option("put", option.strike, option.maturity)
    if name == "american":
        return model, replace(put, exercise="american")
    if name == "barrier":
        return model, replace(
            put, kind="call", barrier=Barrier("up-and-out", _BARRIER * put.strike)
        )
    if name == "study":
        return model, option
    raise ValueError(f"there is no problem {name}: choose among {', '.join(NAMES)}")
