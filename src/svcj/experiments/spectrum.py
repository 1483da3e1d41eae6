"""Computed evidence that the sheared scheme is stable. It does not depend on the study's model."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Annotated

from pydantic import Field

from svcj.experiments.cure.plan import require_sheared
from svcj.model import family
from svcj.report import latex
from svcj.report.latex import Entry
from svcj.sheared.spectrum import spectrum
from svcj.study.configuration.schema import Count, Level, Settings
from svcj.study.cost import Cost
from svcj.study.experiment import Experiment, Study
from svcj.study.handles import Table
from svcj.support.lazy import pd
from svcj.yardstick import seeded
from svcj.yardstick.problems import Problem

_FIRST_SEED = 2000  # no constant of the scheme was fitted to these seeds


class Spectra(Settings):
    key = "spectrum"

    models: Count = 200
    level: Annotated[Level, Field(le=2)] = 0  # level 2 has dense matrices with 3,200 rows


def plan(study: Study) -> Table:
    settings = study.settings(Spectra)
    require_sheared(study)
    size = 4**settings.level
    cost = Cost(4e6 * size**2, 0.05 * size**3 * settings.models)
    measured = study.measurement("spectrum", cost, measure, settings.models, settings.level)
    table = study.publish("spectrum", measured)
    study.numbers(numbers, table, settings.level)
    return table


def measure(models: int, level: int) -> pd.DataFrame:
    """A row for each seeded model. Every second one breaks Feller's condition."""
    rows = []
    for seed in range(_FIRST_SEED, _FIRST_SEED + models):
        breaks_feller = seed % 2 == 1
        model, option = seeded.contract(seed, breaks_feller)
        found = spectrum(model, option, *Problem.at("", model, option).points(), level)
        labels = {"seed": seed, "model": family(model), "breaks_feller": breaks_feller}
        settings = {"vol_of_vol": model.vol_of_vol, "rho": model.rho, "maturity": option.maturity}
        rows.append(labels | settings | found._asdict())
    return pd.DataFrame(rows)


def numbers(source: Table, level: int) -> Iterator[Entry]:
    table = source.read()
    iterated = table["contraction"][(table["contraction"] > 0) & ~table["is_wide"]]
    yield "spectrum.level", str(level)
    yield "spectrum.models", str(len(table))
    yield "spectrum.breaking", str(table["breaks_feller"].sum())
    yield "spectrum.growth", latex.rounded(table["growth"].max())
    yield "spectrum.growing", str((table["growth"] > 0).sum())
    yield "spectrum.amplification", latex.rounded((table["growth"] * table["maturity"]).max())
    yield "spectrum.iterated", str(len(iterated))
    yield "spectrum.wide", str(table["is_wide"].sum())
    yield "spectrum.contraction.median", latex.rounded(iterated.median())
    yield "spectrum.contraction.worst", latex.rounded(iterated.max())


EXPERIMENT = Experiment(
    "spectrum", "The eigenvalues of sheared's operator on seeded models.", plan, (Spectra,)
)
