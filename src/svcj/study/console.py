"""What a build prints. Snakemake's log file keeps everything."""

import logging
import re
import sys
import time
from collections import Counter
from collections.abc import Callable, Container, Iterable, Iterator
from pathlib import Path

from svcj.study.build import Build

_INTERVAL = 5.0  # seconds between lines of progress
# How Snakemake's routine lines begin. Any other line is shown.
_ROUTINE = (
    *("Building DAG", "Using shell", "Select jobs", "Execute ", "Complete log", "Submitted job"),
    *("Provided ", "Rules claiming", "Nothing to be done", "Elapsed time", "host:"),
)
# Snakemake wraps the message of one of our jobs in the place and the frames of its rule.
_WRAPPED = re.compile(
    r"RuleException:\nWorkflowError in [^\n]*\n(.*?)(\n  File [^\n]*)* in plainly\s*", re.DOTALL
)


class Compact(logging.Filter):
    """Reduces Snakemake's account of our rules to a line of progress now and then."""

    def __init__(
        self, idle: Callable[[], None], silent: bool, ours: Container[str] = (), whole: bool = False
    ) -> None:
        """`idle` is called if there is nothing to do. With `whole`, nothing is left out."""
        super().__init__()
        self._idle, self._silent, self._ours, self._whole = idle, silent or whole, ours, whole
        self._building = False
        self._start = self._last = time.monotonic()
        self._said: set[str] = set()

    def filter(self, record: logging.LogRecord) -> bool:
        facts, event = vars(record), getattr(getattr(record, "event", None), "name", "")
        text = str(record.msg)
        self._building |= event == "WORKFLOW_STARTED"
        if not self._whole and (found := _WRAPPED.fullmatch(text)):
            record.msg, record.args = f"Error: {found[1]}", ()
            return self._is_new(record.msg)
        if not self._whole and event == "JOB_ERROR" and facts["rule_name"] in self._ours:
            self._say(f"{facts['rule_name']} failed; its log is {', '.join(facts['log'])}")
            return False
        if not self._building or record.levelno > logging.INFO:
            return True
        if text.startswith("Nothing to be done"):
            self._say(text)
            self._idle()
        elif event == "RUN_INFO":
            self._say(f"Running {facts['stats']['total']} jobs.")
        elif event == "PROGRESS" and (now := time.monotonic()) - self._last >= _INTERVAL:
            self._last = now
            self._say(f"[{now - self._start:4.0f} s] {facts['done']} of {facts['total']} jobs done")
        if event == "SHELLCMD":  # under -p; our rules have no command
            return bool(facts.get("shellcmd") or facts.get("cmd"))
        if event or self._whole:
            return self._whole or (event == "JOB_INFO" and facts["rule_name"] not in self._ours)
        is_routine = text.startswith(_ROUTINE) or "provenance" in text or not text.strip()
        return not is_routine and self._is_new(text)

    def _is_new(self, text: str) -> bool:
        is_new = text not in self._said
        self._said.add(text)
        return is_new

    def _say(self, line: object) -> None:
        if not self._silent:
            print(line, file=sys.stderr)


def summary(build: Build, wanted: Iterable[str], made: Iterable[str]) -> Iterator[str]:
    """The closing lines. `wanted` has the outputs of every job of the target, run or not."""
    plan, wanted, made = build.plan, set(wanted), set(made)
    solved: Counter[str] = Counter()
    reused: Counter[str] = Counter()
    for receipt in wanted & build.store.jobs.keys():
        due = {job.path for job in build.store.due(receipt) if receipt in made} - build.store.met
        for job in build.store.jobs[receipt]:
            if Path(job.path).exists():
                tally = solved if job.path in due else reused
                tally["grid" if job.path.endswith(".npz") else "measurement"] += 1
    yield f"Solved {_count(solved)}; reused {_count(reused)}."
    for table, lines in plan.notes:
        if table.path in wanted:
            yield from lines(table)
    if old := _out_of_date(build) - wanted:
        yield f"{len(old)} other files in {plan.folder} are out of date: `snakemake` renews them."
    paper = plan.paper.paths[0]
    yield f"Paper: {paper}" if paper in wanted else f"Results: {plan.folder}"


def after_touch(build: Build) -> Iterator[str]:
    yield "Nothing was solved or built: --touch only changes the times of files."
    if old := _out_of_date(build):
        yield f"{len(old)} files in {build.plan.folder} stay out of date: `snakemake` renews them."


def _out_of_date(build: Build) -> set[str]:
    usual = set(build.plan.everything)
    return {
        path
        for rule, objection in build.objections.items()
        for path in build.plan.jobs[rule].paths
        if objection and rule != "record" and path in usual and Path(path).exists()
    }


def _count(tally: Counter[str]) -> str:
    parts = [f"{n} {kind}{'s' * (n > 1)}" for kind, n in sorted(tally.items())]
    return " and ".join(parts) or "nothing"
