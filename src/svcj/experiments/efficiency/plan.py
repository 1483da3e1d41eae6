from collections.abc import Sequence
from functools import partial

from svcj.experiments.accuracy import stalling
from svcj.experiments.convergence.plan import EXPERIMENT as CONVERGENCE
from svcj.experiments.efficiency import doubt, measure, report
from svcj.study.cost import in_turn
from svcj.study.experiment import Experiment, Study
from svcj.study.handles import Table
from svcj.study.runs.uniform import UniformRun
from svcj.uniform.schemes import SCHEMES


def plan(study: Study) -> Table:
    convergence, repeats = study.need(CONVERGENCE), study.config.timing.repeats
    runs = [run for ladder in convergence.ladders for run in ladder.runs]
    built_in = [
        study.check(run.varied(jump_evaluation=form), "meshes")
        for run in runs
        if run.scheme in SCHEMES
        for form in ("fast", "direct")
    ]
    measured = []
    if built_in:
        cost = in_turn((run.cost for run in built_in), repeats)
        measured.append(study.timing("timings", cost, measure.timings, built_in, repeats))
    measured += own_timings(study, "timings", runs)
    timings = study.publish("timings", *measured)
    has_two_forms = bool(built_in) and runs[0].model.jump_intensity > 0
    caption = (
        "The difference from each scheme's own fine grid, on the whole grid, against the CPU "
        "time of the quickest run. Where a solve was repeated, a bar reaches its slowest time. "
    )
    if has_two_forms:
        caption += (
            "The left panel corresponds to Figure 2 of Düring and Pitkin, which has one panel: "
            "the jump integral is summed directly, as theirs is. The right panel takes it by FFT."
        )
    else:
        caption += "It corresponds to Figure 2 of Düring and Pitkin."
    if has_two_forms and any(run.scheme not in SCHEMES for run in runs):
        caption += " A scheme from the study's folder is timed as it is, and shown in both panels."
    draw = partial(report.efficiency, convergence.errors, timings)
    study.figure("efficiency", caption, stalling.marked, convergence.stalls, draw)
    study.numbers(report.numbers, timings)
    study.numbers(report.beside_bates, convergence.errors, timings)
    doubt.watch(study, "timings", timings, shown_with=timings)
    return timings


def own_timings(study: Study, name: str, runs: Sequence[UniformRun]) -> list[Table]:
    """Time those runs that are by the study's own schemes, each scheme in a job of its own."""
    repeats, found = study.config.timing.repeats, []
    for scheme in dict.fromkeys(run.scheme for run in runs if run.scheme not in SCHEMES):
        own = [run for run in runs if run.scheme == scheme]
        cost = in_turn((run.cost for run in own), repeats).within_limits()
        found.append(study.timing(name, cost, measure.timings, own, repeats))
    return found


EXPERIMENT = Experiment("efficiency", "Error against time, with the jump sum in both forms.", plan)
