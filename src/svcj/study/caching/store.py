"""The cache that all studies share, as one build sees it.

Snakemake deletes a job's outputs before it runs the job, and again if the job fails. That would
destroy a grid that another study is reading. So the declared output of a job that fills the cache
is a small file of this study's own, its *receipt*, and the job puts the real file in place itself.
"""

import os
import uuid
from collections.abc import Collection, Iterable
from functools import partial
from pathlib import Path

from svcj import solution
from svcj.study import layout
from svcj.study.caching import locks, provisos, stamps
from svcj.study.caching.claims import Claim
from svcj.study.experiment import Work
from svcj.study.jobs import CachedJob
from svcj.study.running import pool
from svcj.support import files

# If another study is making the same file, a job waits for its estimated time and this margin, up
# to the limit. Then it makes the file too, since the other build may be suspended. In seconds.
_WAIT_MARGIN = 2
_WAIT_LIMIT = 20
_LONG_AGO = 1  # a file time: one second into 1970


class Store:
    def __init__(self, scratch: str, work: Work) -> None:
        """The receipts go into the folder `scratch`."""
        self._scratch, self._work = scratch, work
        self._claim: Claim | None = None  # until `open`
        self._forced: Collection[str] | None = None
        # The jobs behind each receipt. Small grids share the receipt of a larger one, their host,
        # which comes last in the list.
        self.jobs: dict[str, list[CachedJob]] = {}
        self._receipts: dict[str, str] = {}  # by the path of the cached file
        self._present: set[str] = set()  # the files that were there when the build began
        self._kept: set[str] = (
            set()
        )  # those of them that are whole, not forced, and true to their provisos
        self.met: set[str] = set()  # the files that another study made while this one ran
        self.add(work.cached.values())

    def receipt(self, rule: str, name: str) -> str:
        return f"{self._scratch}/{rule}/{name}"

    def stand_in(self, path: str) -> str:
        """The file that Snakemake waits for: the receipt of a cached file, or else the path."""
        return self._receipts.get(path, path)

    def was_found(self, path: str) -> bool:
        """True for a receipt that no job wrote, since its files were in the cache already."""
        return path in self.jobs and Path(path).exists() and Path(path).stat().st_size == 0

    def open(self, forced: Collection[str] | None) -> None:
        """Claim the files, and bring the receipts into line with the cache.

        Only the process that leads a build does this. `forced` has the files to replace. Unless
        it is None, every grid is also read, and replaced if it is damaged.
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
        """The jobs that run when Snakemake asks for this receipt.

        They are those whose files are not kept. If all are kept, the rule was forced, so all run.
        """
        jobs = self.jobs[receipt]
        return [job for job in jobs if job.path not in self._kept] or jobs

    def fetch(self, receipt: str, log: str) -> None:
        for job in self.due(receipt):
            self._fetch(job, log)
        Path(receipt).write_text(self.jobs[receipt][-1].path)

    def _review(self, groups: dict[str, list[CachedJob]]) -> None:
        """See which files of these receipts are in the cache."""
        paths = {job.path for jobs in groups.values() for job in jobs}
        if self._claim:
            self._claim.add(paths)  # before we look, so that `prune` cannot take what we found
        present = {path for path in paths if Path(path).exists()}
        self._present = (self._present - paths) | present  # replace what we knew of these paths
        self._kept = (self._kept - paths) | set(filter(self._is_kept, present))
        if self._claim:
            for receipt, jobs in groups.items():
                self._set_receipt(Path(receipt), jobs)

    def _set_receipt(self, receipt: Path, jobs: list[CachedJob]) -> None:
        """A receipt exists if all its files are kept, and only then."""
        if not all(job.path in self._kept for job in jobs):
            receipt.unlink(missing_ok=True)
        elif not receipt.exists():
            receipt.parent.mkdir(parents=True, exist_ok=True)
            receipt.touch()
            os.utime(receipt, (_LONG_AGO, _LONG_AGO))  # a new input would rebuild its tables

    def _fetch(self, job: CachedJob, log: str) -> None:
        """Bring a file into the cache. One that is there is only ever replaced whole."""
        target, replaces = Path(job.path), job.path in self._present
        patience = min(job.cost.seconds + _WAIT_MARGIN, _WAIT_LIMIT)
        lock, _ = locks.acquire(Path(layout.SCRATCH, ".locks", job.name), patience)
        with lock:
            if target.exists() and not replaces:
                self.met.add(job.path)
                return
            draft = target.with_name(f".{target.name}.{uuid.uuid4().hex}.part")
            try:
                # The path is absolute, since a user's method may change the working folder.
                read = pool.run(partial(job.call, str(draft.absolute())), job.recipe, log)
                if target.suffix != ".npz":
                    stamps.seal(target, stamps.digest(str(draft))).touch()
                if replaces or not target.exists():
                    provisos.note(target, draft, read)
                    draft.replace(target)
            except pool.JobRefused as reason:
                if job.path not in self._work.optional:
                    raise
                files.write(Path(layout.REFUSALS, target.name), str(reason))
            finally:
                draft.unlink(missing_ok=True)

    def _is_kept(self, path: str) -> bool:
        if (self._forced and path in self._forced) or not provisos.hold(Path(path)):
            return False
        if not path.endswith(".npz"):
            return stamps.seal(Path(path), stamps.digest(path)).exists()
        if self._forced is None:  # reading every grid would slow down every build
            return True
        try:
            solution.load(path)
        except ValueError:
            return False
        return True
