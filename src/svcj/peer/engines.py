"""QuantLib's engines, on our model and option. It has no variance jumps.

Each function returns a job, so that the caller times the solve alone. A job prices one spot.

QuantLib counts time in whole days. So that no maturity is rounded, we measure time in maturities:
every option lasts one year of 360 days, and the rates and variances are scaled to suit.
"""

import math
from collections.abc import Callable
from typing import Any

import QuantLib as ql

from svcj import curve
from svcj.graded.mesh import Size
from svcj.model import Model, family
from svcj.option import Option

DEFAULT_GRID = Size(x=100, variance=50, steps=100)
DEFAULT_SCHEME = "Hundsdorfer"  # as FdmSchemeDesc names it
_TODAY = ql.Date(1, 1, 2025)
_EXPIRY = _TODAY + 360
_DAY_COUNT = ql.Actual360()
_BARRIERS = {
    "up-and-out": ql.Barrier.UpOut,
    "up-and-in": ql.Barrier.UpIn,
    "down-and-out": ql.Barrier.DownOut,
    "down-and-in": ql.Barrier.DownIn,
    "double-knock-out": ql.DoubleBarrier.KnockOut,
}
_HESTON_ENGINES = {  # by the number of barriers
    0: ql.FdHestonVanillaEngine,
    1: ql.FdHestonBarrierEngine,
    2: ql.FdHestonDoubleBarrierEngine,
}
# The settings of `widened_bates`.
_QUADRATURE_POINTS = 32  # of the jump integral; the stock engine has 12
_REACH = 4  # standard deviations of log(S), jumps included, beyond the spot and the strike
_CONCENTRATION = 0.02  # the width of the fine cells at the strike, as a share of the mesh

Job = Callable[[], float]


def finite_difference(
    model: Model,
    option: Option,
    spot: float,
    variance: float,
    grid: Size = DEFAULT_GRID,
    damping: int = 0,
    scheme: str = DEFAULT_SCHEME,
) -> Job:
    """The stock engine for the model and the contract."""
    process = _process(model, option, spot, variance)
    if family(model) == "bates":
        engine, dynamics = ql.FdBatesVanillaEngine, ql.BatesModel(process)
    else:
        engine = _HESTON_ENGINES[len(option.barrier.levels) if option.barrier else 0]
        dynamics = ql.HestonModel(process)
    paid = [
        ql.FixedDividend(amount, _date(time, option))
        for time, amount in model.dividends_until(option.maturity)
    ]
    schedule = [paid] if paid else []  # not every engine has this argument
    counts = grid.steps, grid.x, grid.variance, damping
    return _job(option, engine(dynamics, *schedule, *counts, getattr(ql.FdmSchemeDesc, scheme)()))


def analytic(model: Model, option: Option, spot: float, variance: float) -> Job:
    """QuantLib's own Fourier price."""
    process = _process(model, option, spot, variance)
    if family(model) == "bates":
        return _job(option, ql.BatesEngine(ql.BatesModel(process)))
    return _job(option, ql.AnalyticHestonEngine(ql.HestonModel(process)))


def widened_bates(
    model: Model,
    option: Option,
    spot: float,
    variance: float,
    grid: Size,
    scheme: str = DEFAULT_SCHEME,
) -> Job:
    """The parts of the Bates engine, with a mesh that allows for jumps and a finer quadrature."""
    process = _process(model, option, spot, variance)
    mean_count = model.jump_intensity * option.maturity
    jump_variance = max(mean_count, 1) * (model.jump_mean**2 + model.jump_std**2)
    reach = _REACH * math.sqrt(jump_variance + max(variance, model.theta) * option.maturity)
    centre = math.log(option.strike)
    low, high = min(centre, math.log(spot)) - reach, max(centre, math.log(spot)) + reach

    def job() -> float:
        mesher = ql.FdmMesherComposite(
            ql.Concentrating1dMesher(low, high, grid.x, (centre, _CONCENTRATION)),
            ql.FdmHestonVarianceMesher(grid.variance, process, 1.0),
        )
        payoff = ql.FdmLogInnerValue(_payoff(option), mesher, 0)
        edges, events = ql.FdmBoundaryConditionSet(), ql.FdmStepConditionComposite([], [])
        problem = ql.FdmSolverDesc(mesher, edges, events, payoff, 1.0, grid.steps, 0)
        operator = ql.FdmBatesOp(mesher, process, edges, _QUADRATURE_POINTS)
        solver = ql.Fdm2DimSolver(problem, getattr(ql.FdmSchemeDesc, scheme)(), operator)
        return float(solver.interpolateAt(math.log(spot), option.maturity * variance))

    return job


def _process(model: Model, option: Option, spot: float, variance: float) -> Any:
    """The model as QuantLib's process, with time measured in maturities."""
    if family(model) == "svcj":
        raise ValueError("QuantLib has no variance jumps: set variance_jump_mean to 0")
    ql.Settings.instance().evaluationDate = _TODAY
    maturity = option.maturity
    heston = (
        ql.YieldTermStructureHandle(_curve(model.rate, maturity)),
        ql.YieldTermStructureHandle(_curve(model.dividend, maturity)),
        ql.QuoteHandle(ql.SimpleQuote(spot)),
        maturity * variance,
        maturity * model.kappa,
        maturity * model.theta,
        maturity * model.vol_of_vol,
        model.rho,
    )
    if family(model) == "heston":
        return ql.HestonProcess(*heston)
    jumps = maturity * model.jump_intensity, model.jump_mean, model.jump_std
    return ql.BatesProcess(*heston, *jumps)


def _curve(rate: curve.Rate, maturity: float) -> Any:
    """A curve is exact on each of the 360 days to maturity, and has a node only where it bends."""
    if isinstance(rate, float):
        return ql.FlatForward(_TODAY, maturity * rate, _DAY_COUNT)
    last = _EXPIRY - _TODAY
    bends = [last * time / maturity for time in curve.knots(rate) if time < maturity]
    days = sorted({0, last, *map(math.floor, bends), *map(math.ceil, bends)})
    times = [maturity * day / last for day in days[1:]]
    discounts = [1.0, *(math.exp(-time * curve.zero(rate, time)) for time in times)]
    structure = ql.DiscountCurve([_TODAY + day for day in days], discounts, _DAY_COUNT)
    structure.enableExtrapolation()
    return structure


def _date(time: float, option: Option) -> Any:
    """The day among the option's 360 on which a time in years falls."""
    days = (_EXPIRY - _TODAY) * time / option.maturity
    if abs(days - round(days)) > 1e-6:
        raise ValueError(f"QuantLib needs whole days: make {time:g} a multiple of maturity / 360")
    return _TODAY + round(days)


def _payoff(option: Option) -> Any:
    return ql.PlainVanillaPayoff(option.sign, option.strike)


def _job(option: Option, engine: Any) -> Job:
    """A function that prices the contract afresh with the engine, at each call."""
    exercise = ql.EuropeanExercise(_EXPIRY)
    if option.exercise == "american":
        exercise = ql.AmericanExercise(_TODAY, _EXPIRY)
    if option.exercise_times:
        times = sorted({*option.exercise_times, option.maturity})
        exercise = ql.BermudanExercise([_date(time, option) for time in times])
    contract = ql.VanillaOption(_payoff(option), exercise)
    if barrier := option.barrier:
        if barrier.monitoring_times:
            raise ValueError("QuantLib's engines watch a barrier continuously: remove the times")
        if barrier.kind not in _BARRIERS:
            raise ValueError(
                f"QuantLib has no engine for a {barrier.kind}: price the plain option and the "
                "double-knock-out, and take their difference"
            )
        terms = _BARRIERS[barrier.kind], *barrier.levels, barrier.rebate, _payoff(option), exercise
        kind = ql.DoubleBarrierOption if len(barrier.levels) == 2 else ql.BarrierOption
        contract = kind(*terms)
    contract.setPricingEngine(engine)

    def job() -> float:
        contract.recalculate()
        return float(contract.NPV())

    return job
