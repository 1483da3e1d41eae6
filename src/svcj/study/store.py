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
from svcj.study.jobs import CachedJob
from svcj.support import files

_MOST_WAIT = 20  # seconds, for another study that is solving the same thing


class Store:
    def __init__(self, scratch: str) -> None:
        self._scratch = scratch
        self._claim: Claim | None = None
        self._forced: Collection[str] | None = None
        self.jobs: dict[str, CachedJob] = {}  # by receipt
        self._present: set[str] = set()  # when the build began, sound or not
        self.met: set[str] = set()  # made by another study while this one ran

    def receipt(self, rule: str, name: str) -> str:
        return f"{self._scratch}/{rule}/{name}"

    def open(self, forced: Collection[str] | None) -> None:
        """Claim the files and write their receipts, as the process that leads a build must.

        `forced` has the files to replace. Unless it is None, damaged grids are replaced too.
        """
        self._claim, self._forced = Claim(), forced
        self._review(self.jobs)

    def add(self, jobs: Iterable[CachedJob]) -> None:
        named = {self.receipt(job.rule, job.name): job for job in jobs}
        new = {receipt: job for receipt, job in named.items() if receipt not in self.jobs}
        self.jobs |= new
        self._review(new)

    def _review(self, jobs: dict[str, CachedJob]) -> None:
        if self._claim:
            self._claim.add(job.path for job in jobs.values())
        for name, job in jobs.items():
            (self._present.add if Path(job.path).exists() else self._present.discard)(job.path)
            if not self._claim:
                continue
            receipt = Path(name)
            if job.path not in self._present or not self._is_kept(job.path):
                receipt.unlink(missing_ok=True)
            elif not receipt.exists():
                receipt.parent.mkdir(parents=True, exist_ok=True)
                receipt.write_text(job.path)
                os.utime(receipt, (1, 1))  # old news

    def fetch(self, job: CachedJob, log: str, optional: bool) -> None:
        """Bring a file into the cache. One that is there is only ever replaced whole."""
        target, replaces = Path(job.path), job.path in self._present
        patience = min(2 + job.cost.seconds, _MOST_WAIT)
        with locks.acquire(Path(layout.SCRATCH, ".locks", job.name), patience)[0]:
            if replaces or not target.exists():
                draft = target.with_name(f".{target.name}.{uuid.uuid4().hex}.part")
                try:
                    pool.run(partial(job.call, str(draft)), job.recipe, log)
                    if target.suffix != ".npz":
                        seal(target, stamps.digest(str(draft))).touch()
                    if replaces or not target.exists():
                        draft.replace(target)
                except pool.JobRefused as reason:
                    if not optional:
                        raise
                    files.write(Path(layout.REFUSALS, target.name), str(reason))
                finally:
                    draft.unlink(missing_ok=True)
            else:
                self.met.add(job.path)
        Path(self.receipt(job.rule, job.name)).write_text(job.path)

    def _is_kept(self, path: str) -> bool:
        if self._forced and path in self._forced:
            return False
        if not path.endswith(".npz"):
            return seal(Path(path), stamps.digest(path)).exists()
        try:
            return self._forced is None or bool(solution.load(path))
        except ValueError:
            return False


def seal(measurement: Path, digest: str | None) -> Path:
    """An empty file that vouches for this content. A CSV file cannot show that it is whole."""
    return measurement.with_name(f".{measurement.name}.{digest}.seal")
