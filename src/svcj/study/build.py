"""A plan, as Snakemake sees it.

Snakemake deletes a job's outputs before it starts and when it fails, so it must not own the cache
that studies share. A cached job's output is a receipt, and the job publishes the real file itself.

Snakemake also judges by times and by its own records. Here stamps decide, and a job whose files
cannot be trusted gets one more input: a new file that is named for the reason.
"""

import os
import sys
import uuid
from contextlib import suppress
from functools import cache, cached_property, partial
from pathlib import Path

from svcj.study import layout, locks, pool, stamps
from svcj.study.jobs import CachedJob, Job
from svcj.study.planning import Plan
from svcj.support import files

_MOST_WAIT = 20  # seconds, for another study that is solving the same thing


class Build:
    def __init__(self, plan: Plan, leading: bool) -> None:
        """A process that is not `leading` runs one job, as on a cluster's node."""
        self.plan, self._scratch = plan, f"{layout.SCRATCH}/{plan.config.name}"
        self._receipts = {self.receipt(job.rule, job.name): job for job in plan.cached.values()}
        self.found = {path for path in plan.cached if Path(path).exists()}
        self.met: set[str] = set()  # made by another study while this one ran
        self.objections = self._objections() if leading else {}
        if leading:
            self._write_receipts()
            self._write_reasons()

    @cached_property
    def cached_rules(self) -> dict[str, CachedJob]:
        """A job of each rule."""
        return {job.rule: job for job in self.plan.cached.values()}

    def receipt(self, rule: str, name: str) -> str:
        return f"{self._scratch}/{rule}/{name}"

    def cached(self, receipt: str) -> CachedJob:
        if receipt not in self._receipts:
            raise pool.JobFailed(
                f"this config and this code do not build {Path(receipt).name}. If either changed "
                "after the build started, run snakemake again"
            )
        return self._receipts[receipt]

    def is_receipt(self, path: str) -> bool:
        return path in self._receipts

    def stand_in(self, path: str) -> str:
        """The file that Snakemake waits for."""
        job = self.plan.cached.get(path)
        return self.receipt(job.rule, job.name) if job else path

    def inputs(self, job: Job) -> list[str]:
        reason = [self._reason(self.objections[job.rule])] if job.rule in self.objections else []
        return [*map(self.stand_in, job.inputs), *reason]

    def target(self, experiment: str) -> list[str]:
        if fix := self.plan.left_out.get(experiment):
            sys.exit(f"Config error: this config leaves out {experiment}: {fix}")
        return self.plan.targets[experiment]

    def start(self, rules: set[str]) -> None:
        """Keep two builds out of one study, and record this one unless one of its rules does."""
        self._lock, free = locks.acquire(Path(self.plan.folder, ".lock"))
        if not free:
            sys.exit(
                f"Another snakemake is building {self.plan.folder}: "
                "wait for it, or use another name"
            )
        if (record := self.plan.record).rule in self.objections.keys() - rules:
            record.call(*record.paths)
            stamps.write(self.plan.folder, record, {})

    def make(self, job: Job, log: str) -> None:
        inputs = stamps.digests(job.inputs)
        pool.run(partial(job.call, *job.paths), job.recipe, log)
        if job.paths:
            stamps.write(self.plan.folder, job, inputs)

    def fetch(self, receipt: str, log: str) -> None:
        """Bring a file into the cache. One that is there is only ever replaced whole."""
        job = self.cached(receipt)
        target, forced = Path(job.path), job.path in self.found
        patience = min(2 + job.cost.seconds, _MOST_WAIT)
        lock, _ = locks.acquire(Path(layout.SCRATCH, ".locks", job.name), patience)
        with lock:
            if forced or not target.exists():
                draft = target.with_name(f".{target.name}.{uuid.uuid4().hex}.part")
                try:
                    pool.run(partial(job.call, str(draft)), job.recipe, log)
                    if forced or not target.exists():
                        draft.replace(target)
                finally:
                    draft.unlink(missing_ok=True)
            else:
                self.met.add(job.path)
        Path(receipt).write_text(job.path)

    def _objections(self) -> dict[str, str]:
        digest, objections = cache(stamps.digest), {}
        doomed: set[str] = set()
        for job in self.plan.jobs.values():
            objection = stamps.objection(self.plan.folder, job, digest)
            if objection or doomed.intersection(job.inputs):
                objections[job.rule] = objection or "an-input-changed"
                doomed.update(job.paths)
        return objections

    def _write_receipts(self) -> None:
        for name, job in self._receipts.items():
            receipt = Path(name)
            if job.path not in self.found:
                receipt.unlink(missing_ok=True)
            elif not receipt.exists():
                receipt.parent.mkdir(parents=True, exist_ok=True)
                receipt.write_text(job.path)
                os.utime(receipt, (1, 1))  # old news

    def _reason(self, objection: str) -> str:
        return f"{self._scratch}/{objection}"

    def _write_reasons(self) -> None:
        """No result changes here, so a dry run stays harmless."""
        for objection in set(self.objections.values()):
            files.write(self._reason(objection), uuid.uuid4().hex)  # a checksum never seen before
        for rule, objection in self.objections.items():
            now = Path(self._reason(objection)).stat().st_mtime
            for path in self.plan.jobs[rule].paths:
                with suppress(FileNotFoundError):
                    if Path(path).stat().st_mtime >= now:  # a coarse clock, or another machine's
                        os.utime(path, (now - 2, now - 2))
