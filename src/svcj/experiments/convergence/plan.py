from typing import NamedTuple

from svcj.experiments import setup
from svcj.experiments.accuracy import errors
from svcj.experiments.accuracy.errors import Ladder
from svcj.experiments.convergence import report, tables
from svcj.study.experiment import Experiment, Study
from svcj.study.handles import Table
from svcj.study.schema import ConfigError, Interior
from svcj.uniform.grid import Discretisation
from svcj.uniform.schemes import SCHEMES


class Convergence(NamedTuple):
    ladders: list[Ladder]
    own: list[Ladder]  # those of the study's own model
    errors: Table


def plan(study: Study) -> Convergence:
    config = study.config
    setup.require_scheme(config, *SCHEMES, *study.own_schemes)
    models = setup.models(config)
    ladders = [
        setup.ladder(study, model, scheme, "default")
        for model in [model for model in models if model.jump_intensity > 0] or models
        for scheme in setup.uniform_schemes(config)
    ]
    _require_nodes_in(config.interior, ladders[0].runs[0].grid)
    own = [ladder for ladder in ladders if ladder.reference.run.model == models[0]]
    every_grid = [grid for ladder in ladders for grid in (*ladder.grids, ladder.reference)]

    found = study.table("convergence", errors.convergence, ladders, config.interior)
    exact = study.table("exact_errors", errors.exact, every_grid, config.interior)
    orders = study.table("orders", tables.fitted_orders, found)
    nodes = study.table("error_map", tables.error_map, [ladder.grids[-1] for ladder in own])

    caption = (
        "Errors against the fine grid. The legends give the fitted orders, and the grey lines "
        "have slopes 2 and 4. Curves of one scheme may hide each other."
    )
    study.figure("convergence", caption, report.convergence, found)
    caption = "Largest errors against the exact price, the fine grid included, with fitted orders."
    study.figure("exact_error", caption, report.exact_error, exact)
    caption = "The error against the exact price, node by node. A cross marks the largest."
    study.figure("error_map", caption, report.error_map, nodes)
    study.numbers(report.order_numbers, orders, exact)
    study.numbers(report.peak_numbers, nodes)
    return Convergence(ladders, own, found)


def _require_nodes_in(window: Interior, coarsest: Discretisation) -> None:
    heights = coarsest.y - coarsest.y_min
    if not ((heights > window.y_from - 1e-9) & (heights < window.y_to + 1e-9)).any():
        raise ConfigError(
            f"interior holds no node of the mesh {coarsest.h:g}: "
            "lower interior.y_from or raise interior.y_to"
        )


EXPERIMENT = Experiment(
    "convergence", "Errors of hoc and central, against a fine grid and the exact price.", plan
)
