from svcj.experiments import setup
from svcj.experiments.validation import measure, report
from svcj.study.cost import Cost
from svcj.study.experiment import Experiment, Study


def plan(study: Study) -> None:
    setup.require_scheme(study.config, "graded")
    differences = study.measurement("validation", Cost(), measure.validation)
    study.numbers(report.numbers, study.publish("validation", differences))


EXPERIMENT = Experiment(
    "validation", "Both pricers against published prices.", plan, supplementary=("validation",)
)
