"""Dated contracts whose prices are known without the graded solvers."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import svcj
from benchmarks.cases import Case, ordinary_american
from benchmarks.induction import induced
from svcj import Barrier, Model, Option
from svcj.model import FAMILIES
from svcj.option import BARRIER_KINDS, DOUBLE_BARRIER_KINDS, KINDS
from svcj.support.arrays import Floats

_SPREAD = 5e-3  # of the two strikes that make a digital option, from its own
_INDUCTION = 1e-7  # its own error, at most


class Identity(NamedTuple):
    cases: list[Case]
    exact: Floats  # the value, delta and gamma of their sum
    noise: float = 0.0  # their own error, in units of the strike


def dividend_at_maturity(seed: int) -> Identity:
    """It adds to the strike of a put or a call. A call that can be exercised escapes it."""
    rng, case = _start(seed, 4)
    amount, option = rng.uniform(0.3, 4), case.option
    model = replace(case.model, cash_dividends=[(option.maturity, amount)])
    exact = _fourier(case, option.kind, 100 + amount)
    if option.kind == "put":  # the spot stops at 0
        exact -= _fourier(case, "put", amount)
    elif rng.random() < 0.5:
        times = option.maturity * np.arange(1, 13) / 12
        option = replace(option, exercise="bermudan", exercise_times=list(times))
        model, case = (
            replace(model, dividend=0),
            case._replace(model=replace(case.model, dividend=0)),
        )
        exact = _fourier(case, "call", 100)
    return Identity([case._replace(model=model, option=option)], exact)


def single_fixing(seed: int) -> Identity:
    """A barrier that is looked at only at maturity makes a sum of calls and digital options."""
    rng, case = _start(seed, 5)
    option, amount = case.option, rng.uniform(0.3, 4) * (rng.random() < 0.5)
    barrier = _barrier(rng, [option.maturity])
    model = replace(case.model, cash_dividends=[(option.maturity, amount)])

    def above(level: float, slope: float, constant: float) -> Floats:
        """slope·S + constant, where the spot S after the dividend is above the level."""
        if math.isinf(level):
            return np.zeros((3, case.spot.size))
        if not level:
            cash = math.exp(-model.rate * option.maturity) * np.eye(3)[:, :1]
            share = _fourier(case, "call", 100) - _fourier(case, "put", 100) + (100 - amount) * cash
            floor = _fourier(case, "put", amount) if amount else 0  # the spot stops at 0
            return slope * (share + floor) + constant * cash
        low, at, high = (_fourier(case, "call", level + amount + n * _SPREAD) for n in (-1, 0, 1))
        return slope * at + (slope * level + constant) * (low - high) / (2 * _SPREAD)

    def payoff(low: float, high: float) -> Floats:
        low, high = (max(low, 100), high) if option.kind == "call" else (low, min(high, 100))
        line = option.sign, -100 * option.sign
        return above(low, *line) - above(max(low, high), *line)

    low, high = barrier.range
    untouched = above(low, 0, barrier.rebate) - above(high, 0, barrier.rebate)
    exact = payoff(low, high) - untouched + above(0, 0, barrier.rebate)
    if barrier.knocks_in:
        exact = payoff(0, math.inf) - payoff(low, high) + untouched
    return Identity([case._replace(model=model, option=replace(option, barrier=barrier))], exact)


def in_out_parity(seed: int) -> Identity:
    """With one fixing, up-and-in is down-and-out. So two separate solves add up to the vanilla."""
    rng, case = _start(seed, 6)
    option, level = case.option, rng.uniform(80, 125)
    time = option.maturity * (rng.uniform(0.02, 1) if seed % 2 else 1 - _little(rng))
    barriers = (Barrier(f"{side}-and-out", level, 0, [time]) for side in ("up", "down"))
    cases = [case._replace(option=replace(option, barrier=barrier)) for barrier in barriers]
    return Identity(cases, _fourier(case, option.kind, 100))


def close_dates(seed: int) -> Identity:
    """At constant variance, dates that fall on each other or on maturity, or nearly do."""
    rng, case = _start(seed, 7, constant=True)
    option, maturity = case.option, case.option.maturity
    centres = maturity * np.append(1, rng.uniform(0.1, 1, rng.integers(3)))

    def times() -> list[float]:
        """Up to two near each centre."""
        near = np.repeat(centres, rng.integers(3, size=centres.size))
        found = [time - maturity * _little(rng) * (rng.random() < 0.7) for time in near]
        return sorted(set(found)) or [maturity]

    paid = [(time, rng.uniform(0.3, 4)) for time in times()]
    style = seed % 6
    model = replace(case.model, cash_dividends=paid if style < 2 or rng.random() < 0.7 else ())
    if style == 1:  # with no yield, exercise can pay only just before a dividend
        model, option = (
            replace(model, dividend=0),
            replace(option, kind="call", exercise="american"),
        )
    elif style in (2, 3):
        option = replace(option, exercise="bermudan", exercise_times=times())
    elif style > 3:
        option = replace(option, barrier=_barrier(rng, times()))
    case = case._replace(model=model, option=option)
    return Identity([case], induced(*case), noise=_INDUCTION)


def curves(seed: int) -> Identity:
    """The same contracts, under forward rates that jump by up to 12 points."""
    rng, case = np.random.default_rng([seed, 8]), close_dates(seed).cases[0]

    def drawn() -> list[tuple[float, float]]:
        times = np.sort(rng.uniform(0, 1.2 * case.option.maturity, rng.integers(2, 7)))
        totals = np.cumsum(rng.uniform(0, 0.12, times.size) * np.diff(times, prepend=0))
        return list(zip(times, totals / times, strict=True))

    model = replace(case.model, rate=drawn(), dividend=case.model.dividend and drawn())
    case = case._replace(model=model)
    return Identity([case], induced(*case), noise=_INDUCTION)


def _start(seed: int, stream: int, constant: bool = False) -> tuple[np.random.Generator, Case]:
    """A European option, with a constant variance or under each family in turn."""
    rng = np.random.default_rng([seed, stream])
    model, _, _, variance = ordinary_american(seed, FAMILIES[seed % 3])
    if constant or rng.random() < 0.25:
        variance = rng.uniform(0.1, 0.5) ** 2
        rates = {"rate": model.rate, "dividend": model.dividend}
        model = Model(**rates, kappa=1, theta=variance, vol_of_vol=0, rho=0)
    option = Option(KINDS[rng.integers(2)], 100, rng.uniform(0.1, 2))
    return rng, Case(model, option, rng.uniform(85, 115, 3), variance)


def _little(rng: np.random.Generator) -> float:
    """A share of the maturity. Of a year, it is from half a minute to four days."""
    return 10 ** rng.uniform(-6, -2)


def _barrier(rng: np.random.Generator, times: list[float]) -> Barrier:
    kind = (BARRIER_KINDS + DOUBLE_BARRIER_KINDS)[rng.integers(6)]
    low, high = rng.uniform(65, 100), rng.uniform(100, 145)
    level = (low, high) if kind.startswith("double") else high if kind.startswith("up") else low
    return Barrier(kind, level, rng.uniform(0, 4) * (rng.random() < 0.5), times)


def _fourier(case: Case, kind: str, strike: float) -> Floats:
    option = Option(kind, strike, case.option.maturity)
    quote = svcj.price(case.model, option, case.spot, case.variance, "fourier")
    return np.array([quote.value, quote.delta, quote.gamma])
