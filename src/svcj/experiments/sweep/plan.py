"""The solves of a sweep, and its tables and figures."""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from svcj import moved
from svcj.experiments import setup, variants
from svcj.experiments.accuracy import stalling
from svcj.experiments.ranking import trials
from svcj.experiments.sweep import figures, measure, report, tables
from svcj.experiments.sweep.settings import Sweep
from svcj.option import has_formula
from svcj.study.configuration.schema import (
    ConfigError,
)
from svcj.study.experiment import Experiment, Study, blaming
from svcj.study.handles import Table
from svcj.study.runs.graded import GradedRun
from svcj.study.runs.method import MethodRun
from svcj.study.runs.uniform import UniformRun
from svcj.yardstick.problems import Problem


def plan(study: Study) -> None:
    config, sweep = study.config, study.settings(Sweep)
    uniform, swept = setup.uniform_schemes(study), sweep.swept
    schemes = uniform + [one.name for one in setup.meshing_methods(study)]
    schemes += [one.name for one in study.methods if one.refined_by == "size"]
    _require_owners(study, schemes, swept)

    meshed = []
    for _, changes in sweep.cases():
        with blaming("sweep") if sweep.parameter else suppress(ValueError):
            meshed.append((variants.contract(config, changes)[0], changes.get("h", sweep.mesh)))
    weights = setup.jump_weights(config, *meshed)
    cases = [_case(study, scheme, *case, weights) for case in sweep.cases() for scheme in schemes]
    if not any(case.attempt.grid for case in cases):
        raise ConfigError(f"sweep: every combination is refused: {cases[0].attempt.refused}")

    table = study.table("sweep", tables.sweep, cases, config.points, config.option.strike)
    errors = study.table("sweep_errors", tables.sweep_errors, table, cases, config.interior)
    _caution_of_points_outside(study, table, cases)

    moves = bool(uniform) and "vol_of_vol" in swept
    layout = figures.SweptKeys(tuple(sweep.each or ()), tuple(sweep.axes), moves)
    exact = has_formula(config.model.build(), config.option.build())
    screened = trials.screening(study, schemes)
    caption = report.caption(list(swept), exact) + f" {figures.DOMAIN_MOVES}" * moves
    study.figure(
        "sweep",
        caption,
        stalling.marked,
        screened,
        partial(figures.sweep, table, list(swept), layout),
    )
    study.numbers(report.numbers, table, swept, sweep.size, weights, uniform, list(layout.each))
    study.numbers(report.error_table, table, list(swept))

    has_orders = any(len(swept.get(key, ())) > 1 for key in tables.REFINING)
    if has_orders:
        orders = study.table("sweep_orders", tables.sweep_orders, errors, list(swept), uniform)
        caption = report.ORDERS_CAPTION + f" {figures.DOMAIN_MOVES}" * moves
        study.figure("sweep_orders", caption, figures.sweep_orders, errors, layout, uniform)
        study.numbers(report.order_table, orders)
        study.detail(
            orders,
            lambda _: [
                "The sweep's orders are in tables/sweep_orders.csv and figures/sweep_orders.png."
            ],
        )
    study.state([("sweep.level", str(sweep.level)), ("sweep.has_orders", has_orders and exact)])
    study.note(table, report.refusals)
    study.note(table, lambda _: [figures.DOMAIN_MOVES] * moves)
    study.note(table, lambda _: stalling.warnings_of("the sweep", screened))


def _case(
    study: Study, scheme: str, varied: str, changes: dict[str, Any], weights: str
) -> tables.SweepCase:
    """A method with its own mesh is also called for the sweep's points, and is judged by that.

    Its cached grid covers a far larger window, for which it chooses a coarser mesh.
    """
    config, sweep = study.config, study.settings(Sweep)
    usual = {"h": sweep.mesh, "size": sweep.size, "level": sweep.level}
    attempt = study.attempt(partial(variants.run, study, scheme, usual | changes, weights))
    called, run = None, attempt.grid and attempt.grid.run
    if isinstance(run, MethodRun | GradedRun):
        spots = tuple(tables.spots(config.points, config.option.strike).tolist())
        problem = Problem("sweep", run.model, run.option, spots, (config.points.variance,))
        method, setting = (
            (run.method, run.level) if isinstance(run, MethodRun) else (measure.AtSize(), run.size)
        )
        called = study.measurement("sweep", run.cost, measure.called, problem, method, setting)
    shown = {
        key: changes[key] if key in changes else _own_value(study, key, usual)
        for key in sweep.swept
    }
    return tables.SweepCase(shown, scheme, attempt, varied, called)


def _own_value(study: Study, key: str, usual: dict[str, Any]) -> Any:
    """What a key is in the cases that do not vary it."""
    config, (scheme, _, parameter) = study.config, key.partition(".")
    if parameter:
        return dict(study.method(scheme).parameters).get(parameter)
    barrier = {"barrier_level": config.option.barrier and config.option.barrier.level}
    return (
        dict(config)
        | dict(config.model)
        | dict(config.option)
        | dict(config.domain)
        | barrier
        | usual
    )[key]


def _caution_of_points_outside(study: Study, table: Table, cases: list[tables.SweepCase]) -> None:
    points, strike = study.config.points, study.config.option.strike
    outside = []
    for case in cases:
        if case.attempt.grid and isinstance(run := case.attempt.grid.run, UniformRun):
            low, high = (run.model.vol_of_vol * y for y in (run.grid.y_min, run.grid.y_max))
            reach = np.abs(np.log(tables.spots(points, strike) / run.option.strike)).max()
            if not low - 1e-12 <= points.variance <= high + 1e-12 or reach > run.grid.x_max:
                keys = ", ".join(f"{key} = {value}" for key, value in case.labels.items())
                outside.append(
                    f"{keys}, has variances from {low:g} to {high:g} and |log(S/K)| up to "
                    f"{run.grid.x_max:g}"
                )
    if outside:
        study.caution(
            table,
            f"Warning: the sweep's points, at the variance {points.variance:g}, lie outside the "
            f"uniform grid in {len(outside)} solves, which will give no price there. The first, "
            f"with {outside[0]}. Lower domain.y_min, or move the points.",
        )


def _require_owners(study: Study, schemes: list[str], axes: dict[str, tuple[Any, ...]]) -> None:
    """Each key must belong to a scheme. A fault of a parameter is not one of a combination."""
    for key, values in axes.items():
        owners = [name for name in schemes if key in variants.applicable(study.method(name), axes)]
        if not owners:
            raise ConfigError(
                f"sweep: none of the schemes has {key}: remove it, or add one that has"
            )
        if "." in key:
            with blaming("sweep"):
                for value in values:
                    variants.method_with(study, owners[0], {key: value})


EXPERIMENT = Experiment(
    "sweep", "Price, smile and error over combinations of keys.", plan, (Sweep,)
)


moved.keep_old_names(__name__)
