"""Random models that a seed repeats, to try a method far from the standard problems."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from svcj.model import FAMILIES, Model, restrict
from svcj.option import Option


def drawn_model(
    rng: np.random.Generator, draw_vol_of_vol: Callable[[], float], rho_range: tuple[float, float]
) -> Model:
    """An SVCJ model. The draws must keep their order, or each seed would give another model."""
    return Model(
        rate=rng.uniform(0.01, 0.08),
        dividend=rng.uniform(0, 0.05),
        kappa=rng.uniform(0.5, 5),
        theta=rng.uniform(0.02, 0.12),
        vol_of_vol=draw_vol_of_vol(),
        rho=rng.uniform(*rho_range),
        jump_intensity=rng.uniform(0.1, 2),
        jump_mean=rng.uniform(-0.25, 0.05),
        jump_std=rng.uniform(0.03, 0.3),
        variance_jump_mean=rng.uniform(0.01, 0.15),
        jump_correlation=rng.uniform(-1, 0),
    )


def contract(seed: int, breaks_feller: bool | None = None) -> tuple[Model, Option]:
    """Heston, Bates or SVCJ in turn, with σ from 0.03 to 1.2 and T from 0.01 to 5.

    If `breaks_feller` is given, we draw until it says whether 2κθ < σ².
    """
    rng = np.random.default_rng([seed, 6])

    def log_uniform(low: float, high: float) -> float:
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    while True:
        model = drawn_model(rng, partial(log_uniform, 0.03, 1.2), rho_range=(-0.95, 0.5))
        if breaks_feller in (None, 2 * model.kappa * model.theta < model.vol_of_vol**2):
            option = Option("call" if seed % 4 == 3 else "put", 100, log_uniform(0.01, 5))
            return restrict(model, FAMILIES[seed % 3]), option
