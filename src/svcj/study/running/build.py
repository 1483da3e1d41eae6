"""A plan, while it is being built: what its rules need, which are stale, and how each is run.

Nothing here imports Snakemake. `launch.py` adds what does.
"""

import json
import re
import sys
import threading
from collections.abc import Callable, Collection
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any, NoReturn

from svcj.study import handles, layout, lineage, provenance
from svcj.study.caching import locks, stamps
from svcj.study.caching.store import Store
from svcj.study.configuration.schema import ConfigError
from svcj.study.jobs import CachedJob
from svcj.study.planning import Plan
from svcj.study.running import order, pool
from svcj.support import files

# An input of a user's rule. If the config cannot give it, it is an input function that stops the
# build. Snakemake calls that only for a target that needs the rule, so the others still build.
Input = str | Callable[[object], NoReturn]


class Build:
    def __init__(self, plan: Plan, leading: bool) -> None:
        """A process that is not `leading` runs one job, as on a cluster's node."""
        self.plan, self._leading = plan, leading
        self._scratch = f"{layout.SCRATCH}/{plan.config.name}"
        self.store = Store(self._scratch, plan)
        self._in_use: set[str] = set()  # the cached files that the study's record lists
        self._has_earlier_files = False  # whether it lists any files of earlier builds
        self.command = "snakemake"  # with the config's files and words, for the paper to quote
        self._recording = threading.Lock()  # jobs run in threads

    # Grids and measurements, in the cache that all studies share.

    @cached_property
    def cached_rules(self) -> dict[str, bool]:
        """The name of each rule that fills the cache, and whether its jobs are timings."""
        solving = {f"solve_{scheme}": False for scheme in self.plan.schemes}
        return solving | {job.rule: job.timed for job in self.plan.cached.values()}

    def cached(self, receipt: str) -> CachedJob:
        """The job that this receipt is named for."""
        request = self._request(Path(receipt).name)
        if receipt not in self.store.jobs and request.exists():
            self.grid(**json.loads(request.read_bytes()))
        if receipt not in self.store.jobs:
            raise pool.JobFailed(
                f"this config and this code do not build {Path(receipt).name}. If either changed "
                "after the build started, run snakemake again"
            )
        return self.store.jobs[receipt][-1]

    def _request(self, name: str) -> Path:
        """The file that keeps the arguments of a call of `grid`.

        A user's input function may make that call. A cluster's node, which solves the grid, does
        not run that function, and learns of the grid from this file.
        """
        return Path(self._scratch, "asked", name)

    def priority(self, receipt: str) -> int:
        return order.priority(self.cached(receipt), self._early)

    @cached_property
    def _early(self) -> list[str]:
        return order.early(self.plan.cached.values(), self.plan.compiling)

    def stand_in(self, path: str) -> str:
        """The receipt of a cached file. Any other file stands for itself."""
        return self.store.stand_in(path)

    def fetch(self, receipt: str, log: str) -> None:
        """Solve or measure what this receipt stands for, and write the receipt."""
        self.cached(receipt)
        self.store.fetch(receipt, log)

    def require(self, path: str) -> None:
        """Fail with the reason, if the solver has refused this grid."""
        if reason := handles.refusal(path):
            raise pool.JobFailed(reason)

    # What a user's rules and the targets ask for.

    def grid(self, **changes: Any) -> Input:
        """The path of the study's own run with these keys changed. It is solved on demand."""
        try:
            job = self.plan.cached[self.plan.grid(changes)]
        except ConfigError as error:
            asked = ", ".join(f"{key}={value!r}" for key, value in changes.items())
            return partial(stop, f"a rule of yours asks for grid({asked}): {error}")
        self.store.add([job])
        if self._leading:
            files.write(self._request(job.name), json.dumps(changes, default=float))
        return job.path

    def table(self, name: str) -> Input:
        """The path of one of the study's tables."""
        try:
            return self.plan.table(name)
        except ConfigError as error:
            return partial(stop, error)

    def target(self, experiment: str) -> list[str]:
        """The tables and figures of an experiment."""
        if fault := self.plan.refused.get(experiment):
            stop(fault)
        if fix := self.plan.left_out.get(experiment):
            stop(f"this config leaves out {experiment}: {fix}")
        return self.plan.targets[experiment]

    @property
    def unplanned(self) -> str:
        """A pattern for the tables and figures that no rule of ours writes."""
        planned = (
            re.escape(Path(path).name) for job in self.plan.jobs.values() for path in job.paths
        )
        return rf"(tables|figures)/(?!({'|'.join(planned)})$).+"

    # Tables, figures, macros and PDFs, which have fixed names in the study's folder.

    def inputs(self, rule: str) -> list[str]:
        """The files that a rule reads.

        Ask only once the whole Snakefile is read, since a user's rules may add to the paper.
        """
        needs_every_experiment = rule in ("macros", "article_macros", "verify")
        if needs_every_experiment and self.plan.faults:
            stop(self.plan.faults[0])
        return self.plan.job(rule).inputs

    @cached_property
    def objections(self) -> dict[str, str | None]:
        """For each rule, why its files cannot be trusted, or None if they can."""
        if not self._leading:  # the leading process has decided what runs
            return dict.fromkeys(self.plan.jobs)
        digest = cache(stamps.digest)  # many jobs read the same file
        objections = {}
        to_be_rebuilt: set[str] = set()
        for job in self.plan.jobs.values():  # each comes after the jobs that make its inputs
            objection = stamps.objection(self.plan.folder, job, digest)
            if not objection and to_be_rebuilt.intersection(job.inputs):
                objection = "an-input-changed"
            if objection:
                to_be_rebuilt.update(job.paths)
            objections[job.rule] = objection
        return objections

    def trigger(self, rule: str) -> str:
        """The extra input by which an objection makes Snakemake run a rule.

        Snakemake gives its path as the reason for the job, so the path reads as a reason.
        """
        return f"{self._scratch}/settings-code-or-inputs-of/{rule}"

    def set_triggers(self) -> None:
        """All at once, since Snakemake lists a folder only the first time that it looks there."""
        for rule, objection in self.objections.items():
            stamps.set_trigger(Path(self.trigger(rule)), self.plan.jobs[rule], objection)

    def make(self, rule: str, log: str) -> None:
        """Run a rule's job in a worker, and stamp its files."""
        job = self.plan.job(rule)
        inputs = stamps.digests(job.inputs)
        call, command = partial(job.call, *job.paths), self.command
        if rule == "export":  # its sources must give the paper's very text
            command = stamps.read(self.plan.folder, "paper").get("command", command)
        pool.run(
            partial(call, command=command) if job.quotes_the_command else call, job.recipe, log
        )
        if rule in self.plan.jobs:
            facts = {"command": command, "lineage": lineage.of_job(job, self.plan.cached)}
            stamps.write(self.plan.folder, job, inputs, self._origin, facts)
        if rule == "paper" and not self.plan.has_supplement:
            stamps.withdraw(self.plan.folder, "supplement")  # it belonged to the former paper
        if self._has_earlier_files:  # the record must be true at once, since the build may fail
            self.record()

    @cached_property
    def _origin(self) -> dict[str, Any]:
        return provenance.origin(self.plan.record.call.args[0])

    # The study as a whole.

    def lock(self) -> None:
        """Keep other builds out of this study until this process ends, or else exit."""
        self._lock, is_free = locks.acquire(Path(self._scratch, ".lock"))
        if not is_free:
            folder = self.plan.folder
            sys.exit(f"Another snakemake is building {folder}: wait for it, or use another name")

    def start(self, wanted: Collection[str]) -> None:
        """Record the study before any job runs. `wanted` has the outputs of all its jobs."""
        self._in_use = {job.path for receipt in wanted for job in self.store.jobs.get(receipt, ())}
        self._in_use |= provenance.still_used(self.plan.record, self.plan.cached)
        (path,) = self.plan.record.paths
        is_left_to_its_rule = path in wanted and not Path(path).exists()
        if not is_left_to_its_rule:
            self.record()

    def record(self) -> None:
        """Write `provenance.json`. Without a `start`, it lists every planned file as in use."""
        job = self.plan.record
        current = {rule for rule, objection in self.objections.items() if not objection}
        with self._recording:
            earlier = provenance.of_earlier_builds(self.plan.folder, job.call.args[0], current)
            self._has_earlier_files = bool(earlier)
            job.call(*job.paths, self._in_use or self.plan.cached, earlier)
            stamps.write(self.plan.folder, job, {})

    def finish(self) -> None:
        """Bring the record up to date with the jobs that other processes ran, as on a cluster."""
        if self._has_earlier_files:
            self.record()


def stop(fault: object, *_: object) -> NoReturn:
    """Exit with one line. As an input function, it is also given the wildcards."""
    sys.exit(f"Config error: {fault}")
