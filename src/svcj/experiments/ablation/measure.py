"""The errors of the variants of the sheared scheme."""

from __future__ import annotations

import math
from collections.abc import Sequence

from svcj.sheared.solver import as_a_put
from svcj.study.runs.method import Method
from svcj.support.lazy import pd
from svcj.yardstick.problems import Problem
from svcj.yardstick.trial import trial

# Each variant, and the part that it takes away.
VARIANTS = {"whole": None, "no_stretch": "stretch", "no_shear": "shear", "not_compact": "compact"}


def errors(problem: Problem, variants: Sequence[Method], level: int) -> pd.DataFrame:
    rows = [
        trial(problem, method, level).row | {"variant": name}
        for name, method in zip(VARIANTS, variants, strict=True)
    ]
    equation, _, _ = as_a_put(problem.model, problem.option, *problem.points())
    share = equation.rho / problem.model.rho if problem.model.rho else math.nan
    table = pd.DataFrame(rows, columns=["problem", "variant", "level", "error", "reason"])
    return table.assign(shear_share=share)
