from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from svcj import moved
from svcj.model import family
from svcj.study.handles import Grid
from svcj.support.lazy import pd


def exercise_boundary(grids: Sequence[Grid[object]]) -> pd.DataFrame:
    frames = []
    for solution in map(Grid.load, grids):
        assert solution.boundary is not None
        time, variance = np.meshgrid(solution.boundary.time, solution.variance, indexing="ij")
        columns = {
            "model": family(solution.model),
            "time": time.ravel(),
            "variance": variance.ravel(),
            "moneyness": solution.boundary.spot.ravel() / solution.option.strike,
        }
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames)


def falls_steadily(rows: pd.DataFrame) -> bool:
    """True if one contract's error in `contract_convergence` falls at every refinement."""
    return bool((np.diff(rows.sort_values("scale")["error"]) < 0).all())


moved.keep_old_names(__name__)
