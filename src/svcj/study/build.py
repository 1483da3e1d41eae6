"""A plan, as Snakemake sees it.

Snakemake judges by times and by its own records. For our rules, stamps decide: each job has one
more input, which looks old while the job's files can be trusted, and new when they cannot.
"""

import json
import os
import re
import sys
import uuid
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any, NoReturn

from svcj.study import handles, layout, locks, order, pool, provenance, stamps
from svcj.study.jobs import CachedJob, Job
from svcj.study.planning import Plan
from svcj.study.schema import ConfigError
from svcj.study.store import Store
from svcj.support import files

# An input of a user's rule. A fault is a function, and so stops only the builds that need it.
Input = str | Callable[[object], NoReturn]


class Build:
    def __init__(self, plan: Plan, leading: bool) -> None:
        """A process that is not `leading` runs one job, as on a cluster's node."""
        self.plan, self._leading = plan, leading
        self._scratch = f"{layout.SCRATCH}/{plan.config.name}"
        self.store = Store(self._scratch, plan)
        self._in_use: set[str] = set()

    @cached_property
    def cached_rules(self) -> dict[str, bool]:
        """The name of each, and whether it is timed."""
        solving = {f"solve_{scheme}": False for scheme in self.plan.schemes}
        return solving | {job.rule: job.timed for job in self.plan.cached.values()}

    @property
    def unplanned(self) -> str:
        """A pattern for the tables and figures that no rule of ours writes."""
        planned = (
            re.escape(Path(path).name) for job in self.plan.jobs.values() for path in job.paths
        )
        return rf"(tables|figures)/(?!({'|'.join(planned)})$).+"

    def cached(self, receipt: str) -> CachedJob:
        request = Path(self._scratch, "asked", Path(receipt).name)
        if receipt not in self.store.jobs and request.exists():
            self.grid(**json.loads(request.read_bytes()))  # another job's input asked for it
        if receipt not in self.store.jobs:
            raise pool.JobFailed(
                f"this config and this code do not build {Path(receipt).name}. If either changed "
                "after the build started, run snakemake again"
            )
        return self.store.jobs[receipt][-1]

    def priority(self, receipt: str) -> int:
        return order.priority(self.cached(receipt), self._early)

    @cached_property
    def _early(self) -> list[str]:
        return order.early(self.plan.cached.values(), self.plan.compiling)

    def stand_in(self, path: str) -> str:
        return self.store.stand_in(path)

    def grid(self, **changes: Any) -> Input:
        """The path of the study's own run with these keys changed. It is solved on demand."""
        try:
            job = self.plan.cached[self.plan.grid(changes)]
        except ConfigError as error:
            asked = ", ".join(f"{key}={value!r}" for key, value in changes.items())
            return partial(stop, f"a rule of yours asks for grid({asked}): {error}")
        self.store.add([job])
        if self._leading:
            files.write(Path(self._scratch, "asked", job.name), json.dumps(changes, default=float))
        return job.path

    def table(self, name: str) -> Input:
        """The path of one of the study's tables."""
        try:
            return self.plan.table(name)
        except ConfigError as error:
            return partial(stop, error)

    def target(self, experiment: str) -> list[str]:
        if fault := self.plan.refused.get(experiment):
            stop(fault)
        if fix := self.plan.left_out.get(experiment):
            stop(f"this config leaves out {experiment}: {fix}")
        return self.plan.targets[experiment]

    def inputs(self, rule: str) -> list[str]:
        """Not before the whole Snakefile is read, since a user's rules may add to the paper."""
        if rule in ("macros", "verify") and self.plan.refused:
            stop(next(iter(self.plan.refused.values())))
        job = self.plan.job(rule)
        return [*job.inputs, *[self._trigger(rule)] * (rule in self.objections)]

    @cached_property
    def objections(self) -> dict[str, str | None]:
        """For each rule, why its files cannot be trusted. No result changes, as in a dry run."""
        digest, objections = cache(stamps.digest), {}
        doomed: set[str] = set()
        for job in self.plan.jobs.values():
            objection = None
            if self._leading:
                objection = stamps.objection(self.plan.folder, job, digest)
                if objection or doomed.intersection(job.inputs):
                    objection = objection or "an-input-changed"
                    doomed.update(job.paths)
                self._set_trigger(job, objection)
            objections[job.rule] = objection
        return objections

    def start(self, wanted: Collection[str]) -> None:
        """Keep two builds out of one study, and record this one. `wanted` has all its outputs."""
        self._lock, free = locks.acquire(Path(self.plan.folder, ".lock"))
        if not free:
            folder = self.plan.folder
            sys.exit(f"Another snakemake is building {folder}: wait for it, or use another name")
        self._in_use = {job.path for receipt in wanted for job in self.store.jobs.get(receipt, ())}
        self._in_use |= provenance.still_used(self.plan.record, self.plan.cached)
        (path,) = self.plan.record.paths
        if path not in wanted or Path(path).exists():  # or else its own rule writes it
            self.record()

    def record(self) -> None:
        job = self.plan.record
        job.call(*job.paths, self._in_use or self.plan.cached)
        stamps.write(self.plan.folder, job, {})

    def make(self, rule: str, log: str) -> None:
        job = self.plan.job(rule)
        inputs = stamps.digests(job.inputs)
        pool.run(partial(job.call, *job.paths), job.recipe, log)
        if job.paths:
            stamps.write(self.plan.folder, job, inputs)

    def fetch(self, receipt: str, log: str) -> None:
        self.cached(receipt)
        self.store.fetch(receipt, log)

    def require(self, path: str) -> None:
        if reason := handles.refusal(path):
            raise pool.JobFailed(reason)

    def _trigger(self, rule: str) -> str:
        return f"{self._scratch}/settings-code-or-inputs-of/{rule}"

    def _set_trigger(self, job: Job, objection: str | None) -> None:
        trigger = Path(self._trigger(job.rule))
        trigger.parent.mkdir(parents=True, exist_ok=True)
        trigger.write_text(f"{objection} {uuid.uuid4().hex}" if objection else "")  # a new checksum
        if not objection:
            os.utime(trigger, (1, 1))
            return
        now = trigger.stat().st_mtime
        for path in job.paths:
            with suppress(FileNotFoundError):
                if Path(path).stat().st_mtime >= now:  # a coarse clock, or another machine's
                    os.utime(path, (now - 2, now - 2))


def stop(fault: object, *_: object) -> NoReturn:
    sys.exit(f"Config error: {fault}")
