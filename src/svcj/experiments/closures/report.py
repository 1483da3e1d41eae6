from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from svcj.experiments.accuracy.orders import SHARE, fitted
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
_NEGLIGIBLE = 0.1  # a share of the error that would move an order by 0.14 at most
_CURED = 1 / 3  # a change explains an error if it leaves less than this share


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


def numbers(source: Table, checked: Table, steps: int) -> Iterator[Entry]:
    errors, checks = source.read(), checked.read()
    found = _summary(errors)
    scheme, low, high = errors["scheme"].iloc[0], errors["y_min"].min(), errors["y_min"].max()
    least = SHARE * SCHEMES[scheme].order
    yield "closures.scheme", latex.prose(scheme)
    yield "closures.steps", str(steps)
    yield "closures.finest", latex.general(errors["h"].min())
    yield "closures.order", str(SCHEMES[scheme].order)
    yield "closures.two", low < high
    for end, y_min in (("low", low), ("high", high)):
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


def _summary(errors: pd.DataFrame) -> dict[tuple[object, ...], dict[str, float]]:
    found = {}
    for variant, rows in errors.groupby(["closure", "y_min", "scheme"], sort=False):
        pair = rows.nsmallest(2, "h")
        found[tuple(variant)] = {
            "l2": fitted(rows["h"], rows["l2"]),
            "l2.pair": fitted(pair["h"], pair["l2"]),
            "linf": fitted(rows["h"], rows["linf"]),
            "linf.pair": fitted(pair["h"], pair["linf"]),
            "true": pair["linf_exact"].iloc[0],
        }
    return found


def _table(found: dict[tuple[object, ...], dict[str, float]]) -> list[Entry]:
    def cells(row: dict[str, float]) -> list[str]:
        pairs = (
            f"{latex.fixed(row[n], 1)} ({latex.fixed(row[f'{n}.pair'], 1)})" for n in ("l2", "linf")
        )
        return [*pairs, latex.scientific(row["true"])]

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


def _checks(checks: pd.DataFrame) -> Iterator[Entry]:
    in_time = checks["change"].isin([tables.TIME, tables.TIME_OF_BOTH])
    # At second order, halving the step shifts a grid by 3/4 of its error in time.
    share = (4 / 3 * checks["shift"] / checks["before"])[in_time].max()
    yield "closures.time_share", latex.rounded(100 * share)
    yield "closures.time_negligible", share < _NEGLIGIBLE
    others = checks[~in_time].set_index("change")
    before = others["before"].iloc[0]
    yield "remainder", latex.scientific(before)
    yield "remainder.on_top", bool(others["peak_on_top"].iloc[0])
    yield "remainder.has_bates", "bates" in others.index
    for change, after in others["after"].items():
        yield f"remainder.{change}", latex.scientific(after)
        yield f"remainder.{change}.cures", after < _CURED * before
