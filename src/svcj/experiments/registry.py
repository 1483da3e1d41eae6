"""Every experiment. Each is the Snakemake target of its name."""

from importlib import import_module

from svcj.study.experiment import Experiment

_MODULES = (
    "convergence.plan",
    "efficiency.plan",
    "replication",
    "stability.plan",
    "diagnostics.plan",
    "closures.plan",
    "resolution.plan",
    "robustness.plan",
    "audit.plan",
    "findings.plan",
    "cure.plan",
    "ablation.plan",
    "spectrum.plan",
    "ranking.plan",
    "prices",
    "summary.plan",
    "graded.plan",
    "validation.plan",
    "greeks.plan",
    "peer_search",
    "work_precision.plan",
    "contracts.plan",
    "calibration.plan",
    "sweep.plan",
    "text.plan",
)

EXPERIMENTS: tuple[Experiment[object], ...] = tuple(
    import_module(f"svcj.experiments.{name}").EXPERIMENT for name in _MODULES
)
