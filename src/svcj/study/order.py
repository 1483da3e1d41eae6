"""Which cached job starts next: the longest, and the timings last."""

from collections.abc import Iterable, Sequence
from itertools import accumulate

from svcj.study.jobs import CachedJob
from svcj.support.shipped import PACKAGE

_LOOPS = PACKAGE / "graded/local/kernels.py"
_COMPILING = 15  # seconds, on the slow core that a cost assumes
_HIGHEST = 10**8  # above that of any job within the limits


def early(jobs: Iterable[CachedJob], compiling: Sequence[str]) -> list[str]:
    """A job that compiles the loops, and then enough that need none to pass that time.

    Otherwise every core would compile them at once.
    """
    others = [job for job in jobs if not job.timed and _LOOPS not in job.recipe.code.files]
    others.sort(key=lambda job: -job.cost.seconds)
    starts = accumulate((job.cost.seconds for job in others), initial=0.0)
    meanwhile = [job.path for job, start in zip(others, starts, strict=False) if start < _COMPILING]
    return [*compiling, *meanwhile] if compiling else []


def priority(job: CachedJob, first: Sequence[str]) -> int:
    if job.timed:  # it needs every core, and so waits for all the others
        return -1
    return _HIGHEST - first.index(job.path) if job.path in first else round(100 * job.cost.seconds)
