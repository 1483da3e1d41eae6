"""Orders of convergence."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from svcj.support.lazy import pd

NORMS = ("l2", "linf", "l2_interior", "linf_interior", "l2_exact", "linf_exact")
SHARE = 7 / 8  # of a claimed order, which a measured one must reach


def fitted(step: ArrayLike, error: ArrayLike) -> float:
    """The least-squares slope of log error against log step. NaN without two errors above 0."""
    steps, errors = np.asarray(step, dtype=float), np.asarray(error, dtype=float)
    usable = errors > 0
    if usable.sum() < 2:
        return np.nan
    return float(np.polyfit(np.log(steps[usable]), np.log(errors[usable]), 1)[0])


def finest_pair(rows: pd.DataFrame, column: str) -> float:
    pair = rows.nsmallest(2, "h")
    return fitted(pair["h"], pair[column])


def of(convergence: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """For each group and norm, the order over all meshes and between the finest two."""
    rows = []
    for labels, group in convergence.groupby(by, sort=False):
        rows += [
            (*labels, norm, fitted(group["h"], group[norm]), finest_pair(group, norm))
            for norm in NORMS
        ]
    return pd.DataFrame(rows, columns=[*by, "norm", "fit", "finest_pair"])
