"""The cache that all studies share, as one build sees it.

Snakemake deletes a job's outputs before it starts and when it fails, so it must not own the cache.
A cached job's output is a receipt, and the job publishes the real file itself.
"""

import os
import uuid
from collections.abc import Collection, Iterable
from functools import partial
from pathlib import Path

from svcj import solution
from svcj.study import layout, locks, pool, stamps
from svcj.study.claims import Claim
from svcj.study.experiment import Work
from svcj.study.jobs import CachedJob
from svcj.support import files

_MOST_WAIT = 20  # seconds, for another study that is solving the same thing


class Store:
    def __init__(self, scratch: str, work: Work) -> None:
        self._scratch, self._work = scratch, work
        self._claim: Claim | None = None
        self._forced: Collection[str] | None = None
        self.jobs: dict[str, list[CachedJob]] = {}  # by receipt; the one that names it comes last
        self._receipts: dict[str, str] = {}  # by path
        self._present: set[str] = set()  # when the build began, sound or not
        self._kept: set[str] = set()
        self.met: set[str] = set()  # made by another study while this one ran
        self.add(work.cached.values())

    def receipt(self, rule: str, name: str) -> str:
        return f"{self._scratch}/{rule}/{name}"

    def stand_in(self, path: str) -> str:
        """The file that Snakemake waits for."""
        return self._receipts.get(path, path)

    def open(self, forced: Collection[str] | None) -> None:
        """Claim the files and write their receipts, as the process that leads a build must.

        `forced` has the files to replace. Unless it is None, damaged grids are replaced too.
        """
        self._claim, self._forced = Claim(), forced
        self._review(self.jobs)

    def add(self, jobs: Iterable[CachedJob]) -> None:
        new: dict[str, list[CachedJob]] = {}
        for job in jobs:
            if job.path not in self._receipts:
                host = self._work.cached[self._work.hosts.get(job.path, job.path)]
                self._receipts[job.path] = receipt = self.receipt(host.rule, host.name)
                new.setdefault(receipt, []).append(job)
        self.jobs |= new
        self._review(new)

    def due(self, receipt: str) -> list[CachedJob]:
        """What its job makes if it runs. With nothing amiss, it runs only by force."""
        jobs = self.jobs[receipt]
        return [job for job in jobs if job.path not in self._kept] or jobs

    def fetch(self, receipt: str, log: str) -> None:
        for job in self.due(receipt):
            self._fetch(job, log)
        Path(receipt).write_text(self.jobs[receipt][-1].path)

    def _review(self, groups: dict[str, list[CachedJob]]) -> None:
        paths = {job.path for jobs in groups.values() for job in jobs}
        if self._claim:
            self._claim.add(paths)
        present = set(filter(os.path.exists, paths))
        self._present = self._present - paths | present
        self._kept = self._kept - paths | set(filter(self._is_kept, present))
        for name, jobs in groups.items() if self._claim else ():
            receipt = Path(name)
            if not all(job.path in self._kept for job in jobs):
                receipt.unlink(missing_ok=True)
            elif not receipt.exists():
                receipt.parent.mkdir(parents=True, exist_ok=True)
                receipt.write_text(jobs[-1].path)
                os.utime(receipt, (1, 1))  # old news

    def _fetch(self, job: CachedJob, log: str) -> None:
        """Bring a file into the cache. One that is there is only ever replaced whole."""
        target, replaces = Path(job.path), job.path in self._present
        patience = min(2 + job.cost.seconds, _MOST_WAIT)
        with locks.acquire(Path(layout.SCRATCH, ".locks", job.name), patience)[0]:
            if target.exists() and not replaces:
                self.met.add(job.path)
                return
            draft = target.with_name(f".{target.name}.{uuid.uuid4().hex}.part")
            try:
                pool.run(partial(job.call, str(draft)), job.recipe, log)
                if target.suffix != ".npz":
                    stamps.seal(target, stamps.digest(str(draft))).touch()
                if replaces or not target.exists():
                    draft.replace(target)
            except pool.JobRefused as reason:
                if job.path not in self._work.optional:
                    raise
                files.write(Path(layout.REFUSALS, target.name), str(reason))
            finally:
                draft.unlink(missing_ok=True)

    def _is_kept(self, path: str) -> bool:
        if self._forced and path in self._forced:
            return False
        if not path.endswith(".npz"):
            return stamps.seal(Path(path), stamps.digest(path)).exists()
        try:
            return self._forced is None or bool(solution.load(path))
        except ValueError:
            return False
