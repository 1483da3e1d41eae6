from svcj.experiments import setup
from svcj.experiments.graded import report, tables
from svcj.study.experiment import Experiment, Study


def plan(study: Study) -> None:
    config = study.config
    setup.require_scheme(config, "graded")
    grids = [
        setup.graded_grid(study, model, config.option.build(), size, "graded.sizes")
        for model in setup.models(config)
        for size in sorted(config.graded.sizes)
    ]
    study.numbers(report.numbers, study.table("graded", tables.largest_errors, grids))


EXPERIMENT = Experiment(
    "graded", "True and estimated errors of graded at fixed sizes.", plan, supplementary=("graded",)
)
