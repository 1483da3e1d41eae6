"""Worker processes that outlive a job, so that a build pays for each import once a core.

A user's code could change its own modules or ours, and so the result of the next job. A job with
such code therefore goes to a second kind of worker, which runs each job in a new copy of itself.
"""

import os
import pickle
import queue
import selectors
import subprocess
import sys
import time
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import IO

from svcj.study.caching.keys import Recipe
from svcj.study.running.worker import Fault, Read, Request, activity, crashed

# BLAS threads only slow down matrices as small as ours, and they blur timings.
_ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# Without these, glibc hands each large temporary array back to the system, and faults it in again.
_KEEP_MEMORY = {"MALLOC_TOP_PAD_": str(2**26), "MALLOC_MMAP_THRESHOLD_": str(2**25)}
# With larger pages of memory, the processor finds the addresses of a fine grid sooner.
_HUGE_PAGES = {"GLIBC_TUNABLES": "glibc.malloc.hugetlb=1"}
_PATIENCE = 20.0  # seconds for which a method may run before the console names it

# The workers of each kind that wait for a job.
_idle_plain: queue.LifoQueue[subprocess.Popen[bytes]] = queue.LifoQueue()
_idle_isolating: queue.LifoQueue[subprocess.Popen[bytes]] = queue.LifoQueue()


class JobFailed(Exception):
    """The message names the cause."""


class JobRefused(JobFailed):
    """The job is sound, and its input cannot be solved."""


@cache
def _lifeline() -> int:
    """The reading end of a pipe that closes when this process ends. That tells workers to end."""
    return os.pipe()[0]


def _new_worker(isolated: bool) -> subprocess.Popen[bytes]:
    lifeline = _lifeline()
    program = f"from svcj.study.running.worker import serve; serve({lifeline}, {isolated})"
    return subprocess.Popen(
        [sys.executable, "-P", "-c", program],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=_KEEP_MEMORY | _HUGE_PAGES | os.environ | _ONE_THREAD,
        pass_fds=[lifeline],
    )


def run(call: partial[None], recipe: Recipe, log: str) -> Read:
    """Have a worker make the call, with the code that `recipe` lists. Raises `JobFailed`.

    Returns the digests of the files that the job read, and that its key does not cover.
    """
    isolated = bool(recipe.code.folders)  # the job runs a user's code
    idle = _idle_isolating if isolated else _idle_plain
    try:
        worker = idle.get_nowait()
    except queue.Empty:
        worker = _new_worker(isolated)
    assert worker.stdin
    assert worker.stdout
    try:
        request = Request(
            pickle.dumps(call), log, recipe.code.files, recipe.packages, recipe.code.folders
        )
        pickle.dump(request, worker.stdin)
        worker.stdin.flush()
        _await_answer(worker.stdout, log)
        outcome: Fault | Read = pickle.load(worker.stdout)
    except (EOFError, BrokenPipeError):
        worker.communicate()
        raise JobFailed(crashed(log, worker.returncode)) from None
    if isinstance(outcome, Fault) and not outcome.is_refusal:
        worker.communicate()  # this ends the worker, which may hold code that has changed
        raise JobFailed(outcome.message)
    idle.put(worker)
    if isinstance(outcome, Fault):
        raise JobRefused(outcome.message)
    return outcome


def _await_answer(answers: IO[bytes], log: str) -> None:
    """Meanwhile, name a method that runs for long. The gaps between such lines double."""
    patience = _PATIENCE
    with selectors.DefaultSelector() as selector:
        selector.register(answers, selectors.EVENT_READ)
        while not selector.select(_PATIENCE / 4):
            with suppress(OSError):
                silent = time.time() - Path(log).stat().st_mtime
                if silent >= patience and (running := activity(log)):
                    print(f"Still running after {silent:.0f} s: {running}", file=sys.stderr)
                    patience = 2 * silent
