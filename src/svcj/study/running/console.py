"""What a build prints. Snakemake's log file keeps its full account."""

import logging
import time
from collections import Counter
from collections.abc import Callable, Container, Iterable, Iterator
from pathlib import Path
from typing import Any

from snakemake_interface_logger_plugins.common import LogEvent

from svcj.study.running import invocation
from svcj.study.running.build import Build

_INTERVAL = 5.0  # seconds between lines of progress
# These say nothing that the lines of progress do not.
_ROUTINE = (
    LogEvent.WORKFLOW_STARTED,
    LogEvent.RESOURCES_INFO,
    LogEvent.JOB_STARTED,
    LogEvent.JOB_FINISHED,
    LogEvent.GROUP_INFO,
)
_faults: list[str] = []  # the messages of our jobs that have failed


def expect_fault(message: str) -> None:
    """Snakemake is about to log this message inside a traceback. `Compact` will show it alone."""
    _faults.append(message)


class Compact(logging.Filter):
    """Reduces Snakemake's account of our rules to a line of progress now and then.

    The logger plugin applies it. It goes by the kind of each event, and never by its wording.
    """

    def __init__(
        self,
        idle: Callable[[], None] | None,
        silent: bool,
        ours: Container[str] = (),
        whole: bool = False,
        whole_failures: bool = False,
    ) -> None:
        """`ours` has the names of our rules. With `whole`, nothing is left out.

        With `whole_failures`, a failed job gets Snakemake's own account, which can show its log.
        With `silent`, the filter adds no line of its own. `idle` is not used, and is accepted for
        callers of earlier releases.
        """
        super().__init__()
        self._silent, self._ours, self._whole = silent, ours, whole
        self._whole_failures = whole_failures
        self._start = self._last_progress = time.monotonic()
        self._shown: set[str] = set()

    def filter(self, record: logging.LogRecord) -> bool:
        """Whether to show the record, which may have been reworded."""
        facts, text = vars(record), record.getMessage()
        if facts.get("event") == LogEvent.SHELLCMD and facts.get("shellcmd", text) is None:
            return False  # the job runs Python, and has no command to print
        if self._whole:
            return True
        match facts.get("event"):
            case LogEvent.RUN_INFO:
                return self._reword(record, f"Running {facts['stats']['total']} jobs.")
            case LogEvent.PROGRESS:
                return self._progress(record, facts["done"], facts["total"])
            case LogEvent.JOB_INFO:
                return facts["rule_name"] not in self._ours
            case LogEvent.JOB_ERROR if facts["rule_name"] in self._ours:
                return self._whole_failures or self._reword(record, _failure(facts))
            case LogEvent.ERROR if wrapped := [fault for fault in _faults if fault in text]:
                record.msg, record.args = f"Error: {max(wrapped, key=len)}", ()
                return self._is_new(record.msg)
            case None if record.levelno == logging.INFO and invocation.is_from_snakemake(record):
                return self._is_new(text)  # the scheduler repeats its remarks in every round
            case event:
                return event not in _ROUTINE

    def _progress(self, record: logging.LogRecord, done: int, total: int) -> bool:
        now = time.monotonic()
        if now - self._last_progress < _INTERVAL:
            return False
        self._last_progress = now
        return self._reword(record, f"[{now - self._start:4.0f} s] {done} of {total} jobs done")

    def _reword(self, record: logging.LogRecord, line: str) -> bool:
        """Make the record a plain line: Snakemake's formatter ignores the message of an event."""
        vars(record).update(msg=line, args=(), event=None)
        return not self._silent and self._is_new(line)

    def _is_new(self, line: str) -> bool:
        is_new = line not in self._shown
        self._shown.add(line)
        return is_new


def _failure(facts: dict[str, Any]) -> str:
    """One line for a failed job, and what its executor says of it, such as a cluster's TIMEOUT."""
    line = f"{facts['rule_name']} failed; its log is {', '.join(facts['log'])}"
    details = [f"{name}: {value}" for name, value in (facts.get("aux") or {}).items()]
    return "\n  ".join(filter(None, [line, str(facts.get("rule_msg") or "").strip(), *details]))


def summary(build: Build, wanted: Iterable[str], made: Iterable[str]) -> Iterator[str]:
    """The closing lines.

    `wanted` has the outputs of every job of the target, and `made` those of the jobs that ran.
    """
    plan, wanted = build.plan, set(wanted)
    yield _solved_and_reused(build, wanted, set(made))
    paper = plan.paper.paths[0]
    for table, lines in plan.notes if paper in wanted else plan.details + plan.notes:
        if table.path in wanted and Path(table.path).exists():  # not so under --immediate-submit
            yield from lines(table)
    if old := _out_of_date(build) - wanted:
        yield f"{len(old)} other files in {plan.folder} are out of date: `snakemake` renews them."
    supplement = f"{plan.folder}/supplement.pdf"
    beside = ", with supplement.pdf beside it" if supplement in wanted else ""
    yield f"Paper: {paper}{beside}" if paper in wanted else f"Results: {plan.folder}"


def after_touch(build: Build) -> Iterator[str]:
    yield "Nothing was solved or built: --touch only changes the times of files."
    if old := _out_of_date(build):
        yield f"{len(old)} files in {build.plan.folder} stay out of date: `snakemake` renews them."


def _solved_and_reused(build: Build, wanted: set[str], made: set[str]) -> str:
    store = build.store
    new = {job.path for receipt in made & store.jobs.keys() for job in store.due(receipt)}
    new -= store.met
    used = {job.path for receipt in wanted & store.jobs.keys() for job in store.jobs[receipt]}
    used = {path for path in used if Path(path).exists()}  # a refused solve leaves no file
    return f"Solved {_count(used & new)}; reused {_count(used - new)}."


def _count(paths: Iterable[str]) -> str:
    """As in "3 grids and 1 measurement"."""
    tally = Counter("grid" if path.endswith(".npz") else "measurement" for path in paths)
    parts = [f"{n} {kind}" if n == 1 else f"{n} {kind}s" for kind, n in sorted(tally.items())]
    return " and ".join(parts) or "nothing"


def _out_of_date(build: Build) -> set[str]:
    """The files of a full build that were there, but stale, when this build began."""
    usual = set(build.plan.everything)
    return {
        path
        for rule, objection in build.objections.items()
        if objection and rule != "record"  # every build renews the record
        for path in build.plan.jobs[rule].paths
        if path in usual and Path(path).exists()
    }
