from svcj.experiments import setup
from svcj.experiments.greeks import measure, report
from svcj.study.cost import Cost
from svcj.study.experiment import Experiment, Study


def plan(study: Study) -> None:
    config = study.config
    setup.require_scheme(config, "graded")
    case = (
        setup.without_dividends(setup.models(config)[0]),
        setup.vanilla(config),
        config.points.variance,
    )
    greeks = study.publish("greeks", study.measurement("greeks", Cost(), measure.greeks, *case))
    caption = (
        "Gamma at the default tolerance. The right panel has v = θ = 0.005, κ = 1, σ = 0.4, "
        "ρ = −0.75, r = 0, q = 0.1 and T = 1."
    )
    study.figure("greeks", caption, report.gamma, greeks)
    study.numbers(report.numbers, greeks)


EXPERIMENT = Experiment(
    "greeks", "The graded solver's Greeks against the exact ones.", plan, supplementary=("greeks",)
)
