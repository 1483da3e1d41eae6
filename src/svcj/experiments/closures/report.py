from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from svcj.experiments.accuracy.orders import SHARE, finest_pair
from svcj.experiments.closures import tables
from svcj.report import latex, style
from svcj.report.latex import Entry
from svcj.study.handles import Table
from svcj.support.lazy import pd
from svcj.uniform.schemes import SCHEMES

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LINES = {"extrapolated": "-", "neumann": ":", "exact": "--"}
_NAMES = {"extrapolated": "extrapolated", "neumann": "$u_y = 0$", "exact": "exact data"}


def closures(source: Table) -> Figure:
    errors = source.read()
    count = errors["y_min"].nunique()
    figure, panels = style.panels(2, count, 0.5 + 1.7 * count, sharex=True, sharey=True)
    columns = {"linf": "against its own fine grid", "linf_exact": "against the exact price"}
    for n, (y_min, variants) in enumerate(errors.groupby("y_min")):
        for axes, (column, title) in zip(panels[2 * n : 2 * n + 2], columns.items(), strict=True):
            for (closure, scheme), rows in variants.groupby(["closure", "scheme"], sort=False):
                label, line = f"{scheme}, {_NAMES[str(closure)]}", _LINES[str(closure)]
                look = style.line(str(scheme), label=label, linestyle=line, markersize=3)
                axes.plot(rows["h"], rows[column], **look)
            style.mesh_axis(axes, errors["h"])
            axes.set(title=f"$L_2 = {y_min:g}$, {title}", ylabel="largest error / strike")
            axes.label_outer()
        style.slope_guides(panels[2 * n], errors["h"].min(), errors["linf"].max())
    style.legend_above(figure, columns=3)
    return figure


def numbers(
    source: Table, checked: Table, steps: int, here: float | None = None
) -> Iterator[Entry]:
    errors, checks = source.read(), checked.read()
    found = tables.summary(errors)
    scheme, low, high = errors["scheme"].iloc[0], errors["y_min"].min(), errors["y_min"].max()
    least = SHARE * SCHEMES[scheme].order
    yield "closures.scheme", latex.prose(scheme)
    yield "closures.kind", {"hoc": "compact"}.get(scheme, latex.escape(scheme))
    yield "closures.steps", str(steps)
    yield "closures.finest", latex.general(errors["h"].min())
    yield "closures.order", str(SCHEMES[scheme].order)
    yield "closures.any_unstable", errors["l2"].isna().any()
    yield "closures.two", low < high
    for end, y_min in (("low", low), ("high", high), ("here", float(f"{here or low:.10g}"))):
        yield f"closures.{end}", latex.general(y_min)
        for closure in _NAMES:
            row, name = found[closure, y_min, scheme], f"closures.{end}.{closure}"
            yield from ((f"{name}.{k}", latex.fixed(v, 1)) for k, v in row.items() if k != "true")
            yield f"{name}.true", latex.scientific(row["true"])
            yield f"{name}.full", min(row["l2"], row["linf"]) >= least
    own = errors[(errors["scheme"] == scheme) & (errors["h"] == errors["h"].min())]
    neumann = own[own["closure"] == "neumann"].iloc[-1]
    yield "closures.neumann.self", latex.scientific(neumann["linf"])
    yield "closures.neumann.hidden", neumann["linf_exact"] > 10 * neumann["linf"]
    yield from _table(found)
    yield from _checks(checks)


def _table(found: dict[tuple[object, ...], dict[str, float]]) -> list[Entry]:
    def cells(row: dict[str, float]) -> list[str]:
        pairs = (
            f"{latex.fixed(row[n], 1)} ({latex.fixed(row[f'{n}.pair'], 1)})" for n in ("l2", "linf")
        )
        return [*pairs, latex.error(row["true"])]

    schemes = list(dict.fromkeys(scheme for *_, scheme in found))
    rows = [
        [
            f"{y_min:g}",
            _NAMES[closure],
            *(c for s in schemes for c in cells(found[closure, y_min, s])),
        ]
        for y_min in dict.fromkeys(y_min for _, y_min, _ in found)
        for closure in _NAMES
    ]
    header = ["$L_2$", "Lowest row"]
    for scheme in schemes:
        header += [latex.prose(f"{scheme}: l2"), latex.prose("linf"), "True error"]
    caption = (
        "Orders on the whole grid against each variant's own fine grid, fitted and (in brackets) "
        r"between the finest two meshes, and the largest true error at "
        r"$h = \result{closures.finest}$."
    )
    return latex.table("closures", caption, "ll" + "rrr" * len(schemes), header, rows)


def repair(source: Table, y_max: float) -> Iterator[Entry]:
    table = source.read()
    variants, rows = tables.cures(table), []
    for errors in variants:
        first, order = errors.iloc[0], latex.fixed(finest_pair(errors, "linf_exact"), 1)
        names = latex.scheme(first["scheme"]), latex.general(first["y_min"]), first["closure"]
        rows.append((*names, *map(latex.error, errors["linf_exact"]), order))
    meshes = [f"$h={latex.general(h)}$" for h in variants[0]["h"]]
    header = "Scheme", "$L_2$", "Lowest row", *meshes, "Order"
    caption = (
        r"Largest true error on the first variant's nodes with $|x| \le \result{interior.x_max}$ "
        r"and $y$ within \result{interior.y_to} of its lowest row, to which the others are "
        "interpolated where their nodes differ. The order is between the finest two meshes. "
        rf"With $L_2 = 0$, the top row is at ${latex.general(y_max)}$."
    )
    yield from latex.table("repair", caption, "lrl" + "r" * (len(meshes) + 1), header, rows)
    for name, row in zip(("above", "moved", "equation"), rows, strict=False):
        yield from ((f"repair.{name}.true", row[-2]), (f"repair.{name}.order", row[-1]))
    yield "repair.finest", latex.general(table["h"].min())
    yield "repair.halved", latex.error(table["linf_exact"].iloc[-1])


def _checks(checks: pd.DataFrame) -> Iterator[Entry]:
    in_time = checks["change"].isin([tables.TIME, tables.TIME_OF_BOTH])
    share = tables.time_share(checks)
    yield "closures.time_share", latex.rounded(100 * share)
    yield "closures.time_negligible", share < tables.NEGLIGIBLE
    others = checks[~in_time].set_index("change")
    before = others["before"].iloc[0]
    yield "remainder", latex.scientific(before)
    yield "remainder.on_top", bool(others["peak_on_top"].iloc[0])
    yield "remainder.has_bates", "bates" in others.index
    for change, after in others["after"].items():
        yield f"remainder.{change}", latex.scientific(after)
        yield f"remainder.{change}.cures", after < tables.CURED * before
