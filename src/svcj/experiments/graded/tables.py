from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from svcj.experiments.accuracy import errors
from svcj.model import family
from svcj.option import describe, has_formula
from svcj.study.handles import Grid
from svcj.support.lazy import pd


def largest_errors(grids: Sequence[Grid[object]]) -> pd.DataFrame:
    """The largest true and estimated errors over each grid's window."""
    rows = []
    for solution in map(Grid.load, grids):
        assert solution.error is not None
        size, option = solution.discretisation["size"], solution.option
        rows.append(
            {
                "model": family(solution.model),
                "contract": describe(option),
                **dict(zip(("x_nodes", "variance_nodes", "steps"), size, strict=True)),
                "linf_exact": np.abs(errors.true_error(solution)).max()
                if has_formula(solution.model, option)
                else np.nan,
                "estimate": solution.error.max() / option.strike,
            }
        )
    return pd.DataFrame(rows)
