from __future__ import annotations

from collections.abc import Iterator, Sequence

from svcj.experiments.accuracy import orders
from svcj.report import latex
from svcj.report.latex import Entry
from svcj.study.handles import Table


def top_edge(source: Table) -> Iterator[Entry]:
    errors = source.read()
    for name, (_, rows) in zip(("top", "raised_top"), errors.groupby("y_max"), strict=True):
        yield f"{name}.y_max", latex.general(rows["y_max"].iloc[0])
        yield f"{name}.order", latex.fixed(orders.fitted(rows["h"], rows["l2_exact_interior"]))


def variants(source: Table, y_min: float, ablations: Sequence[str]) -> Iterator[Entry]:
    errors = source.read()
    found = orders.of(errors, ["variant"]).set_index(["norm", "variant"])
    fit, pair = found["fit"], found["finest_pair"]
    last = errors[errors["h"] == errors["h"].min()].set_index("variant")
    finest = last["linf_exact"]
    names = {name: name for name in finest.index} | {"default": f"y_min = {y_min:g}"}
    rows = [
        (
            latex.prose(label) + (" (as configured)" if name == "default" else ""),
            *map(latex.fixed, (fit["l2", name], pair["l2", name])),
            *map(latex.fixed, (fit["l2_interior", name], pair["l2_interior", name])),
            latex.error(finest[name]),
        )
        for name, label in names.items()
    ]
    header = (
        "Variant",
        "Whole, fit",
        "Whole, pair",
        "Interior, fit",
        "Interior, pair",
        "True error",
    )
    caption = (
        r"Orders of \hoc{} in $\ell_2$, fitted and between the finest pair of meshes, and its "
        r"largest true error at $h = \result{finest}$. A moved domain keeps its height and has its "
        "own fine grid. Every other variant is compared with the fine grid of the complete scheme."
    )
    yield from latex.table("diagnostics", caption, "lrrrrr", header, rows)

    edges = {float(label.split("=")[1]): name for name, label in names.items() if "=" in label}
    low, high = min(edges), max(edges)
    yield "shifted", low < high
    for end, edge in (("low", low), ("high", high)):
        yield f"shifted.{end}", latex.general(edge)
        yield f"shifted.{end}.order", latex.fixed(fit["l2", edges[edge]])
        yield f"shifted.{end}.pair", latex.fixed(pair["l2", edges[edge]])
    yield "shifted.rises", fit["l2", edges[high]] > fit["l2", edges[low]]
    yield "complete.error", latex.scientific(finest["default"])
    for ablation in ablations:
        key = f"no_{ablation}"
        name = key.replace("_", " ")
        yield key, name in names
        if name in names:
            yield f"{key}.order", latex.fixed(pair["l2_interior", name])
            yield f"{key}.interior", latex.scientific(last["linf_exact_interior"][name])
            yield f"{key}.error", latex.scientific(finest[name])
            yield f"{key}.factor", latex.rounded(last["l2"][name] / last["l2"]["default"])
