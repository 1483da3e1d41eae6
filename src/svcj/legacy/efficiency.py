"""From `svcj.experiments.efficiency.measure` of version 0.4."""

import math

from svcj.study.runs.uniform import PHASES, UniformRun


def phases(run: UniformRun) -> dict[str, object]:
    """Solve, and return the seconds of each phase."""
    _, facts = run.solve_in_phases()
    return dict.fromkeys(PHASES, math.nan) | facts
