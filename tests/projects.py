"""Copies of the project, in which tests drive real Snakemake."""

import os
import shutil
import subprocess
import sys
import time
from contextlib import chdir, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import numpy as np
import psutil
import warm
import yaml

from svcj import pipeline
from svcj.cli.init import CONTENTS
from svcj.study import layout
from svcj.study.running import pool
from svcj.study.running.build import Build
from svcj.support import files
from svcj.support.refusal import Refusal

ROOT = Path(__file__).parent.parent
TABLE = "results/tiny/tables/convergence.csv"
# The least that reaches a PDF.
TINY = {
    "name": "tiny",
    "schemes": ["central"],
    "meshes": [0.4, 0.2],
    "reference_mesh": 0.1,
    "diagnostics": {"mesh_ratios": [1.6]},
    "closures": {"y_min": [1.0], "steps": 4},
    "resolution": {"models": [], "held_out": 1, "steps": 4},
    "robustness": {"maturity": [0.5], "y_min": [1.0], "x_max": [2.0], "steps": 4},
    "timing": {"repeats": 1},
    "peer": {"enabled": False},
}


def overlay(name, **more):
    """The config of a made-up overlay in tests/data/configs."""
    return pipeline.parse(pipeline.read(ROOT / f"tests/data/configs/{name}.yaml"), more)


def build(plan, *paths):
    """Run the jobs behind these files in this process, with no Snakemake. Returns the last."""
    jobs = {path: job for job in plan.jobs.values() for path in job.paths}
    for path in paths:
        if (job := plan.cached.get(path)) and not Path(path).exists():
            build(plan, *job.inputs)
            try:
                job.call(path)
            except Refusal as reason:
                files.write(Path(layout.REFUSALS, Path(path).name), str(reason))
        elif (job := jobs.get(path)) and not Path(path).exists():
            build(plan, *job.inputs)
            job.call(*job.paths)
    return paths and paths[-1]


def _in_this_process(call, recipe, log):
    """What a worker does, without its guards."""
    try:
        with np.errstate(all="ignore"):
            call()
    except Refusal as reason:
        raise pool.JobRefused(str(reason)) from None
    return {}


def unpack(name, folder, *members):
    """An archive of tests/data. By tar, since tarfile has no filter before Python 3.11.4."""
    Path(folder).mkdir(parents=True, exist_ok=True)
    archive = ROOT / f"tests/data/{name}.tar.gz"
    subprocess.run(["tar", "--no-same-owner", "-xzf", archive, *members], cwd=folder, check=True)


@dataclass
class Project:
    root: Path
    python: Path = Path(sys.executable)

    @classmethod
    def copy(cls, folder):
        """A study folder, as `svcj init` lays it out. It runs this checkout's package."""
        return cls(folder / "a study").with_copies_of(*CONTENTS)

    def with_source(self):
        """Make it a checkout, for a test that edits the package. Its builds start more slowly."""
        return self.with_copies_of(
            *("paper", "results/expected", "workflow", "src"),
            *("Makefile", "pyproject.toml", "requirements.txt", "README.md"),
        )

    def with_copies_of(self, *names):
        for name in names:
            (self.root / name).parent.mkdir(parents=True, exist_ok=True)
            (shutil.copytree if (ROOT / name).is_dir() else shutil.copy2)(
                ROOT / name, self.root / name
            )
        return self

    def rebuild(self, *paths, **settings):
        """Bring these files up to date by the rules of `Build`, in this process and with no
        Snakemake. The settings lie over the folder's config. Returns the names of what was solved.
        """
        before = self.cache()
        with chdir(self.root), mock.patch.object(pool, "run", _in_this_process):
            layers = pipeline.read(Path("config/config.yaml")), settings
            build = Build(pipeline.plan(Path(), *layers), leading=True)
            build.store.open(None)
            stale = {rule for rule, objection in build.objections.items() if objection}
            makers = {path: job for job in build.plan.jobs.values() for path in job.paths}

            def make(path):
                job = build.plan.cached.get(path) or makers.get(path)
                for needed in job.inputs if job else ():
                    make(needed)
                if path in build.plan.cached and not Path(receipt := build.stand_in(path)).exists():
                    Path(receipt).parent.mkdir(parents=True, exist_ok=True)
                    build.fetch(receipt, "")
                elif path in makers and job.rule in stale:
                    stale.remove(job.rule)
                    build.make(job.rule, "")

            for path in paths:
                make(str(path))
            build.record()
        return sorted(name for name, _ in self.cache() - before)

    @property
    def environment(self):
        """As in an active virtual environment."""
        unwanted = (
            "PYTHONDONTWRITEBYTECODE",
            *["PYTHONPATH"] * (self.python != Path(sys.executable)),
        )
        kept = {k: v for k, v in os.environ.items() if k not in unwanted}
        return kept | {"PATH": f"{self.python.parent}{os.pathsep}{os.environ['PATH']}"}

    def configure(self, settings):
        (self.root / "config/config.yaml").write_text(yaml.safe_dump(settings))

    def run(self, *command, succeeds=True):
        result = subprocess.run(
            command,
            cwd=self.root,
            env=self.environment,
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=1200,
        )
        assert (result.returncode == 0) == succeeds, result.stdout[-5000:]
        return result.stdout

    def snakemake(self, *arguments, succeeds=True):
        """On one core, unless the test says otherwise: each worker costs its imports."""
        if not any(str(word).startswith(("--cores", "--jobs", "--profile")) for word in arguments):
            arguments = "--cores=1", *arguments
        if self.python != Path(sys.executable):
            return self.run(self.python, "-m", "snakemake", *arguments, succeeds=succeeds)
        kind = "checkout" if (self.root / "src").exists() else "study"
        return self._warm(kind, "snakemake.cli", ["snakemake", *arguments], succeeds)

    def svcj(self, *arguments, succeeds=True):
        return self._warm("libraries", "svcj.cli", ["svcj", *arguments], succeeds)

    def _warm(self, kind, module, words, succeeds):
        status, said = warm.command(kind, module, words, self.root)
        assert (status == 0) == succeeds, said[-5000:]
        return said

    def cache(self):
        """Each cached file, with the time when it was written."""
        results = self.root / "results"
        paths = [*results.glob("grids/*.npz"), *results.glob("measurements/**/*.csv")]
        return {(path.name, path.stat().st_mtime_ns) for path in paths}

    def solved_by(self, *arguments):
        before = self.cache()
        self.snakemake(*arguments)
        return sorted(name for name, _ in self.cache() - before)

    def start(self, *arguments, **options):
        """A build in the background. The options are those of `Popen`."""
        command = [self.python, "-m", "snakemake", *arguments]
        return subprocess.Popen(
            command,
            cwd=self.root,
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            **options,
        )

    def clone(self, folder):
        return Project(shutil.copytree(self.root, folder / "a copy"))

    def replace(self, name, old, new):
        text = (self.root / name).read_text()
        assert old in text
        (self.root / name).write_text(text.replace(old, new))

    def write(self, name, text):
        (self.root / name).parent.mkdir(parents=True, exist_ok=True)
        (self.root / name).write_text(text)

    def append(self, name, text):
        with (self.root / name).open("a") as file:
            file.write(text)


def started(project, *arguments):
    """A build that has stored its first grid, and has more to do."""
    before, build = project.cache(), project.start(*arguments, "--cores=1")
    while project.cache() == before and build.poll() is None:
        time.sleep(0.002)
    return build


@contextmanager
def paused(build):
    """Stop a build and its workers for a while. Yields the processes."""
    leader = psutil.Process(build.pid)
    leader.suspend()
    processes = [leader, *leader.children(recursive=True)]
    try:
        for process in processes:
            process.suspend()
        yield processes
    finally:
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.resume()


def released(commit, folder):
    """The folder that `svcj init` laid out then. From f93f9b6 on, with a small study built."""
    unpack(f"study-{commit}", folder)
    return folder
