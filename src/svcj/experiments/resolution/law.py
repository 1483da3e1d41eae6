"""The law  error ≈ c · w · (h/w)ᵖ,  and how well the models follow it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from svcj.model import PARAMETERS
from svcj.support.lazy import pd

RESOLVED = 1 / 6  # of the width: a mesh counts as fine from here on
_FEWEST_POINTS, _FEWEST_WIDTHS = 6, 3


class Law(NamedTuple):
    power: float
    bound: float  # the least c for which no error is above the law
    scatter: float  # the largest factor between an error and the fitted line
    unscaled_scatter: float  # the same for a line through the errors against h alone
    points: int


def curves(table: pd.DataFrame) -> list[pd.DataFrame]:
    """Those of the first scheme, one for each model. The study's own comes first."""
    own = table[table["scheme"] == table["scheme"].iloc[0]]
    return [rows for _, rows in own.groupby([*PARAMETERS, "maturity"], sort=False)]


def fit(table: pd.DataFrame) -> Law | None:
    """On the meshes that are no coarser than the width. None if they are too few to tell."""
    rows = pd.concat(curves(table)).query("h <= width and linf_exact > 0")
    if (
        len(rows) < _FEWEST_POINTS
        or rows["width"].nunique() < _FEWEST_WIDTHS
        or rows["h"].nunique() < 2
    ):
        return None
    h, error, w = np.log(rows[["h", "linf_exact", "width"]].to_numpy().T)
    scaled, plain = np.polyfit(h - w, error - w, 1), np.polyfit(h, error, 1)
    gaps, power = error - w - np.polyval(scaled, h - w), round(scaled[0], 1)
    return Law(
        power=power,
        bound=np.exp(error - w - power * (h - w)).max(),
        scatter=np.exp(np.abs(gaps).max()),
        unscaled_scatter=np.exp(np.abs(error - np.polyval(plain, h)).max()),
        points=len(rows),
    )


def resolved(table: pd.DataFrame) -> list[pd.DataFrame]:
    """The curves whose finest mesh is fine."""
    return [
        rows
        for rows in curves(table)
        if rows["h"].min() <= RESOLVED * rows["width"].iloc[0]
        and rows["linf_exact"].iloc[-2:].notna().all()
    ]
