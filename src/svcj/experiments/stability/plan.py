from svcj.experiments import setup
from svcj.experiments.convergence.plan import EXPERIMENT as CONVERGENCE
from svcj.experiments.diagnostics.plan import Diagnostics
from svcj.experiments.stability import measure, report
from svcj.study.cost import in_turn
from svcj.study.experiment import Experiment, Study
from svcj.study.handles import Table
from svcj.uniform.schemes import SCHEMES


def plan(study: Study) -> Table:
    """Returns the errors in time."""
    setup.require_scheme(study.config, *SCHEMES)
    ladders = [one for one in study.need(CONVERGENCE).own if one.runs[0].scheme in SCHEMES]
    ratios = sorted(study.settings(Diagnostics).mesh_ratios)
    trials = [r.varied(mesh_ratio=k) for ladder in ladders for r in ladder.runs for k in ratios]
    cost = in_turn(run.cost for run in trials)
    stable = study.measurement("stability", cost, measure.stability, trials)
    study.numbers(report.numbers, study.publish("stability", stable))

    # In time, the second finest mesh shows as much as the finest for a sixteenth of the work.
    probes = [ladder.runs[-2] for ladder in ladders]
    cost = in_turn((run.cost for run in probes), 8)
    return study.publish(
        "time_order", study.measurement("time_order", cost, measure.time_order, probes)
    )


EXPERIMENT = Experiment(
    "stability", "The order in time, and how long a step hoc and central bear.", plan
)
