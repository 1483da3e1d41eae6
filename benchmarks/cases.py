"""Models and contracts shared by the benchmarks and the tests."""

import math
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

import svcj
from svcj import Barrier, Model, Option
from svcj.model import restrict
from svcj.option import BARRIER_KINDS, DOUBLE_BARRIER_KINDS, KINDS
from svcj.study.configuration.schema import Config
from svcj.support.arrays import Floats
from svcj.yardstick.seeded import drawn_model

SVCJ = Config().model.build()
BATES, HESTON = restrict(SVCJ, "bates"), restrict(SVCJ, "heston")
PUT = Config().option.build()
# The family, the option's kind, fixings a year, cash dividends, and whether 2κθ < σ².
FIXINGS = list(product(("heston", "svcj"), KINDS, (12, 52, 252), (False, True), (False, True)))


class Case(NamedTuple):
    model: Model
    option: Option
    spot: Floats
    variance: float


def random_case(seed: int, style: str = "european") -> Case:
    """Heston, Bates or SVCJ in turn, from one week to five years, with up to 5 jumps a year."""
    rng = np.random.default_rng(seed)

    def log_uniform(low: float, high: float) -> float:
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    model = Model(
        rate=rng.uniform(0.005 if style == "american" else -0.01, 0.1),
        dividend=rng.uniform(0, 0.06),
        kappa=log_uniform(0.2, 8),
        theta=log_uniform(0.005, 0.25),
        vol_of_vol=log_uniform(0.05, 1.5),
        rho=rng.uniform(-0.95, 0.6),
        jump_intensity=log_uniform(0.1, 5),
        jump_mean=rng.uniform(-0.4, 0.15),
        jump_std=log_uniform(0.005, 0.45),
        variance_jump_mean=log_uniform(0.005, 0.25),
        jump_correlation=rng.uniform(-1, 0.5),
    )
    strike, barrier = log_uniform(1, 1000), None
    if style == "barrier":
        kind = BARRIER_KINDS[rng.integers(4)]
        distance = rng.uniform(0.05, 0.45) * (1 if kind.startswith("up") else -1)
        barrier = Barrier(kind, strike * math.exp(distance))
    exercise = "american" if style == "american" else "european"
    option = Option(KINDS[rng.integers(2)], strike, log_uniform(1 / 52, 5), exercise, barrier)
    spot = strike * np.exp(np.append(rng.uniform(-0.35, 0.35, 2), rng.uniform(-0.04, 0.04)))
    variance = log_uniform(0.004, 0.4) * (rng.random() > 0.07)
    return Case(restrict(model, ("heston", "bates", "svcj")[seed % 3]), option, spot, variance)


def ordinary_american(seed: int, family: str) -> Case:
    """A month to five years, at 13 spots. About half the models violate the Feller condition."""
    rng = np.random.default_rng([seed, family == "svcj"])
    model = drawn_model(rng, lambda: rng.uniform(0.1, 1), rho_range=(-0.9, 0.2))
    maturity = math.exp(rng.uniform(math.log(1 / 12), math.log(5)))
    option = Option("call" if seed % 4 == 3 else "put", 100, maturity, "american")
    return Case(restrict(model, family), option, np.linspace(70, 130, 13), rng.uniform(0.01, 0.12))


def dated_case(seed: int) -> Case:
    """Dividends, exercise dates, fixings, rebates and double barriers in turn."""
    rng = np.random.default_rng([seed, 2])
    model, _, _, variance = ordinary_american(seed, ("heston", "bates", "svcj")[seed % 3])
    maturity, kind = rng.uniform(0.1, 2), KINDS[rng.integers(2)]

    def times(most: int) -> list[float]:
        count = rng.integers(1, most + 1)
        even = maturity * np.arange(1, count + 1) / count
        return list(even if rng.random() < 0.5 else rng.uniform(0, maturity, count))

    style, terms = seed % 7, {}
    if style < 2 or rng.random() < 0.3:
        model = replace(model, cash_dividends=[(t, rng.uniform(0.3, 4)) for t in times(4)])
    if style == 1:
        terms = {"exercise": "american"}
    elif style == 2:
        terms = {"exercise": "bermudan", "exercise_times": times(24)}
    elif style > 2:
        low, high = rng.uniform(65, 95), rng.uniform(105, 145)
        name = (DOUBLE_BARRIER_KINDS if style > 4 else BARRIER_KINDS)[
            rng.integers(2 if style > 4 else 4)
        ]
        level = (low, high) if style > 4 else high if name.startswith("up") else low
        rebate = rng.uniform(0, 4) * (style == 3 or rng.random() < 0.5)
        terms = {"barrier": Barrier(name, level, rebate, None if style % 2 else times(50))}
    return Case(model, Option(kind, 100, maturity, **terms), rng.uniform(85, 115, 3), variance)


def fixings_case(seed: int) -> Case:
    """An ordinary barrier of one to three years. The kinds in FIXINGS come in turn."""
    rng = np.random.default_rng([seed, 3])
    family, kind, each_year, pays, violates_feller = FIXINGS[seed % len(FIXINGS)]
    model, _, _, variance = ordinary_american(seed, family)
    feller = math.sqrt(2 * model.kappa * model.theta)
    sigma = feller * (rng.uniform(1, 2.5) if violates_feller else rng.uniform(0.4, 1))
    months = rng.integers(12, 37)
    maturity, count = months / 12, round(each_year * months / 12)
    quarters = np.arange(rng.uniform(0.02, 0.25), maturity, 0.25)
    amount = rng.uniform(0.3, 1.2) * pays
    model = replace(
        model,
        dividend=0,
        vol_of_vol=min(sigma, 1.2),
        cash_dividends=[(t, amount) for t in quarters],
    )
    times = maturity * np.arange(1, count + 1) / count
    if kind == "call":
        barrier = Barrier("up-and-out", rng.uniform(115, 150), 0, list(times))
    else:
        barrier = Barrier("down-and-in", rng.uniform(60, 85), 0, list(times))
    return Case(model, Option(kind, 100, maturity, barrier=barrier), np.array([100.0]), variance)


def made_up_chain(seed: int, family: str, exercise: str = "european") -> pd.DataFrame:
    """Puts and calls of an ordinary model at spot 100, with each price's European volatility."""
    model, _, _, variance = ordinary_american(seed, family)
    rows = []
    for maturity in (0.1, 0.25, 0.5, 1, 2):
        forward = 100 * math.exp((model.rate - model.dividend) * maturity)
        strikes = (forward * np.exp(np.linspace(-0.4, 0.3, 9) * math.sqrt(maturity))).round(1)
        european = [Option(kind, strike, maturity) for kind in KINDS for strike in strikes]
        values = svcj.price(
            model, [replace(o, exercise=exercise) for o in european], 100, variance
        ).value
        volatilities = svcj.implied_volatility(values, european, 100, model.rate, model.dividend)
        rows += [
            (maturity, o.strike, o.kind, forward, math.exp(-model.rate * maturity), *quoted)
            for o, *quoted in zip(european, values, volatilities, strict=True)
        ]
    columns = ["maturity", "strike", "kind", "forward", "discount", "price", "implied_volatility"]
    return pd.DataFrame(rows, columns=columns)
