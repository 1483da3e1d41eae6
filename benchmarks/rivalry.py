"""Our whole `price` call, with its estimate, beside a single QuantLib solve."""

import warnings
from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

import svcj
from benchmarks.cases import BATES, HESTON, PUT, Case
from svcj.graded.mesh import Size
from svcj.peer import engines, tuning
from svcj.peer.task import Task
from svcj.support.timing import race, timed

ROUNDS = 3
_TOLERANCES = 1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 3e-6, 1e-6
_GRIDS = sorted(
    (
        Size(*counts)
        for counts in product(
            (100, 200, 400, 800), (25, 50, 100), (25, 50, 100, 200, 400, 800, 1600)
        )
        if np.prod(counts) <= 1.6e7
    ),
    key=np.prod,
)

Row = dict[str, object]


def unit(family: str) -> Callable[[], float]:
    """One solve of the family's nearest engine, on its default grid."""
    return engines.finite_difference(HESTON if family == "heston" else BATES, PUT, 100, 0.04)


def times(ours: Callable[[], object], theirs: Callable[[], object]) -> Row:
    ours()
    own, peers = (entrant.seconds for entrant in race([ours, theirs], ROUNDS))
    return {"ours (s)": own, "theirs (s)": peers, "theirs / ours": peers / own}


def in_units(family: str, cases: list[Case]) -> pd.DataFrame:
    """Each default call is timed once, between two solves of the unit."""
    solve, rows = unit(family), []
    svcj.price(*cases[0], tol=1e-2)  # loads the compiled loops
    before = timed(solve)[1]
    for case in cases:
        with warnings.catch_warnings(record=True, action="always") as caught:
            seconds = timed(partial(svcj.price, *case))[1]
        after, model = timed(solve)[1], case.model
        violates = 2 * model.kappa * model.theta < model.vol_of_vol**2
        rows.append((seconds, 2 * seconds / (before + after), violates, len(caught)))
        before = after
    return pd.DataFrame(rows, columns=["seconds", "units", "violates", "warnings"])


def summary(name: str, calls: pd.DataFrame) -> Row:
    return {
        "task": name,
        "cases": len(calls),
        "violate Feller": calls["violates"].sum(),
        "median units": calls["units"].median(),
        "worst units": calls["units"].max(),
        "median (s)": calls["seconds"].median(),
        "warnings": calls["warnings"].sum(),
    }


def at_equal_error(name: str, task: Task, wanted: float = 1e-5) -> Row:
    """QuantLib's cheapest grid that reaches the wanted error, or else its most accurate, against
    our loosest tolerance that is at least as accurate."""
    front = tuning.front(task, _GRIDS, schemes=(tuning.SCHEME, engines.DEFAULT_SCHEME))
    for setup, their_error in front:  # noqa: B007 (the last one counts)
        if their_error <= wanted:
            break
    for tol in _TOLERANCES:
        ours = partial(
            svcj.price, task.model, task.option, task.spots, task.variance, "graded", tol
        )
        if (error := task.error(ours().value)) <= their_error:
            break
    theirs = setup.job(task, task.spots[len(task.spots) // 2])
    found = {
        "tol": tol,
        "error": error,
        "grid": f"{setup.grid} {setup.scheme}",
        "its error": their_error,
    }
    return {"task": name, **found, **times(ours, theirs)}
