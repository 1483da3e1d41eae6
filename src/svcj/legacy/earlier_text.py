"""What the text of versions 0.1 to 0.3 needs of a build. `extended` is the one way in."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import get_args

from svcj.experiments import peer_search, setup
from svcj.experiments.diagnostics.plan import Ablation
from svcj.experiments.findings import plan as findings_plan
from svcj.legacy import findings, macros
from svcj.peer import tuning
from svcj.report import latex
from svcj.report.latex import Entry
from svcj.study.experiment import Experiment, Study
from svcj.uniform.grid import CLOSURES, EQUATION
from svcj.uniform.schemes import SCHEMES


def extended(experiments: Sequence[Experiment[object]]) -> list[Experiment[object]]:
    """The same experiments. `findings` gets its further rows, and `text` the further macros."""

    def extend(experiment: Experiment[object]) -> Experiment[object]:
        if experiment.name == "findings":
            return replace(experiment, plan=partial(findings_plan.plan, tests=findings.FINDINGS))
        if experiment.name == "text":  # it comes last, when all the tables are planned
            return replace(experiment, plan=partial(_with_macros, experiment.plan))
        return experiment

    return list(map(extend, experiments))


def _with_macros(plan: Callable[[Study], object], study: Study) -> object:
    product, config = plan(study), study.config
    searched = [
        grid
        for task in peer_search.tasks(config)
        if task.option.is_vanilla
        for grid in tuning.lattice(task, study.settings(peer_search.Peer).most_work)
    ]
    by_table: dict[str, partial[Iterator[Entry]]] = {
        "claims": partial(macros.verdicts),
        "closures": partial(macros.closures),
        "closure_checks": partial(macros.closure_checks),
        "repair": partial(macros.repair),
        "contract_convergence": partial(macros.contract_convergence),
        "exact_errors": partial(macros.exact_errors),
        "error_map": partial(macros.peak_numbers),
        "top_edge": partial(macros.top_edge),
        "diagnostics": partial(
            macros.diagnostics, y_min=config.domain.y_min, ablations=get_args(Ablation)
        ),
        "timings": partial(macros.timings),
        "resolution": partial(macros.resolution),
        "robustness": partial(macros.robustness),
        "stability": partial(macros.stability),
        "sweep": partial(macros.sweep, uniform=setup.uniform_schemes(study)),
        "work_precision": partial(macros.work_precision, searched=searched),
    }
    for name, numbers in by_table.items():
        if table := study.planned(name):
            study.numbers(numbers, table)
    study.state(_of_the_config(study))
    return product


def _of_the_config(study: Study) -> Iterator[Entry]:
    config = study.config
    model = config.model.build()
    lowest = model.vol_of_vol * config.domain.y_min
    is_interpolated = setup.jump_weights(config) == "interpolated"
    yield "curves", not model.is_flat
    yield "jumps", model.jump_intensity > 0
    yield "dividends", bool(model.dividends_until(config.option.maturity))
    yield "unrepaired", config.closure != EQUATION and bool(SCHEMES.keys() & config.schemes)
    yield "lowest_variance", latex.general(lowest)
    yield "volatility.lowest_row", latex.volatility(lowest)
    yield "theta_below_grid", model.theta < lowest
    yield "interpolated", is_interpolated
    yield "departs", is_interpolated and bool(setup.uniform_schemes(study))
    yield "simpson.timed", study.planned("jump_sums") is not None
    yield from ((f"closure.{rule}", config.closure == rule) for rule in (*CLOSURES, EQUATION))
    yield from ((scheme, scheme in config.schemes) for scheme in SCHEMES)
