"""The macros that only the text of versions 0.1 to 0.3 uses. A user's edit of that text needs them.

Each function gives those of one table.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from svcj.experiments.accuracy import orders, windows
from svcj.experiments.accuracy.orders import fitted
from svcj.experiments.audit import claims
from svcj.experiments.closures import tables as closure_tables
from svcj.experiments.contracts.tables import falls_steadily
from svcj.experiments.convergence.tables import peak as largest_error
from svcj.experiments.resolution import law
from svcj.experiments.resolution.measure import X_MAX, Y_MAX
from svcj.experiments.robustness.tables import UNSTABLE, counted, distinct
from svcj.experiments.sweep.tables import OUTSIDE
from svcj.graded.mesh import Size
from svcj.report import latex
from svcj.report.labels import MODELS
from svcj.report.latex import Entry
from svcj.study.handles import Table
from svcj.support.lazy import pd
from svcj.uniform.schemes import SCHEMES

# With all sizes scaled together, the lowest order of a solver's parts is its design order. That is
# the order in time: of Craig–Sneyd steps for early exercise, and of Runge–Kutta for a barrier.
_AMERICAN_ORDER = 2
_BARRIER_ORDER = 4
_FEWEST_SIZES = 3  # any two errors lie on a line


def established_order(rows: pd.DataFrame) -> float | None:
    """One contract's fitted order, if it can be believed.

    A slope through errors that rise and fall is no order. Nor is one above the design order: it
    shows only that the sizes are too small for the leading term of the error to dominate.
    """
    if len(rows) < _FEWEST_SIZES or not falls_steadily(rows):
        return None
    design = _AMERICAN_ORDER if "American" in rows["contract"].iloc[0] else _BARRIER_ORDER
    order = -fitted(rows["scale"], rows["error"])
    return order if order <= design else None


def peak_numbers(source: Table) -> Iterator[Entry]:
    errors = source.read()
    peak = largest_error(errors)
    yield "peak.scheme", latex.scheme(peak["scheme"])
    yield "peak.error", latex.scientific(abs(peak["error"]))
    yield "peak.x", latex.fixed(peak["x"])
    yield "peak.variance", latex.general(peak["variance"])
    yield "peak.on_lowest_row", peak["variance"] == errors["variance"].min()


def top_edge(source: Table) -> Iterator[Entry]:
    """The interior's order against the exact price, with the top row as configured and raised."""
    errors = source.read()
    for name, (_, rows) in zip(("top", "raised_top"), errors.groupby("y_max"), strict=True):
        yield f"{name}.y_max", latex.general(rows["y_max"].iloc[0])
        yield f"{name}.order", latex.fixed(fitted(rows["h"], rows["l2_exact_interior"]))


def levels_off(stock: pd.DataFrame) -> bool:
    """Over at least three grids of one model, the last refinement does not halve the error."""
    errors = stock["error"].to_numpy()
    return len(errors) > 2 and bool(errors[-1] > errors[-2] / 2)


def verdicts(source: Table) -> Iterator[Entry]:
    for number, row in enumerate(source.rows(), 1):
        is_given = row["verdict"] != claims.NOT_TESTED
        reason = latex.prose(row["measured"]).removeprefix("nothing: ")
        yield f"verdict.{number}", claims.IN_PROSE.get(row["verdict"], row["verdict"])
        yield f"verdict.{number}.given", is_given
        yield f"verdict.{number}.reason", "" if is_given else reason


def closures(source: Table) -> Iterator[Entry]:
    errors = source.read()
    scheme = errors["scheme"].iloc[0]
    yield "closures.kind", {"hoc": "compact"}.get(scheme, latex.escape(scheme))
    yield "closures.order", str(SCHEMES[scheme].order)
    yield "closures.any_unstable", errors["l2"].isna().any()
    yield "closures.two", errors["y_min"].nunique() > 1


def closure_checks(source: Table) -> Iterator[Entry]:
    checks = source.read()
    share = closure_tables.time_share(checks)
    yield "closures.time_share", latex.rounded(100 * share)
    yield "closures.time_negligible", share < closure_tables.NEGLIGIBLE
    yield "remainder.has_bates", "bates" in set(checks["change"])


def repair(source: Table) -> Iterator[Entry]:
    yield "repair.has_low", "low" in closure_tables.named_variants(source.read())


def contract_convergence(source: Table) -> Iterator[Entry]:
    errors = source.read()
    found = {name: established_order(rows) for name, rows in errors.groupby("contract", sort=False)}
    said = [f"{latex.fixed(o, 1)} for the {name!s}" for name, o in found.items() if o is not None]
    if len(said) < len(found):
        said.append("not established for the rest" if said else "not established")
    yield "contract_orders", latex.listing(said)
    last = errors.drop_duplicates("contract", keep="last")
    yield "contracts.finest_errors", latex.span(last["error"], latex.scientific)


def exact_errors(source: Table) -> Iterator[Entry]:
    exact = source.read()
    fine = exact[(exact["model"] == exact["model"].iloc[0]) & (exact["h"] == exact["h"].min())]
    for row in fine.to_dict("records"):
        yield f"reference_error.{row['scheme']}", latex.scientific(row["linf_exact"])
        yield f"reference_interior.{row['scheme']}", latex.scientific(row["linf_exact_interior"])


def diagnostics(source: Table, y_min: float, ablations: Sequence[str]) -> Iterator[Entry]:
    errors = source.read()
    found = orders.of(errors, ["variant"]).set_index(["norm", "variant"])
    fit, pair = found["fit"], found["finest_pair"]
    last = errors[errors["h"] == errors["h"].min()].set_index("variant")
    finest = last["linf_exact"]
    names = {name: name for name in finest.index} | {"default": f"y_min = {y_min:g}"}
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
            factor = last["l2_complete"][name] / last["l2_complete"]["default"]
            yield f"{key}.factor", latex.rounded(factor)


def timings(source: Table) -> Iterator[Entry]:
    times = source.read().dropna(subset="jumps")
    finest = times[times["h"] == times["h"].min()].sort_values("jump_evaluation", kind="stable")
    yield "fft.timed", len(finest) > 0 and finest["jumps"].iloc[0] > 0


def resolution(source: Table) -> Iterator[Entry]:
    table = source.read()
    curves, fine = law.curves(table), law.resolved(table)
    own, feller = curves[0].iloc[-1], 2 * table["kappa"] * table["theta"] / table["vol_of_vol"] ** 2
    yield "resolution.with_jumps", str(sum(rows["jump_intensity"].iloc[0] > 0 for rows in curves))
    yield "resolution.window", rf"$|x| \le {X_MAX:g}$ and $y \le {Y_MAX:g}$"
    yield "resolution.own.volatility", windows.volatilities(0, own["vol_of_vol"] * Y_MAX)
    yield "resolution.feller", latex.span(feller, latex.rounded)
    yield "resolution.lost", str(table["linf_exact"].isna().sum())
    yield "resolution.own.fine", latex.rounded(law.RESOLVED * own["width"])
    yield "resolution.own.h", latex.general(own["h"])
    yield "resolution.own.error", latex.scientific(own["linf_exact"])
    yield "resolution.fine.models", str(len(fine))
    last_errors = [rows["linf_exact"].iloc[-1] for rows in fine]
    yield "resolution.fine.errors", latex.span(last_errors, latex.scientific)
    yield "resolution.paired", table["jump_intensity"].any()
    yield "resolution.any_lost", table["linf_exact"].isna().any()
    if found := law.fit(table):
        yield "law.scatter", latex.rounded(found.scatter)
        yield "law.unscaled_scatter", latex.rounded(found.unscaled_scatter)
        yield "law.points", str(found.points)


def robustness(source: Table) -> Iterator[Entry]:
    table = source.read()
    judged, model = counted(table), table["model"].iloc[0]
    counts, stable = judged["verdict"].value_counts(), judged[judged["verdict"] != UNSTABLE]
    words = claims.IN_PROSE | {UNSTABLE: "left open by an unstable solve"}
    tally = latex.listing(
        [f"{words[v]} in {counts[v]}" for v in words if v in counts] or ["not tested"]
    )
    if model != "svcj":
        tally += f" (under {MODELS[model]}, and not under the source's SVCJ)"
    passed = judged[judged["verdict"] == claims.REPRODUCED]
    yield "robustness.count", str(len(distinct(table)))
    yield "robustness.orders", latex.span(stable["order_l2"], lambda order: latex.fixed(order, 1))
    yield "robustness.verdicts", tally
    yield "robustness.reproduced.errors", latex.span(passed["linf_exact"], latex.scientific)


def stability(source: Table) -> Iterator[Entry]:
    yield "stability.ratios", latex.span(source.read()["mesh_ratio"], latex.general)


def sweep(source: Table, uniform: Sequence[str]) -> Iterator[Entry]:
    rows = source.rows()
    schemes = {row["scheme"] for row in rows}
    first = [row for row in rows if row["spot"] == rows[0]["spot"]]
    refused = sum(row["reason"] not in ("", OUTSIDE) for row in first)
    yield "sweep.one_mesh", "h" not in rows[0] and not schemes.isdisjoint(uniform)
    yield "sweep.one_size", "size" not in rows[0] and "graded" in schemes
    yield "sweep.any_refused", refused > 0
    yield "sweep.refused", str(refused)


def work_precision(source: Table, searched: Sequence[Size]) -> Iterator[Entry]:
    trials = source.read()
    stock, bates = trials[trials["method"] == "quantlib"], trials[trials["model"] == "bates"]
    yield "unreached", trials["error"].isna().any()
    yield "peer.bates_levels_off", levels_off(stock[stock["model"] == "bates"])
    yield "peer.searched", bool(searched)
    yield "peer.searched_bates", bates["method"].eq("quantlib_tuned").any()
    for name, counts in zip("xvt", zip(*searched, strict=True), strict=False):
        yield f"peer.lattice.{name}", " to ".join(map(str, sorted({min(counts), max(counts)})))
    yield "peer.refuses", stock["error"].isna().any()
