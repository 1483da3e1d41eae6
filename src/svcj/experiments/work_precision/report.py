from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from svcj import moved
from svcj.experiments.accuracy.orders import fitted
from svcj.graded.mesh import Size
from svcj.model import family
from svcj.option import describe
from svcj.peer.task import REFERENCE_TOL, Task
from svcj.report import latex, style
from svcj.report.labels import MODELS
from svcj.report.latex import Entry
from svcj.study.handles import Table
from svcj.support.lazy import pd
from svcj.yardstick.reasons import NOT_PRICED

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _tasks(european: Table, american: Table | None) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """Each task's key, title and trials.

    The method `quantlib_tuned` keeps, of all of QuantLib's grids, those that beat every quicker
    one.
    """
    for key, table in (("european", european), ("american", american)):
        for model, trials in list(table.read().groupby("model", sort=False))[::-1] if table else ():
            peers = trials[trials["method"].str.startswith("quantlib")].sort_values("seconds")
            # Beyond the search, a configured grid would pass for the best.
            searched = peers["seconds"][peers["method"] == "quantlib_tuned"].max()
            peers = peers[peers["seconds"] <= searched]
            best = peers[peers["error"] <= peers["error"].cummin()].assign(method="quantlib_tuned")
            rows = pd.concat([trials[trials["method"] != "quantlib_tuned"], best])
            yield key, f"{MODELS[str(model)]}, {key.capitalize()}", rows


def work_precision(european: Table, american: Table | None) -> Figure:
    every_task = list(_tasks(european, american))
    tasks = [task for task in every_task if task[2]["error"].count()] or every_task[:1]
    columns, rows = (2, 2) if len(tasks) == 4 else (len(tasks), 1)
    figure, panels = style.panels(columns, rows, 0.8 + 1.9 * rows, sharex=True, sharey=True)
    every_trial = pd.concat([trials for *_, trials in tasks]).dropna(subset="seconds")
    for axes, (key, title, trials) in zip(panels, tasks, strict=True):
        shown = trials.dropna(subset="error")
        shown = shown.assign(error=shown["error"].clip(lower=style.LEAST_ERROR))
        for method, curve in shown.groupby("method", sort=False):
            style.against_time(axes, curve, "error", style.line(str(method), markersize=3))
        style.name_the_absent(axes, trials)
        if len(every_trial):
            style.time_axis(axes, every_trial)
        axes.label_outer()
        reference = "the exact price" if key == "european" else "graded"
        axes.set(title=title, ylabel=style.error_label(reference))
    if every_trial["error"].count():
        panels[0].set_yscale("log")
    style.legend_above(figure)
    empty = [title for _, title, trials in every_task if not trials["error"].count()]
    style.footnote(figure, [f"No method has prices for {title}." for title in empty])
    return figure


def absences(source: Table) -> Iterator[str]:
    """Lines of the build's summary. That a method does not price a contract is no news here."""
    reasons = {row["method"]: row["reason"] for row in source.rows() if row["reason"]}
    for method, reason in reasons.items():
        if not reason.startswith(NOT_PRICED):
            yield f"In work_precision, {method} lacks some errors: {reason}"


def numbers(
    european: Table, american: Table | None, searched: Sequence[Size] = ()
) -> Iterator[Entry]:
    """The table of ratios beside QuantLib, and its numbers. `searched` is no longer used."""
    trials = european.read()
    stock = trials[trials["method"] == "quantlib"]
    yield "machine", latex.escape(trials["machine"].iloc[0])
    yield "work_precision.american", american is not None
    yield "american.reference", latex.general(REFERENCE_TOL)
    yield "peer", len(stock) > 0
    yield "peer.bates", stock["model"].eq("bates").any()
    yield "peer.version", latex.escape(trials["quantlib"].iloc[0])
    for model, grids in stock.groupby("model")["setting"]:
        sizes = [latex.size(grid.split("x")) for grid in grids]
        yield f"peer.grids.{model}", latex.listing(sizes) if model == "heston" else sizes[-1]
    is_refused = stock["error"].isna().any()
    yield from _orders(trials)

    rows, ratios, quoted = [], [], set()
    for key, title, own in _tasks(european, american):
        if len(matched := at_equal_error(own)):
            ratios += list(matched["ratio"])
            last = matched.iloc[-1]
            if title.startswith(MODELS["heston"]) and not is_refused:
                quoted.add(key)
                yield f"peer.{key}.error", latex.scientific(last["error"])
                yield f"peer.{key}.ratio", latex.rounded(last["ratio"])
                yield f"peer.{key}.median", latex.rounded(matched["ratio"].median())
            spread = map(latex.rounded, matched["ratio"].quantile([0, 0.5, 1]))
            finest = latex.size(last["setting"].split("x")), latex.scientific(last["error"])
            rows.append([title, *spread, *finest, *map(latex.rounded, last[["seconds", "ratio"]])])
    header = ("Task", "Least ratio", "Median", "Largest", "Best grid", "Error", "Seconds", "Ratio")
    caption = (
        r"QuantLib's time on each of its best grids, over that of the quickest run of \graded{} "
        "that is at least as accurate. The last four columns are for its most accurate such grid."
    )
    yield from latex.table("peer", caption, "lrrrlrrr", header, rows)
    yield from ((f"peer.{key}", key in quoted) for key in ("european", "american"))
    yield "peer.matched", bool(ratios)
    yield "peer.sometimes_quicker", min(ratios, default=1) < 1
    yield "peer.least", latex.rounded(min(ratios, default=np.nan))
    yield "peer.most", latex.rounded(max(ratios, default=np.nan))


def _orders(trials: pd.DataFrame) -> Iterator[Entry]:
    """The fitted order of each method that is run by level, where a level halves the mesh."""
    level = trials["setting"].str.extract(r"^level = (\d+)$", expand=False).astype(float)
    by_level = trials.assign(step=0.5**level).dropna(subset="step")
    for (model, method), rows in by_level.groupby(["model", "method"]):
        order = fitted(rows["step"], rows["error"])
        yield f"work_precision.{model}.{method}.order", latex.fixed(order, 1)


def search(
    rivals: Sequence[Task],
    elsewhere: Sequence[Task],
    afresh: bool,
    european: Table | None = None,
    american: Table | None = None,
) -> Iterator[Entry]:
    """A sentence on where QuantLib's best grids come from.

    `elsewhere` has the tasks whose best grids would come from a search with other settings.
    Only the tasks for which the tables have such a grid count: the others' were all too large.
    """
    if european:
        tuned = {
            row["model"] + ending
            for table, ending in ((european, ""), (american, "_american"))
            if table
            for row in table.rows()
            if row["method"] == "quantlib_tuned" and row["error"]
        }
        rivals, elsewhere = ([t for t in tasks if t.name in tuned] for tasks in (rivals, elsewhere))
    names = [
        f"the {describe(task.option)} under {MODELS[family(task.model)]}" for task in elsewhere
    ]
    yield "peer.tuned", bool(rivals)
    note = (
        "The search for these grids is recorded with the code, and their errors and times are "
        "measured anew."
    )
    if elsewhere:
        note = (
            f"For {latex.listing(names)}, the grids come from the search for the default study, so "
            "QuantLib may have better ones."
        )
    yield "peer.search_note", "" if afresh else note
    yield "peer.unsearched", latex.listing(names or [""])
    yield "peer.borrowed", bool(elsewhere)
    yield "peer.recorded", bool(rivals) and not (afresh or elsewhere)
    yield "peer.partly_recorded", 0 < len(elsewhere) < len(rivals)


def at_equal_error(trials: pd.DataFrame) -> pd.DataFrame:
    """QuantLib's best grids, each with its time over our quickest that is as accurate."""
    ours, best = (trials[trials["method"] == method] for method in ("graded", "quantlib_tuned"))
    quickest = [ours["seconds"][ours["error"] <= error].min() for error in best["error"]]
    return best.assign(ratio=best["seconds"] / np.array(quickest)).dropna(subset="ratio")


moved.keep_old_names(__name__)
