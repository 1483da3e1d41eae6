"""The uniform grid, and the choices that define a run on it."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from svcj.support import checks
from svcj.support.arrays import Floats

# h·u_y on the lowest row, by order.
ONE_SIDED = {2: np.array([-3, 4, -1]) / 2, 4: np.array([-25, 48, -36, 16, -3]) / 12}
# The rule on the lowest row: weights on it and on the rows above. Their sum is 0, or the exact
# price. The top row is always extrapolated.
CLOSURES: dict[str, tuple[float, ...]] = {
    "extrapolated": (1, -5, 10, -10, 5, -1),  # from five interior rows
    "neumann": tuple(ONE_SIDED[4] / ONE_SIDED[4][0]),  # u_y = 0, to fourth order
    "exact": (1,),
}
EQUATION = "equation"  # or the row lies at variance 0, and the PIDE itself closes it
_CHOICES: dict[str, Collection[str]] = {
    "jump_evaluation": ("fast", "direct"),
    "closure": (*CLOSURES, EQUATION),
    "jump_weights": ("sampled", "interpolated"),
}


def multiple_of(length: float, h: float) -> bool:
    return abs(length / h - round(length / h)) < 1e-9 * (1 + length / h)


@dataclass(frozen=True)
class Discretisation:
    """The grid [−x_max, x_max] × [y_min, y_max], which is [−R1, R1] × [L2, R2] in the source."""

    h: float
    x_max: float = 4.0
    y_min: float = 0.1
    y_max: float = 4.1
    mesh_ratio: float = 0.4  # k / h², at most
    jump_evaluation: str = "fast"
    # The diagnostics switch these off, one at a time.
    smoothing: bool = True
    jump_tails: bool = True
    product_rule: bool = True
    closure: str = "extrapolated"
    jump_weights: str = "sampled"

    def __post_init__(self) -> None:
        for name in ("h", "x_max", "y_min", "y_max", "mesh_ratio"):
            value = checks.number(name, getattr(self, name), 0, open=name != "y_min")
            object.__setattr__(self, name, value)
        for name, allowed in _CHOICES.items():
            object.__setattr__(self, name, checks.choice(name, getattr(self, name), allowed))
        if self.closure == EQUATION and self.y_min > 0:
            raise ValueError(
                f"the closure equation holds only at variance 0, but y_min is {self.y_min:g}: "
                f"set y_min to 0 and y_max to {self.y_max - self.y_min:g}"
            )
        if self.y_min == 0 and not self.product_rule:
            raise ValueError(
                "1/a cannot be differenced at variance 0: keep product_rule, or raise y_min"
            )
        height = self.y_max - self.y_min
        for name, length, fewest in (
            ("x_max", self.x_max, 3),
            ("y_max - y_min", height, len(CLOSURES["extrapolated"])),
        ):
            if not multiple_of(length, self.h) or round(length / self.h) < fewest:
                raise ValueError(
                    f"{name} is {length:g}, but must be a whole number of steps h = {self.h:g}, "
                    f"at least {fewest}: change the domain or the mesh"
                )

    @property
    def shape(self) -> tuple[int, int]:
        return 2 * round(self.x_max / self.h) + 1, round((self.y_max - self.y_min) / self.h) + 1

    @property
    def x(self) -> Floats:
        return np.linspace(-self.x_max, self.x_max, self.shape[0])

    @property
    def y(self) -> Floats:
        return np.linspace(self.y_min, self.y_max, self.shape[1])

    def steps(self, maturity: float) -> int:
        return max(2, math.ceil(maturity / (self.mesh_ratio * self.h**2) - 1e-9))
