"""The ranking's tables, which select from the rows of its trials."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from svcj.study.handles import Table
from svcj.support.lazy import pd
from svcj.yardstick import reasons, verdicts
from svcj.yardstick.levels import COLUMNS, absent
from svcj.yardstick.problems import Problem

# The columns of `ranking_times` that hold the time to reach each target.
TIMES = {target: f"seconds_to_{target:.0e}".replace("e-0", "e-") for target in verdicts.TARGETS}
EXTRAPOLATED = "extrapolated_"  # the prefix of the columns for Richardson's extrapolation


class Curve(NamedTuple):
    """One method on one problem."""

    problem: Problem
    method: str
    measured: Table | None  # None if the method is known not to take the contract
    floor: float  # an error this small need not fall any further
    declined: str = reasons.NOT_PRICED  # the reason, in that case


def ranking(curves: Sequence[Curve], levels: Sequence[int]) -> pd.DataFrame:
    """A row for each problem, method and level."""
    frames = [
        curve.measured.read()
        if curve.measured
        else pd.DataFrame(absent(curve.problem, curve.method, levels, curve.declined))
        for curve in curves
    ]
    return pd.concat(frames).reindex(columns=COLUMNS)


def errors(source: Table) -> pd.DataFrame:
    """The ranking without its times, so that it repeats from build to build."""
    table = source.read()
    return table.drop(columns=table.filter(like="seconds").columns)


def times(source: Table, curves: Sequence[Curve]) -> pd.DataFrame:
    """A row for each problem and method: the time to reach each target, and how the error falls.

    `last_error` and `reason` are those of the finest level.
    """
    table, rows = source.read().reindex(columns=COLUMNS), []
    for curve in curves:
        own = table[(table["problem"] == curve.problem.name) & (table["method"] == curve.method)]
        rows.append(
            {
                "problem": curve.problem.name,
                "method": curve.method,
                **_reached(own, ""),
                "order": verdicts.order(own["level"].tolist(), own["error"].tolist()),
                "stalls": verdicts.stalls(own["error"], curve.floor),
                "reason": own["reason"].iloc[-1],
                **_reached(own, EXTRAPOLATED),
            }
        )
    return pd.DataFrame(rows)


def _reached(levels: pd.DataFrame, prefix: str) -> dict[str, float]:
    """The time to reach each target, and the last error, from the columns with this prefix."""
    found, seconds = (levels[prefix + name].tolist() for name in ("error", "seconds"))
    reached = {name: verdicts.time_to_reach(found, seconds, at) for at, name in TIMES.items()}
    return {prefix + name: value for name, value in (reached | {"last_error": found[-1]}).items()}
