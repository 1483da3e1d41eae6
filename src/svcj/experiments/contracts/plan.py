from dataclasses import replace
from typing import Annotated

from pydantic import Field

from svcj.experiments import setup
from svcj.experiments.contracts import measure, report, tables
from svcj.graded.mesh import Size
from svcj.model import Model
from svcj.option import Barrier, Option
from svcj.study.configuration.schema import Positive, Settings, Tolerance, Triple
from svcj.study.cost import Cost, in_turn
from svcj.study.experiment import Experiment, Study

_DATES = 6  # evenly spaced, of the Bermudan option and of the barrier with fixings
_DIVIDEND = 0.02  # of the strike
_REBATE = 0.02  # of the strike


class Contracts(Settings):
    key = "contracts"
    tol: Tolerance = 1e-6
    down: Annotated[Positive, Field(lt=1)] = 0.7
    up: Annotated[Positive, Field(gt=1)] = 1.3
    size: Triple = (160, 32, 120)


def plan(study: Study) -> None:
    config, settings = study.config, study.settings(Contracts)
    setup.require_scheme(config, "graded")
    models, strike = setup.models(config), config.option.strike
    put, call = (replace(setup.vanilla(config), kind=kind) for kind in ("put", "call"))
    american = replace(put, exercise="american")
    barriers = {
        (kind, option): replace(option, barrier=Barrier(kind, ratio * strike))
        for side, ratio in (("down", settings.down), ("up", settings.up))
        for option in (put, call)
        for kind in (f"{side}-and-out", f"{side}-and-in")
    }
    points = setup.spots(config), config.points.variance

    grids = [setup.graded_grid(study, m, american, settings.size, "contracts.size") for m in models]
    boundary = study.table("exercise_boundary", tables.exercise_boundary, grids)
    caption = "The early-exercise boundary of the American put, at or below which it is exercised."
    study.figure("exercise_boundary", caption, report.exercise_boundary, boundary)

    options = [put, american, call, replace(call, exercise="american"), *barriers.values()]
    contracts = [(models[0], option) for option in options] + _dated(models[0], put, call, settings)
    parts: list[list[tuple[Model, Option]]] = []
    for model, option in contracts:  # a knock-in follows its knock-out, and shares its solve
        if not (option.barrier and option.barrier.knocks_in):
            parts.append([])
        parts[-1].append((model, option))
    cost = Cost(seconds=600)  # the solver's own limits of work bound it
    measured = [
        study.measurement(
            "benchmark_prices", cost, measure.benchmark_prices, part, *points, settings.tol
        )
        for part in parts
    ]
    prices = study.publish("benchmark_prices", *measured)
    dividend = 0 if models[0].cash_dividends else _DIVIDEND * strike
    study.numbers(
        report.benchmark_prices, prices, settings.tol * strike, dividend, _REBATE * strike
    )

    cost, size = in_turn([grids[0].run.cost], 8), Size(*settings.size)
    errors = [
        study.measurement(
            "contract_convergence",
            cost,
            measure.contract_convergence,
            models[0],
            [option],
            *points,
            size,
        )
        for option in (american, barriers["down-and-out", put], barriers["up-and-out", call])
    ]
    study.numbers(report.contract_convergence, study.publish("contract_convergence", *errors))


def _dated(
    model: Model, put: Option, call: Option, settings: Contracts
) -> list[tuple[Model, Option]]:
    """One contract for each kind of date, and for the rebate and the double barrier."""
    strike, maturity = put.strike, put.maturity
    times = [maturity * n / _DATES for n in range(1, _DATES + 1)]
    paying = replace(
        model, cash_dividends=[(t * maturity, _DIVIDEND * strike) for t in (0.25, 0.75)]
    )
    down, up = settings.down * strike, settings.up * strike
    barriers = (
        Barrier("up-and-out", up, monitoring_times=times),
        Barrier("up-and-out", up, rebate=_REBATE * strike),
        Barrier("double-knock-out", (down, up)),
        Barrier("double-knock-in", (down, up)),
    )
    own = [] if model.cash_dividends else [call, replace(call, exercise="american")]
    return [
        *((paying, option) for option in own),
        (model, replace(put, exercise="bermudan", exercise_times=times)),
        *((model, replace(call, barrier=barrier)) for barrier in barriers),
    ]


EXPERIMENT = Experiment(
    "contracts",
    "Prices, errors and the exercise boundary of other contracts.",
    plan,
    (Contracts,),
    supplementary=("contracts", "contract_convergence", "benchmark_prices", "exercise_boundary"),
)
