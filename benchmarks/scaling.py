"""Time and peak memory of single solves, each in a process of its own."""

import multiprocessing
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.cases import BATES, PUT, SVCJ
from benchmarks.memory import peak_megabytes
from svcj import Model
from svcj.graded import contracts
from svcj.graded.mesh import Size
from svcj.graded.spectral import refinement
from svcj.model import family
from svcj.study.runs.uniform import UniformRun
from svcj.support.threads import one_thread
from svcj.support.timing import timed
from svcj.uniform.grid import Discretisation


def _uniform(model: Model, h: float) -> dict[str, object]:
    run = UniformRun("hoc", model, PUT, Discretisation(h))
    (_, seconds), total = timed(run.solve_in_phases)
    return {
        "solve": f"hoc, {family(model)}, h = {h:g}",
        "unknowns": int(np.prod(run.grid.shape)),
        "seconds": total,
        "jumps / solves": seconds["jumps"] / seconds["solves"],
    }


def _graded(size: Size) -> dict[str, object]:
    task = contracts.legs(SVCJ, PUT)[0].task(np.zeros(1), np.full(1, 0.04))
    solve = partial(refinement.solve, task, refinement.gradings(task, 1e-8)[1], size)
    seconds = min(timed(solve)[1] for _ in range(3))
    return {
        "solve": f"graded, svcj, {size}",
        "unknowns": size.x * size.variance,
        "seconds": seconds,
    }


def _measured(job: Callable[[], dict[str, object]]) -> dict[str, object]:
    with one_thread():
        before = peak_megabytes()
        return job() | {"peak MB": peak_megabytes(), "of which imports": before}


def report() -> pd.DataFrame:
    jobs = [partial(_uniform, model, 0.025) for model in (SVCJ, BATES)]
    jobs += [partial(_graded, Size(*size, 12)) for size in ((90, 24), (285, 76), (900, 24))]
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        return pd.DataFrame(pool.map(_measured, jobs, chunksize=1))
