"""The study's machinery, with our experiments in it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from svcj.experiments import settings, variants
from svcj.experiments.registry import EXPERIMENTS
from svcj.legacy import earlier_text
from svcj.study import planning
from svcj.study.configuration import layers
from svcj.study.configuration.layers import merge
from svcj.study.configuration.reader import assignment, read
from svcj.study.configuration.schema import Config, ConfigError

__all__ = ["ConfigError", "Plan", "assignment", "merge", "parse", "plan", "read"]


def parse(*given: Mapping[str, Any]) -> Config:
    """The config that these layers make. Later ones win."""
    sections = [kind for experiment in EXPERIMENTS for kind in experiment.settings]
    return layers.parse(layers.schema_with(*sections), *given)


class Plan(planning.Plan):
    def __init__(self, config: Config, home: Path = Path(), *, strict: bool = True) -> None:
        """Unless `strict`, a fault stops only the targets that it concerns."""
        experiments = earlier_text.extended(EXPERIMENTS)
        super().__init__(config, experiments, settings.entries, variants.own_grid, home)
        if strict and self.faults:
            raise self.faults[0]


def plan(home: Path, *given: Mapping[str, Any]) -> Plan:
    """What the workflow builds from these layers."""
    return Plan(parse(*given), home, strict=False)
