"""The sheared scheme beside its strongest simple rival, extrapolated cnab, at equal time."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from svcj.report import latex
from svcj.report.latex import Entry
from svcj.study.handles import Table
from svcj.support.lazy import pd

_COLUMNS = ["problem", "level", "seconds", "extrapolated_cnab", "sheared"]


def errors(ranking: Table) -> pd.DataFrame:
    """For each level of extrapolated cnab: its time and error, and sheared's error in that time.

    That is interpolated between sheared's levels, on logarithmic axes. It is never extrapolated.
    """
    rows = []
    for problem, own in ranking.read().groupby("problem", sort=False):
        ours = own[own["method"] == "sheared"].dropna(subset="error").sort_values("seconds")
        theirs = own[own["method"] == "cnab"].dropna(subset="extrapolated_error")
        for row in theirs.to_dict("records") if len(ours) else ():
            seconds, curve = (
                row["extrapolated_seconds"],
                np.log(ours[["seconds", "error"]].clip(lower=1e-300)),
            )
            error = np.interp(np.log(seconds), curve["seconds"], curve["error"], np.nan, np.nan)
            rows.append((problem, row["level"], seconds, row["extrapolated_error"], np.exp(error)))
    return pd.DataFrame(rows, columns=_COLUMNS)


def numbers(source: Table, floors: Mapping[str, float]) -> Iterator[Entry]:
    """`floors` has the reference's tolerance for each problem with no exact price."""
    table = source.read()
    floor = table["problem"].map(lambda name: floors.get(name, 0.0)).astype(float)
    table["gain"] = table["extrapolated_cnab"] / np.maximum(table["sheared"], floor)
    rows = [
        [
            latex.code(problem),
            *(
                latex.rough(gain)
                for gain in own.set_index("level")["gain"].reindex(table["level"].unique())
            ),
        ]
        for problem, own in table.groupby("problem", sort=False)
    ]
    caption = (
        r"The error of \cnab{}+R over that of \sheared{} at equal CPU time, to one digit. A column "
        r"gives both the time that \cnab{}+R takes at one level. The error of \sheared{} is "
        "interpolated between its own levels, and a dash means that the time lies outside them. "
        r"An error below the reference's tolerance counts as that tolerance. Below 1, \sheared{} "
        r"loses."
    )
    header = "Problem", *(f"Level {level}" for level in table["level"].unique())
    yield from latex.table("equal_time", caption, "l" + "r" * (len(header) - 1), header, rows)

    known = table.dropna(subset="gain")
    lost = [
        f"{latex.code(problem)} (level{'s' * (len(own) > 1)} "
        f"{latex.listing(map(str, own['level']))})"
        for problem, own in known[known["gain"] < 1].groupby("problem", sort=False)
    ]
    gains = known.groupby("problem")["gain"]
    yield "equal_time.problems", latex.count(gains.ngroups)
    yield "equal_time.wins", latex.count(int((gains.min() > 1).sum()))
    yield "equal_time.median", latex.rough(known["gain"].median())
    yield "equal_time.losses", rf"It loses on {latex.listing(lost)}." if lost else ""
    yield (
        "equal_time.american",
        latex.span(known["gain"][known["problem"] == "american"], latex.rough),
    )
