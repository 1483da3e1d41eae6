"""The ranking as a figure, as tables and numbers for the paper, and as lines of the summary."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from svcj.experiments.accuracy import stalling
from svcj.experiments.ranking.tables import EXTRAPOLATED, TIMES
from svcj.model import family
from svcj.option import describe_fully
from svcj.report import latex, style
from svcj.report.labels import MODELS
from svcj.report.latex import Entry
from svcj.study.handles import Table
from svcj.support.lazy import pd
from svcj.yardstick import reasons, verdicts
from svcj.yardstick.problems import Problem

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_COLUMNS = 2  # of panels, for up to eight problems
_DASHED: dict[str, Any] = {"linestyle": "--", "markerfacecolor": "none"}


def caption(problems: Sequence[Problem], baselines: Sequence[str] = ()) -> str:
    """`baselines` names the methods whose extrapolation is shown too, here and below."""
    text = (
        "The ranking: the largest error on the ranking's points against CPU time, with a marker "
        "for each level."
    )
    if baselines:
        text += " A dashed line is Richardson's extrapolation from each level and the one before."
    if all(problem.has_exact_price for problem in problems):
        return text
    return f"{text} Where no exact price exists, the reference is graded, which favours it."


def ranking(
    source: Table, summary: Table, problems: Sequence[Problem], baselines: Sequence[str] = ()
) -> Figure:
    """A panel for each problem."""
    table, stalled = source.read(), summary.read().query("stalls")
    columns = min(len(problems), _COLUMNS if len(problems) <= 8 else 3)
    rows = math.ceil(len(problems) / columns)
    figure, panels = style.panels(columns, rows, min(0.8 + 1.6 * rows, 7.6), sharex=True)

    def draw() -> Figure:
        for axes, problem in zip(panels, problems, strict=False):
            _panel(axes, problem, table[table["problem"] == problem.name], baselines)
        for axes in panels[len(problems) :]:
            axes.set_visible(False)
        for axes in panels[max(len(problems) - columns, 0) : len(problems)]:
            axes.set_xlabel("CPU time (s)")
            axes.tick_params(labelbottom=True)
        style.legend_above(figure)
        return figure

    return style.marking(set(stalled["method"]), draw)


def _panel(axes: Axes, problem: Problem, table: pd.DataFrame, baselines: Sequence[str]) -> None:
    for method, rows in table.groupby("method", sort=False):
        errors = rows["error"].clip(lower=style.LEAST_ERROR)
        axes.plot(rows["seconds"], errors, **style.line(str(method), markersize=3.5))
        if method in baselines and rows["extrapolated_error"].count():
            errors = rows["extrapolated_error"].clip(lower=style.LEAST_ERROR)
            look = style.line(str(method), label=f"{method}, extrapolated", markersize=3.5)
            axes.plot(rows["extrapolated_seconds"], errors, **look | _DASHED)
    reference = "the exact price" if problem.has_exact_price else "graded"
    axes.set(title=problem.name, ylabel=style.error_label(reference))
    if table["error"].count():
        axes.set(xscale="log", yscale="log")
    style.name_the_absent(axes, table)


def problem_table(problems: Sequence[Problem]) -> Iterator[Entry]:
    rows = []
    for problem in problems:
        option = problem.option
        model = problem.model.flat(option.maturity)
        values = model.kappa, model.theta, model.vol_of_vol, model.rho, model.rate, model.dividend
        rows.append(
            (
                latex.code(problem.name),
                MODELS[family(model)],
                *(latex.general(value, 4) for value in values),
                latex.escape(describe_fully(model, option).replace(" barrier", "")),
                latex.general(option.maturity, 4),
            )
        )
    symbols = r"$\kappa$", r"$\theta$", r"$\sigma$", r"$\rho$", "$r$", "$q$"
    header = "Problem", "Model", *symbols, "Option", "$T$"
    yield from latex.table("problems", "The problems of the ranking.", "llrrrrrrlr", header, rows)
    yield "ranking.problems", latex.count(len(problems))
    yield "ranking.has_reference", not all(problem.has_exact_price for problem in problems)
    first = problems[0]
    ratios = (spot / first.option.strike for spot in first.spots)
    yield "ranking.points", str(len(first.spots) * len(first.variances))
    yield "ranking.moneyness", latex.listing(map(latex.general, ratios))
    yield "ranking.variances", latex.listing(map(latex.general, first.variances))
    yield "ranking.volatilities", latex.listing(map(latex.volatility, first.variances))


def numbers(source: Table, summary: Table, baselines: Sequence[str] = ()) -> Iterator[Entry]:
    """Names such as ranking.study.hoc.error, which end in .order, .error.3 or .time.1e-5 too."""
    table, found = source.read(), summary.read()
    for row in table.to_dict("records"):
        name = f"ranking.{row['problem']}.{row['method']}"
        yield f"{name}.error.{row['level']}", latex.scientific(row["error"])
        yield f"{name}.seconds.{row['level']}", latex.rough(row["seconds"])
    for (problem, method), rows in table.groupby(["problem", "method"]):
        order = verdicts.order(*(rows[column].tolist()[-2:] for column in ("level", "error")))
        yield f"ranking.{problem}.{method}.order.finest", latex.fixed(order, 1)
    found = _with_baselines(found, baselines)
    for row in found.to_dict("records"):
        name = f"ranking.{row['problem']}.{row['method']}" + ".extrapolated" * row["extrapolated"]
        yield f"{name}.error", latex.scientific(row["last_error"])
        if not row["extrapolated"]:
            yield f"{name}.order", latex.fixed(row["order"], 1)
        for column in TIMES.values():
            yield f"{name}.time.{column.rpartition('_')[2]}", latex.rough(row[column])
    yield "ranking.levels", latex.listing(map(str, table["level"].unique()))
    yield "ranking.last_level", str(table["level"].max())
    yield "ranking.absences", " ".join(_refusals(table))
    yield from _time_table(found)
    yield from _error_table(found, table["level"].max())


def _with_baselines(summary: pd.DataFrame, baselines: Sequence[str]) -> pd.DataFrame:
    """After each row of a baseline comes one for its extrapolation, if it has two levels."""
    names = ["last_error", *TIMES.values()]
    has_pair = summary.reindex(columns=[f"{EXTRAPOLATED}last_error"]).notna().any(axis="columns")
    shown = summary["method"].isin(baselines) & has_pair.groupby(summary["method"]).transform("any")
    more = summary[shown].assign(extrapolated=True)
    more[names] = more.reindex(columns=[EXTRAPOLATED + name for name in names]).to_numpy()
    return pd.concat([summary.assign(extrapolated=False), more]).sort_index(kind="stable")


def _refusals(table: pd.DataFrame) -> Iterator[str]:
    """A sentence for each method that lacks an error on a contract that it does price."""
    lacking = table.dropna(subset="reason")
    lacking = lacking[~lacking["reason"].astype(str).str.startswith(reasons.NOT_PRICED)]
    for method, rows in lacking.groupby("method", sort=False):
        names = latex.listing(map(latex.code, rows["problem"].unique()))
        yield (
            f"{latex.scheme(method)} lacks some or all errors on {names}, for the reasons that the "
            f"study's table {latex.code('ranking.csv')} gives."
        )


def _time_table(found: pd.DataFrame) -> list[Entry]:
    rows: list[Sequence[str]] = []
    for problem, own in found.groupby("problem", sort=False):
        for n, (target, column) in enumerate(TIMES.items()):
            cells = [_time_cell(row, column, own[column]) for row in own.to_dict("records")]
            name = latex.GAP + latex.code(problem) if n == 0 else ""
            rows.append([name, rf"$10^{{{round(math.log10(target))}}}$", *cells])
    caption = (
        "CPU milliseconds to reach an error, to one digit. A level counts only if all finer levels "
        "reach that error too. Times can drift by a factor of "
        f"{latex.count(verdicts.NOISE)} between jobs, so a time is bold only if it beats all "
        "others in its row by that factor. A dash means that the finest level falls short, and an "
        "empty cell that the method does not price the contract."
    )
    header = "Problem", "Error", *_method_headings(found)
    return latex.table(
        "ranking", caption + _notes(found), "lc" + "r" * (len(header) - 2), header, rows
    )


def _time_cell(row: dict[Any, Any], column: str, rivals: pd.Series[float]) -> str:
    if math.isnan(row["last_error"]):
        return _why_empty(row)
    if math.isnan(row[column]):
        return latex.MISSING
    milliseconds = float(f"{1e3 * row[column]:.1g}")
    shown = f"{milliseconds:,g}".replace(",", r"\,")
    return rf"\textbf{{{shown}}}" if verdicts.is_clearly_quickest(row[column], rivals) else shown


def _error_table(found: pd.DataFrame, level: int) -> list[Entry]:
    rows = [
        [
            latex.code(problem),
            *(
                _why_empty(row)
                if math.isnan(row["last_error"])
                else latex.scientific(row["last_error"])
                for row in own.to_dict("records")
            ),
        ]
        for problem, own in found.groupby("problem", sort=False)
    ]
    caption = (
        f"The largest error on the ranking's points, at level {level}. An empty cell means that "
        "the method does not price the contract."
    )
    header = "Problem", *_method_headings(found)
    return latex.table(
        "ranking_errors", caption + _notes(found), "l" + "r" * (len(header) - 1), header, rows
    )


def _why_empty(row: dict[Any, Any]) -> str:
    if not isinstance(row["reason"], str):  # an extrapolation, whose coarser level has no prices
        return latex.MISSING
    kind = row["reason"].partition(":")[0]
    return "" if kind == reasons.NOT_PRICED else kind


def _method_headings(found: pd.DataFrame) -> list[str]:
    columns = found.drop_duplicates(["method", "extrapolated"])
    stalling_methods = set(found["method"][found["stalls"]])
    return [
        latex.scheme(name) + ("+R" if extrapolated else r"$^\dagger$" * (name in stalling_methods))
        for name, extrapolated in zip(columns["method"], columns["extrapolated"], strict=True)
    ]


def _notes(found: pd.DataFrame) -> str:
    """For a caption: what the marks in the headings mean."""
    notes = ""
    if found["extrapolated"].any():
        notes += " ``+R'' is Richardson's extrapolation from a level and the one before."
    if found["stalls"].any():
        notes += r" $^\dagger$On some problem, the true error does not fall as the level rises."
    return notes


def absences(source: Table) -> Iterator[str]:
    """Lines of the build's summary, on the rows that have no error."""
    places: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for row in source.rows():
        if row["reason"]:
            kind = row["reason"].partition(":")[0]
            places[kind, row["method"]].setdefault(row["problem"], row["reason"])
    unpriced = defaultdict(list)
    for (kind, method), causes in places.items():
        if kind == reasons.NOT_PRICED:
            unpriced[", ".join(causes)].append(method)
        else:
            first = next(iter(causes.values()))
            yield f"In the ranking, {method} misses results on {', '.join(causes)}: {first}"
    for problems, methods in unpriced.items():
        yield f"In the ranking, not priced by {', '.join(methods)}: {problems}."


def stalls(summary: Table) -> Iterator[str]:
    found = ((row["method"], row["problem"]) for row in summary.rows() if row["stalls"] == "True")
    return stalling.warnings("the ranking", found)
