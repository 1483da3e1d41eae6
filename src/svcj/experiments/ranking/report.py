"""The ranking as tables and numbers for the paper, and as lines of the summary."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from svcj import moved
from svcj.experiments.accuracy import stalling
from svcj.experiments.ranking.tables import EXTRAPOLATED, TIMES
from svcj.model import family
from svcj.option import describe_fully
from svcj.report import latex
from svcj.report.labels import MODELS
from svcj.report.latex import Entry
from svcj.study.configuration.schema import Config
from svcj.study.handles import Table
from svcj.support.lazy import pd
from svcj.yardstick import reasons, verdicts
from svcj.yardstick.problems import NAMES, Problem


def caption(problems: Sequence[Problem], baselines: Sequence[str] = ()) -> str:
    """`baselines` names the methods whose extrapolation is shown too, here and below."""
    text = (
        "The ranking: the largest error on the ranking's points against CPU time, with a marker "
        "for each level."
    )
    if baselines:
        text += (
            " A dashed line, marked +R, is Richardson's extrapolation from each level and the one "
            "before."
        )
    if all(problem.has_exact_price for problem in problems):
        return text
    return f"{text} Where no exact price exists, the reference is graded, which favours it."


def problem_table(problems: Sequence[Problem], shown: Sequence[Problem] = ()) -> Iterator[Entry]:
    """`shown` leaves out each problem that repeats another."""
    rows, names = [], {(one.model, one.option): one.name for one in shown}
    yield (
        "ranking.repeats",
        " ".join(
            f"The problem {latex.code(one.name)} equals {latex.code(names[one.model, one.option])} "
            "here, and is not shown again."
            for one in problems
            if shown and one not in shown
        ),
    )
    for problem in shown or problems:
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


def numbers(
    source: Table, summary: Table, baselines: Sequence[str] = (), shown: Sequence[str] = ()
) -> Iterator[Entry]:
    """Names such as ranking.study.hoc.error, which end in .order, .error.3 or .time.1e-5 too.

    The paper's tables have only the problems that are `shown`, if that is given.
    """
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
    exact = found[~found["extrapolated"] & ~found["problem"].isin(["american", "barrier"])]
    for method in map(str, exact["method"].unique()):
        own = exact[exact["problem"].isin(NAMES) & exact["method"].eq(method)]
        yield (
            f"ranking.orders.{method}",
            latex.span(own["order"], lambda order: latex.fixed(order, 1)),
        )
        yield f"ranking.worst.{method}", latex.scientific(own["last_error"].max())
    yield from _comparisons(found)
    yield "ranking.levels", latex.listing(map(str, table["level"].unique()))
    yield "ranking.last_level", str(table["level"].max())
    yield "ranking.absences", " ".join(_refusals(table))
    yield "ranking.has_rivals", table["method"].nunique() > 1
    if shown:
        table, found = (one[one["problem"].isin(shown)] for one in (table, found))
    yield from _level_table(table[table["method"] == table["method"].iloc[0]])
    yield from _time_table(found)
    yield from _error_table(found, table["level"].max())


def _comparisons(found: pd.DataFrame) -> Iterator[Entry]:
    """Among our own methods, on the standard problems."""
    ours = found[found["problem"].isin(NAMES) & found["method"].isin(Config().schemes)]
    errors = ours[~ours["extrapolated"]].pivot(
        index="problem", columns="method", values="last_error"
    )
    if {"hoc", "sheared"} <= set(errors):
        yield (
            "ranking.hoc_over_sheared",
            latex.span(errors["hoc"] / errors["sheared"], latex.rounded),
        )
    column = TIMES[min(TIMES)]
    quickest = (
        ours.dropna(subset=column).sort_values(column).drop_duplicates("problem").sort_index()
    )
    wins = defaultdict(list)
    for row in quickest.to_dict("records"):
        wins[latex.scheme(row["method"]) + "+R" * row["extrapolated"]].append(
            latex.code(row["problem"])
        )
    yield (
        "ranking.quickest",
        "; ".join(f"{name} on {latex.listing(won)}" for name, won in wins.items()),
    )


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


def _level_table(table: pd.DataFrame) -> list[Entry]:
    """For a study with one method, which has no rival to be ranked against."""

    def cell(row: dict[Any, Any]) -> str:
        if math.isnan(row["error"]):
            return str(row["reason"]).partition(":")[0]
        return f"{latex.scientific(row['error'])} in {latex.rough(row['seconds'])} s"

    rows = [
        [latex.code(problem), *map(cell, own.to_dict("records"))]
        for problem, own in table.groupby("problem", sort=False)
    ]
    caption = (
        f"The largest error of {latex.scheme(table['method'].iloc[0])} on the ranking's points, in "
        "units of the strike, and its CPU time."
    )
    header = "Problem", *(f"Level {level}" for level in table["level"].unique())
    return latex.wide_table("ranking_levels", caption, "l", header, rows)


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
    return latex.wide_table("ranking", caption + _notes(found), "lc", header, rows)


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
    return latex.wide_table("ranking_errors", caption + _notes(found), "l", header, rows)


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


def absences(source: Table, expected: Sequence[str] = ()) -> Iterator[str]:
    """Lines of the build's summary, on the rows that have no error.

    It passes over the contracts that the `expected` methods do not price.
    """
    rows, places = source.rows(), defaultdict[tuple[str, str], dict[str, str]](dict)
    for row in rows:
        if row["reason"] and not row["reason"].startswith(reasons.NOT_PRICED):
            kind = row["reason"].partition(":")[0]
            places[kind, row["method"]].setdefault(row["problem"], row["reason"])
    for (_, method), causes in places.items():
        first = next(iter(causes.values()))
        yield f"In the ranking, {method} misses results on {', '.join(causes)}: {first}"
    yield from unpriced(source, [row["method"] for row in rows if row["method"] not in expected])


def unpriced(source: Table, methods: Sequence[str]) -> Iterator[str]:
    """Lines on the problems whose contracts these methods do not price."""
    problems, alike = defaultdict[str, dict[str, None]](dict), defaultdict(list)
    for row in source.rows():
        if row["method"] in methods and row["reason"].startswith(reasons.NOT_PRICED):
            problems[row["method"]][row["problem"]] = None
    for method, names in problems.items():
        alike[", ".join(names)].append(method)
    for listed, lacking in alike.items():
        yield f"In the ranking, not priced by {', '.join(lacking)}: {listed}."


def headline(summary: Table) -> Iterator[str]:
    """The errors on the study's own problem, from the least to the largest."""
    rows = [row for row in summary.rows() if row["problem"] == "study" and row["last_error"]]
    rows.sort(key=lambda row: float(row["last_error"]))
    if rows:
        errors = ", ".join(f"{row['method']} {float(row['last_error']):.1e}" for row in rows[:8])
        yield f"Errors at the ranking's finest level, on the study's own problem: {errors}."


def stalls(summary: Table) -> Iterator[str]:
    found = ((row["method"], row["problem"]) for row in summary.rows() if row["stalls"] == "True")
    return stalling.warnings("the ranking", found)


moved.keep_old_names(__name__)
