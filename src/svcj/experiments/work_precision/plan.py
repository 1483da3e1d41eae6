"""The jobs that set every method beside QuantLib, at the config's `points`."""

from functools import partial

from svcj.experiments import peer_search, setup
from svcj.experiments.accuracy import stalling
from svcj.experiments.accuracy.stalling import Curves
from svcj.experiments.convergence.plan import EXPERIMENT as CONVERGENCE
from svcj.experiments.efficiency import doubt
from svcj.experiments.efficiency.plan import EXPERIMENT as EFFICIENCY
from svcj.experiments.efficiency.plan import own_timings
from svcj.experiments.peer_search import Peer
from svcj.experiments.ranking import trials
from svcj.experiments.ranking.measure import reference
from svcj.experiments.work_precision import measure, report, tables
from svcj.model import family
from svcj.peer import record
from svcj.peer.task import REFERENCE_TOL, Task
from svcj.study.cost import Cost, in_turn
from svcj.study.experiment import Experiment, Study
from svcj.study.handles import Table
from svcj.uniform.schemes import SCHEMES


def plan(study: Study) -> None:
    settings = study.settings(Peer)
    tasks = peer_search.tasks_of(study)
    european = [task for task in tasks if task.option.is_vanilla]
    rivals = [task for task in tasks if settings.enabled and family(task.model) != "svcj"]
    sources, peer = _trials(study, tasks, rivals), record.peer()

    plain = study.table("work_precision", tables.errors_and_times, european, sources, peer, {})
    early = None
    for task in tasks[len(european) :]:
        uniform = map(study.method, setup.uniform_schemes(study))
        declined = {one.name: one.declines(task.model, task.option) for one in uniform}
        early = study.table(
            "work_precision_american", tables.errors_and_times, [task], sources, peer, declined
        )
    _show(study, plain, early)
    # A recorded search holds for the parameters, the bound and the version that it was made with.
    elsewhere = [
        task
        for task in rivals
        if not settings.search
        and not all(
            (row["parameters"], row["quantlib"]) == (task.mark, peer)
            and float(row["most_work"]) >= settings.most_work
            for row in record.rows(task)
        )
    ]
    study.numbers(report.numbers, plain, early)
    study.numbers(report.search, rivals, elsewhere, settings.search, plain, early)
    own = [table for table in sources.mesh_times if table != study.maybe(EFFICIENCY)]
    doubt.watch(study, "work_precision", *own, *sources.timed, shown_with=plain)


def _trials(study: Study, tasks: list[Task], rivals: list[Task]) -> tables.TrialSources:
    """Plan the trials of every method. QuantLib runs on the tasks in `rivals`."""
    config, settings, repeats = study.config, study.settings(Peer), study.config.timing.repeats
    contests = [_contest(study, task, task in rivals) for task in tasks]
    other_spots = [
        study.measurement(
            f"peer_{contest.task.name}",
            peer_search.cost(settings.grids, len(contest.task.spots)),
            measure.untimed,
            contest,
        )
        for contest in contests
        if contest.peer and len(contest.task.spots) > 1
    ]
    grids = [
        study.grid(
            setup.uniform_run(study, scheme, t.model, t.option, setup.discretisation(config, h)),
            "meshes",
        )
        for t in tasks
        if t.option.is_vanilla
        for scheme in setup.uniform_schemes(study)
        for h in setup.meshes(config)
    ]

    # The replication has timed most of the uniform grids.
    replication, convergence = study.maybe(EFFICIENCY), study.maybe(CONVERGENCE)
    timed = {run for ladder in convergence.ladders for run in ladder.runs} if convergence else ()
    untimed = [grid.run for grid in grids if grid.run not in timed]
    runs = [run for run in untimed if run.scheme in SCHEMES]
    to_tolerance = any(method.traits.tolerance for method in study.methods)
    tolerances = sorted(config.graded.tolerances, reverse=True) if to_tolerance else []
    # Each task has jobs of its own, so that an edit of the jumps times nothing under Heston's
    # model.
    timed_tables = []
    for contest in contests:
        problem = contest.task.problem
        own = [run for run in runs if (run.model, run.option) == (problem.model, problem.option)]
        cost = in_turn(
            [Cost(), peer_search.cost(settings.grids, 1), *(run.cost for run in own)], repeats
        )
        timed_tables.append(
            study.timing("work_precision", cost, measure.timed, [contest], own, tolerances, repeats)
        )
        timed_tables += [
            trials.timed(study, "work_precision", [(problem, contest.reference)], method)
            for method in setup.meshing_methods(study)
        ]
    mesh_times = [*filter(None, [replication]), *own_timings(study, "work_precision", untimed)]
    return tables.TrialSources(mesh_times, timed_tables, other_spots, grids)


def _contest(study: Study, task: Task, with_peer: bool) -> measure.Contest:
    settings, truth, peer = study.settings(Peer), None, None
    if not task.option.is_vanilla:
        truth = study.measurement("true_prices", Cost(), reference, task.problem, REFERENCE_TOL)
        study.compiles(truth)
    if with_peer:
        search = study.need(peer_search.EXPERIMENT)[task.name] if settings.search else None
        peer = measure.PeerGrids(settings.stock(task), settings.most_work, search)
    return measure.Contest(task, truth, peer)


def _show(study: Study, plain: Table, early: Table | None) -> None:
    """Plan the figure, and the summary's lines on errors that stall or are missing."""
    schemes = [method.name for method in study.methods if not method.traits.tolerance]
    evidence = [Curves(plain, case="model", only=schemes)]
    if early:
        evidence.append(Curves(early, case="model", floor=10 * REFERENCE_TOL, only=schemes))
    caption = (
        "The largest error on the points against the least time. Where a solve was repeated, a "
        "bar reaches its slowest time."
    )
    if setup.uniform_schemes(study):
        caption += (
            " Schemes on the uniform grid keep the study's domain and its rule on the lowest row."
        )
    draw = partial(report.work_precision, plain, early)
    screened = [*evidence, *trials.screening(study, schemes)]
    study.figure("work_precision", caption, stalling.marked, screened, draw)
    study.note(plain, lambda _: stalling.warnings_of("work_precision", evidence, SCHEMES))
    for table in filter(None, (plain, early)):
        study.note(table, report.absences)


EXPERIMENT = Experiment(
    "work_precision",
    "True error against time, for every method and QuantLib.",
    plan,
    supplementary=("work_precision", "peer", "american", "unreached"),
)
