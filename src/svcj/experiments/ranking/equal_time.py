"""The sheared scheme beside its strongest simple rival, extrapolated cnab, at equal time."""

from __future__ import annotations

from collections.abc import Iterator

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


def numbers(source: Table) -> Iterator[Entry]:
    table = source.read()
    table["gain"] = table["extrapolated_cnab"] / table["sheared"]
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
        r"Below 1, \sheared{} loses."
    )
    header = "Problem", *(f"Level {level}" for level in table["level"].unique())
    yield from latex.table("equal_time", caption, "l" + "r" * (len(header) - 1), header, rows)

    known = table.dropna(subset="gain")
    finest = known[known["level"] == table["level"].max()].set_index("problem")["gain"]
    lost = [
        f"{latex.code(problem)} (level{'s' * (len(own) > 1)} "
        f"{latex.listing(map(str, own['level']))})"
        for problem, own in known[known["gain"] < 1].groupby("problem", sort=False)
    ]
    yield "equal_time.cases", str(len(known))
    yield "equal_time.wins", str((known["gain"] >= 1).sum())
    yield "equal_time.losses", rf"\sheared{{}} loses on {latex.listing(lost)}." if lost else ""
    yield "equal_time.finest", latex.span(finest.drop("american", errors="ignore"), latex.rough)
    yield from (
        (f"equal_time.{problem}", latex.rough(finest.get(problem, np.nan)))
        for problem in table["problem"].unique()
    )
