"""The graded solver as a method. It chooses its own mesh, so a level is a tolerance."""

from __future__ import annotations

from numpy.typing import ArrayLike

from svcj import pricing
from svcj.methods.interface import Traits, checked_level
from svcj.model import Model
from svcj.option import Option
from svcj.support.arrays import Floats


def tolerance(level: int) -> float:
    """In units of the strike: 1e-2 at level 0, and a tenth of the last at each further level."""
    return 10.0 ** -(2 + checked_level(level))


def graded(
    model: Model, option: Option, spot: ArrayLike, variance: ArrayLike, level: int
) -> Floats:
    """Today's prices in currency. The time includes choosing the mesh and estimating the error."""
    return pricing.price(model, option, spot, variance, "graded", tolerance(level)).value


TRAITS = Traits(tolerance=tolerance)
