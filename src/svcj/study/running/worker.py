"""A process that runs jobs one after another. A job with a user's code runs in a copy of it."""

import faulthandler
import gc
import os
import pickle
import signal
import sys
import tempfile
import threading
import time
import traceback
import warnings
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import NamedTuple, TextIO

from svcj.study import layout
from svcj.study.caching import sources
from svcj.study.running import guard
from svcj.study.running.guard import CodeChanged
from svcj.study.running.reads import Reads
from svcj.support import files
from svcj.support.refusal import Refusal

RUNNING = "running "  # begins each line of a job's log that says what it is about to run


class Request(NamedTuple):
    call: bytes  # pickled, so that its modules load after the check is in place
    log: str
    files: dict[Path, sources.Fingerprint]
    packages: dict[str, str]
    folders: frozenset[Path] = frozenset()  # of the study's own code


class Fault(NamedTuple):
    message: str
    is_refusal: bool  # the job is sound, and its input cannot be solved


# What a job that ends well answers: the digest of each file that it read and its key does not
# cover.
Read = dict[str, str | None]

# Most schemes need these, and each copy of an isolating worker would otherwise import them anew.
_USUAL_LIBRARIES = ("scipy.interpolate", "scipy.sparse.linalg", "pandas")
_INTERRUPTS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

_groups: set[int] = set()  # the process group of a user's job, while one runs


class _Log:
    """A job's log. Its remarks go to the console too."""

    def __init__(self, file: TextIO, name: str) -> None:
        self.file, self._name, self._activity = file, name, ""

    def note(self, activity: str) -> None:
        if activity != self._activity:
            self._activity = activity
            print(RUNNING + activity, file=self.file)

    def say(self, message: object, *_: object) -> None:
        print(message, file=self.file)
        print(f"{self._activity or self._name}: {message}", file=sys.stderr)


def _perform(request: Request) -> Fault | Read:
    """Run a job, and return what went wrong, or else what it read."""
    try:
        with Path(request.log).open("w", buffering=1, encoding="utf-8") as file:
            faulthandler.enable(file)  # a crash then leaves its traceback in the log
            try:
                return _perform_logged(request, _Log(file, Path(request.log).stem))
            except Exception:
                traceback.print_exc(file=file)
                raise
            finally:
                faulthandler.disable()
    except Exception as error:
        explains_itself = isinstance(error, ValueError | CodeChanged)
        message = str(error) if explains_itself else files.hindrance(error)
        return Fault(message or traceback.format_exc(), is_refusal=isinstance(error, Refusal))


def _perform_logged(request: Request, log: _Log) -> Read:
    start = time.monotonic()
    guard.begin(request.files, request.packages, request.folders)
    from svcj.support import progress

    call, read = pickle.loads(request.call), Read()
    with (
        progress.reporting(log.say, every=10),
        progress.noting(log.note),
        warnings.catch_warnings(),
    ):
        warnings.showwarning = log.say  # type: ignore[assignment]
        try:
            if request.folders:
                read = _with_a_users_code(call, request, log)
            else:
                call()
        finally:
            guard.end()  # an edit outranks any fault that it has caused
    print(f"done in {time.monotonic() - start:.1f} s", file=log.file)
    return read


def _with_a_users_code(call: Callable[[], None], request: Request, log: _Log) -> Read:
    from svcj.support import compiling

    here, code = Path.cwd(), sources.Code(request.files, frozenset(), request.folders)
    version = sources.digest(f"{code.digest}{request.packages}".encode())
    reads = Reads(request.folders)
    with compiling.caching_others_in(here / layout.COMPILED / version):
        call()
    os.chdir(here)  # the method may have left it

    uncovered = reads.uncovered(request.files)
    changed = guard.changed_data(request.files, request.folders)
    for path in filter(Path.exists, uncovered):
        log.say(
            f"Warning: it read {os.path.relpath(path)}, which its key does not cover. The result "
            "is reused only while that file stays as it is. Keep a method's files in schemes/."
        )
    for path in changed:
        log.say(
            f"Warning: {os.path.relpath(path)} changed during this build, so the next build "
            "repeats this job. If a method writes that file, have it write outside schemes/."
        )
    return {os.path.relpath(path): sources.file_digest(path) for path in (*uncovered, *changed)}


def _perform_in_a_copy(request: Request, lifeline: int | None, pipes: list[int]) -> Fault | Read:
    """Run a job in a fork of this process, so that nothing that it does can outlast it.

    The copy leads a process group, which holds any process that it starts, and ends with it.
    """
    with suppress(Exception):  # the copy meets the same fault, and reports it
        guard.begin(request.files, request.packages, request.folders)
        pickle.loads(request.call)  # this imports our modules once for all copies, and runs nothing
        for library in _USUAL_LIBRARIES:
            import_module(library)
    # A pipe would not do for the answer: a process pool would keep it open after a crash.
    with tempfile.TemporaryFile() as answer:
        if (child := os.fork()) == 0:
            try:
                _become_a_copy(lifeline, pipes)
                pickle.dump(_perform(request), answer)
                answer.flush()
                sys.stdout.flush()
            finally:
                os._exit(0)
        _groups.add(child)
        _, status = os.waitpid(child, 0)
        _end_groups()
        answer.seek(0)
        try:
            outcome: Fault | Read = pickle.load(answer)
        except EOFError:
            return Fault(crashed(request.log, os.waitstatus_to_exitcode(status)), is_refusal=False)
    return outcome


def _become_a_copy(lifeline: int | None, pipes: list[int]) -> None:
    os.setpgid(0, 0)
    _groups.add(os.getpid())
    for interrupt in (signal.SIGINT, signal.SIGTERM):
        signal.signal(interrupt, signal.SIG_DFL)
    for pipe in pipes:
        os.close(pipe)
    _watch(lifeline)
    # We end a method's pool without its tidying up, of which Python's tracker would complain.
    ignored = os.environ.get("PYTHONWARNINGS"), "ignore:resource_tracker"
    os.environ["PYTHONWARNINGS"] = ",".join(filter(None, ignored))


def _end_groups() -> None:
    while _groups:
        with suppress(OSError):  # none of the group is left
            os.killpg(_groups.pop(), signal.SIGTERM)


def activity(log: str) -> str:
    """What a job last said it was about to run, if it has said so."""
    with suppress(OSError):
        for line in reversed(Path(log).read_text(encoding="utf-8", errors="replace").splitlines()):
            if line.startswith(RUNNING):
                return line.removeprefix(RUNNING)
    return ""


def crashed(log: str, status: int) -> str:
    """The message for a job whose process ended before it had answered. The log gets it too."""
    last = activity(log)
    message = f"while running {last}, {ending(status)}" if last else ending(status)
    with suppress(OSError), Path(log).open("a", encoding="utf-8") as file:
        print(message, file=file)
    return message


def ending(status: int) -> str:
    """Why a job's process ended before it had answered. A negative status is a signal."""
    if -status in _INTERRUPTS:
        return "the job was interrupted: run the same command to carry on"
    if -status == signal.SIGKILL:
        return "the job's process was killed: it may have run out of memory"
    if status < 0:
        return f"the job's process crashed: {signal.strsignal(-status)}"
    return f"the job's process ended early, with status {status}"


def _watch(lifeline: int | None) -> None:
    """End this process as soon as the build's has ended."""
    if lifeline is not None:
        threading.Thread(target=_end_with, args=(lifeline,), daemon=True).start()


def _end_with(lifeline: int) -> None:
    os.read(lifeline, 1)  # returns when the build's process has ended, in whatever way
    _end_groups()
    os._exit(1)


def _interrupted(number: int, _: object) -> None:
    """Pass an interrupt on to a user's job, whose group the terminal does not reach, and end."""
    _end_groups()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)


def serve(lifeline: int | None = None, isolated: bool = False) -> None:
    """Answer the requests on standard input, until it or the pipe `lifeline` closes."""
    _watch(lifeline)
    gc.set_threshold(50_000)  # imports and figures make many objects, and few cycles
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    for interrupt in _INTERRUPTS if isolated else ():
        if signal.getsignal(interrupt) != signal.SIG_IGN:  # as under nohup
            signal.signal(interrupt, _interrupted)
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb", buffering=0)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a job's prints must not garble the answers
    sys.meta_path.insert(0, guard.CheckingFinder)
    requests = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())  # nor may it read the requests
    try:
        while True:
            request = pickle.load(requests)
            if isolated:
                outcome = _perform_in_a_copy(
                    request, lifeline, [requests.fileno(), answers.fileno()]
                )
            else:
                outcome = _perform(request)
            answers.write(pickle.dumps(outcome))
    except (EOFError, BrokenPipeError):
        os._exit(0)  # unloading the libraries would take longer than many a job
