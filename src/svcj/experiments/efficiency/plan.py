from svcj.experiments.convergence.plan import EXPERIMENT as CONVERGENCE
from svcj.experiments.efficiency import doubt, measure, report
from svcj.study.cost import in_turn
from svcj.study.experiment import Experiment, Study
from svcj.study.handles import Table
from svcj.uniform.schemes import SCHEMES


def plan(study: Study) -> Table:
    convergence, repeats = study.need(CONVERGENCE), study.config.timing.repeats
    runs = [
        study.check(run.varied(jump_evaluation=form), "meshes")
        for ladder in convergence.ladders
        for run in ladder.runs
        for form in (("fast", "direct") if run.scheme in SCHEMES else [run.grid.jump_evaluation])
    ]
    cost = in_turn((run.cost for run in runs), repeats)
    timings = study.publish(
        "timings", study.timing("timings", cost, measure.timings, runs, repeats)
    )
    caption = "Error on the whole grid against the least time. Bars reach the slowest round."
    study.figure("efficiency", caption, report.efficiency, convergence.errors, timings)
    study.numbers(report.numbers, timings)
    doubt.watch(study, "timings", timings, shown_with=timings)
    return timings


EXPERIMENT = Experiment("efficiency", "Error against time, with the jump sum in both forms.", plan)
