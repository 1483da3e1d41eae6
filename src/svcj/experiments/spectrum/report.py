"""The numbers that the paper quotes of the spectra."""

from __future__ import annotations

from collections.abc import Iterator

from svcj.experiments.spectrum.measure import contractions
from svcj.report import latex
from svcj.report.latex import Entry
from svcj.study.handles import Table


def numbers(source: Table, level: int) -> Iterator[Entry]:
    table = source.read()
    iterated = contractions(table)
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
