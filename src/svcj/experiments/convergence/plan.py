from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from svcj.experiments import setup
from svcj.experiments.accuracy import errors, stalling
from svcj.experiments.accuracy.errors import Ladder
from svcj.experiments.accuracy.stalling import Curves
from svcj.experiments.convergence import report, tables
from svcj.experiments.ranking import trials
from svcj.study.configuration.schema import ConfigError, Interior
from svcj.study.experiment import Experiment, Study
from svcj.study.handles import Table
from svcj.uniform.grid import Discretisation
from svcj.uniform.schemes import SCHEMES


class Convergence(NamedTuple):
    ladders: list[Ladder]
    own: list[Ladder]  # those of the study's own model
    errors: Table
    nodes: Table  # the true error of each scheme, on the finest mesh
    stalls: Sequence[Curves] = ()  # whether those errors fall


def plan(study: Study) -> Convergence:
    config = study.config
    schemes = setup.uniform_schemes(study)
    setup.require_scheme(config, *SCHEMES, *schemes)
    models = setup.models(config)
    ladders = [
        setup.ladder(study, model, scheme, "default")
        for model in [model for model in models if model.jump_intensity > 0] or models
        for scheme in schemes
    ]
    _require_nodes_in(config.interior, ladders[0].runs[0].grid)
    own = [ladder for ladder in ladders if ladder.reference.run.model == models[0]]
    every_grid = [grid for ladder in ladders for grid in (*ladder.grids, ladder.reference)]

    found = study.table("convergence", errors.convergence, ladders, config.interior)
    exact = study.table("exact_errors", errors.exact, every_grid, config.interior)
    orders = study.table("orders", tables.fitted_orders, found)
    nodes = study.table("error_map", tables.error_map, [ladder.grids[-1] for ladder in own])

    evidence = [Curves(found, "scheme", "model", "linf_exact"), *trials.screening(study, schemes)]
    study.detail(orders, lambda _: ["The orders of convergence are in tables/orders.csv."])
    study.note(
        found, lambda _: stalling.warnings_of("the convergence study", evidence[:1], SCHEMES)
    )

    caption = (
        "The difference from each scheme's own fine grid, on the whole grid (top) and in the "
        "interior (bottom). The top row corresponds to Figure 1 of Düring and Pitkin: the left "
        "panel to their l2 error, and the right one to their linf error. The bottom row is ours. "
        "The grey lines have slopes 2 and 4."
    )
    if len(ladders) > len(own):
        caption += " A scheme's curves for SVCJ and for Bates's model may hide each other."
    draw = partial(report.convergence, found)
    study.figure("convergence", caption, stalling.marked, evidence, draw)
    caption = (
        "The largest errors against the exact price. These orders are fitted over the fine grid "
        "too, whereas those in the table orders.csv leave it out."
    )
    study.figure(
        "exact_error", caption, stalling.marked, evidence, partial(report.exact_error, exact)
    )
    caption = "The error against the exact price, node by node. A cross marks the largest."
    study.figure("error_map", caption, stalling.marked, evidence, partial(report.error_map, nodes))
    study.numbers(report.order_numbers, orders, exact)
    declared = {name: SCHEMES[name].order for name in SCHEMES}
    declared_own = {name: study.method(name).order for name in schemes if name not in SCHEMES}
    study.numbers(report.order_table, orders, found, declared | declared_own)
    return Convergence(ladders, own, found, nodes, evidence)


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
