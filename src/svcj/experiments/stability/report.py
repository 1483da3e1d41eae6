from __future__ import annotations

from collections.abc import Iterator

from svcj.report import latex
from svcj.report.latex import Entry
from svcj.study.handles import Table


def numbers(source: Table) -> Iterator[Entry]:
    trials = source.read()
    meshes = list(trials["h"].unique())
    rows = [
        (
            latex.prose(group["scheme"].iloc[0]),
            latex.general(group["mesh_ratio"].iloc[0]),
            *map(latex.error, group["linf_exact"]),
        )
        for _, group in trials.groupby(["scheme", "mesh_ratio"], sort=False)
    ]
    header = ("Scheme", "$k/h^2$", *(f"$h={latex.general(h)}$" for h in meshes))
    caption = (
        r"Largest true error on the whole grid under \result{family}, in units of the strike, for "
        "each upper bound on the time step $k$ over $h^2$. A solve takes at least two time steps, "
        "so a large bound may not be reached on a coarse mesh."
    )
    yield from latex.table("stability", caption, "l" * len(header), header, rows)
    yield "stability.stable", str(trials["stable"].sum())
    yield "stability.trials", str(len(trials))
