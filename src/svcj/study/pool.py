"""Worker processes that outlive a job, so that a build pays for each import once a core."""

import os
import pickle
import queue
import subprocess
import sys
from functools import cache, partial

from svcj.study.cache import Recipe
from svcj.study.worker import Request

# BLAS threads only slow down matrices as small as ours, and they blur timings.
_ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_idle: queue.LifoQueue[subprocess.Popen[bytes]] = queue.LifoQueue()


class JobFailed(Exception):
    """The message names the cause."""


class JobRefused(JobFailed):
    """The job is sound, and its input cannot be solved."""


@cache
def _lifeline() -> int:
    """The reading end of a pipe that only this process can write to, and never does."""
    return os.pipe()[0]


def run(call: partial[None], recipe: Recipe, log: str) -> None:
    try:
        worker = _idle.get_nowait()
    except queue.Empty:
        lifeline = _lifeline()
        worker = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from svcj.study.worker import serve; serve({lifeline})"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD,
            pass_fds=[lifeline],
        )
    assert worker.stdin
    assert worker.stdout
    try:
        request = Request(
            pickle.dumps(call), log, recipe.code.files, recipe.packages, recipe.code.folders
        )
        pickle.dump(request, worker.stdin)
        worker.stdin.flush()
        fault = pickle.load(worker.stdout)
    except (EOFError, BrokenPipeError):
        raise JobFailed(
            f"the job's process ended with status {worker.wait()}: if it was not interrupted, "
            "it may have run out of memory"
        ) from None
    if fault and not fault.is_refusal:
        worker.stdin.close()  # it may hold code that has changed
        raise JobFailed(fault.message)
    _idle.put(worker)
    if fault:
        raise JobRefused(fault.message)
