import math
from collections.abc import Sequence
from dataclasses import replace

from svcj.experiments import setup
from svcj.experiments.convergence.plan import EXPERIMENT as CONVERGENCE
from svcj.experiments.efficiency import doubt
from svcj.experiments.efficiency.plan import EXPERIMENT as EFFICIENCY
from svcj.experiments.work_precision import measure, report, tables
from svcj.graded.mesh import Size
from svcj.model import family
from svcj.peer import tuning
from svcj.peer.task import Task
from svcj.study.cost import Cost, in_turn
from svcj.study.experiment import Experiment, Study
from svcj.study.handles import Table
from svcj.study.schema import ConfigError, Distinct, Settings, Triple
from svcj.support.version import versions

_SEARCHED = 1 / 8  # the search for better grids goes up to this share of the largest one's work


class Peer(Settings):
    key = "peer"
    enabled: bool = True
    grids: Distinct[tuple[Triple, ...]] = (
        (50, 25, 50),
        (100, 50, 100),
        (200, 100, 100),
        (400, 200, 200),
    )


def plan(study: Study) -> None:
    config, repeats = study.config, study.config.timing.repeats
    point = tuple(setup.spots(config)), config.points.variance
    models = map(setup.without_dividends, setup.models(config))
    european = [Task(model, setup.vanilla(config), *point) for model in models]
    american, tolerances = None, []
    if "graded" in config.schemes:
        put = replace(european[-1].option, kind="put", exercise="american")
        american = replace(european[-1], option=put)  # under Heston, where QuantLib is at its best
        tolerances = sorted(config.graded.tolerances, reverse=True)
    tasks = [(task, _peer_errors(study, task)) for task in (*european, american) if task]

    grids = [
        study.grid(
            setup.uniform_run(study, scheme, t.model, t.option, setup.discretisation(config, h)),
            "meshes",
        )
        for t in european
        for scheme in setup.uniform_schemes(config)
        for h in setup.meshes(config)
    ]
    replication, convergence = study.maybe(EFFICIENCY), study.maybe(CONVERGENCE)
    timed = {run for ladder in convergence.ladders for run in ladder.runs} if convergence else ()
    runs = [grid.run for grid in grids if grid.run not in timed]
    peers = [_peer_cost(grid) for grid in study.settings(Peer).grids]
    cost = in_turn([Cost(), *peers, *(run.cost for run in runs)], repeats)
    times = study.timing("work_precision", cost, measure.times, tasks, runs, tolerances, repeats)

    peer = f"QuantLib {versions('QuantLib')['QuantLib']}"
    plain = study.table(
        "work_precision", tables.european, european, grids, times, replication, peer
    )
    early = None
    if american:
        early = study.table("work_precision_american", tables.american, american, times, peer)
    caption = "Error against the least time. Bars reach the slowest round."
    study.figure("work_precision", caption, report.work_precision, plain, early)
    study.numbers(report.numbers, plain, early, _searched(study, european))
    doubt.watch(study, "work_precision", times, shown_with=plain)


def _peer_errors(study: Study, task: Task) -> Table | None:
    settings = study.settings(Peer)
    if not settings.enabled or family(task.model) == "svcj":
        return None
    grids = sorted(Size(*grid) for grid in settings.grids)
    if any(min(grid) < 5 for grid in grids):
        raise ConfigError("peer.grids: QuantLib needs at least 5 of each; give a larger grid")
    largest = max(map(math.prod, grids))
    most = largest if task.option.is_vanilla else _SEARCHED * largest
    stock = [grid for grid in grids if tuning.work(task, grid) <= most] or grids[:1]
    candidates = tuning.lattice(task, _SEARCHED * largest)
    cost = in_turn(map(_peer_cost, stock + candidates), len(task.spots))
    return study.measurement(
        f"peer_{task.name}", cost, measure.peer_errors, task, stock, candidates
    )


def _searched(study: Study, tasks: Sequence[Task]) -> list[Size]:
    most = _SEARCHED * max(map(math.prod, study.settings(Peer).grids), default=0)
    return [grid for task in tasks for grid in tuning.lattice(task, most)]


def _peer_cost(grid: Sequence[int]) -> Cost:
    return Cost(1e3 * grid[0] * grid[1], 2e-6 * math.prod(grid))


EXPERIMENT = Experiment(
    "work_precision", "True error against time, for every method and QuantLib.", plan, (Peer,)
)
