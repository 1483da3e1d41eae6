"""The one job of this experiment."""

from __future__ import annotations

from typing import Annotated

from pydantic import Field

from svcj.experiments.cure.plan import require_sheared
from svcj.experiments.spectrum import measure, report
from svcj.study.configuration.schema import Count, Level, Settings
from svcj.study.cost import Cost
from svcj.study.experiment import Experiment, Study
from svcj.study.handles import Table


class Spectra(Settings):
    key = "spectrum"

    models: Count = 200
    level: Annotated[Level, Field(le=2)] = 0  # level 2 has dense matrices with 3,200 rows


def plan(study: Study) -> Table:
    settings = study.settings(Spectra)
    require_sheared(study)
    size = 4**settings.level
    cost = Cost(4e6 * size**2, 0.05 * size**3 * settings.models)
    measured = study.measurement("spectrum", cost, measure.spectra, settings.models, settings.level)
    table = study.publish("spectrum", measured)
    study.numbers(report.numbers, table, settings.level)
    return table


EXPERIMENT = Experiment(
    "spectrum", "The eigenvalues of sheared's operator on seeded models.", plan, (Spectra,)
)
