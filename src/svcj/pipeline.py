"""The study's machinery, with our experiments in it."""

from collections.abc import Mapping
from typing import Any

from svcj.experiments import settings
from svcj.experiments.registry import EXPERIMENTS
from svcj.study import layers, planning
from svcj.study.layers import merge
from svcj.study.reader import assignment, read
from svcj.study.schema import Config, ConfigError

__all__ = ["ConfigError", "Plan", "assignment", "merge", "parse", "read"]


def parse(*given: Mapping[str, Any]) -> Config:
    """The config that these layers make. Later ones win."""
    sections = [kind for experiment in EXPERIMENTS for kind in experiment.settings]
    return layers.parse(layers.schema_with(*sections), *given)


class Plan(planning.Plan):
    def __init__(self, config: Config) -> None:
        super().__init__(config, EXPERIMENTS, settings.entries(config))
