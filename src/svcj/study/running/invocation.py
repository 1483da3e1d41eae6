"""How Snakemake was called: the one module that reads its undocumented settings.

Snakemake gives every Snakefile an object called `workflow`, but documents few of its attributes.
Those that we need are read here, by name, and none is private. If a release moves one, the build
stops and names it, and so does `tests/workflow/test_invocation.py`. Only `describe`,
`lift_default_rate_limit` and `run_shadowed_rules_alone` set anything.
"""

import logging
import os
import sys
from collections.abc import Callable, Iterable
from functools import cached_property
from operator import attrgetter
from pathlib import Path
from typing import Any

import snakemake

_DEFAULT_RATE = (100, 1)  # Snakemake's --max-jobs-per-timespan, as jobs and seconds
_FOLDER, _SHARES = "working_folder", 10**6  # a resource, and how many jobs can share it


class Invocation:
    def __init__(self, workflow: object) -> None:
        self._workflow = workflow

    def _read(self, name: str) -> Any:
        try:
            return attrgetter(name)(self._workflow)
        except AttributeError:
            sys.exit(
                f"Snakemake {snakemake.__version__} has no workflow.{name}, which svcj reads in "
                "study/running/invocation.py: upgrade svcj, or install the Snakemake of "
                "requirements.txt"
            )

    # These are known while the Snakefile is being read.

    @property
    def is_leading(self) -> bool:
        """False in a process that Snakemake has started to run one job, as on a cluster's node."""
        return bool(self._read("is_main_process"))

    @property
    def local_cores(self) -> int:
        """The cores that a job may ask for: all that were given, or one for a cluster's job.

        On a cluster, the number that was given may be that of the machine which submits the jobs.
        """
        is_submitting = self.schedules_jobs and not self._read("local_exec")
        return 1 if is_submitting or self._read("remote_exec") else int(self._read("cores"))

    def default_resource_with(self, name: str, word: str) -> Callable[..., str]:
        """A rule's resource: what `--default-resources` gives for it, and one more word."""
        default: Any = (self._read("resource_settings.default_resources") or {}).get(name)

        # Snakemake passes those of these that the function names. The default may need any of them.
        def value(wildcards: Any, input: Any, attempt: Any, threads: Any, async_run: Any) -> str:
            given = default
            if hasattr(default, "evaluate"):
                facts = {"input": input, "attempt": attempt, "threads": threads, "rulename": ""}
                given = default.evaluate(wildcards, async_run=async_run, **facts).value
            return f"{given or ''} {word}".strip()

        return value

    @property
    def home(self) -> Path:
        """The folder of the study's Snakefile, which is now including ours."""
        if self._read("modifier.base_snakefile"):  # the study is a `module` of another workflow
            folder = self._read("included_stack")[-2].get_basedir()
        else:
            folder = self._read("basedir")
        return Path(os.path.relpath(str(folder)))

    @property
    def including_files(self) -> list[Path]:
        """The user's Snakefiles that are being read: the main one, down to the one with ours."""
        stack = self._read("included_stack")[:-1]
        return [Path(file.get_path_or_uri(secret_free=True)) for file in stack]

    @property
    def has_module_prefix(self) -> bool:
        return bool(self._read("modifier.path_modifier.prefix"))

    @property
    def config(self) -> dict[str, Any]:
        """The very dictionary that the Snakefile knows as `config`."""
        config: dict[str, Any] = self._read("config")
        return config

    @property
    def given_files(self) -> list[Path]:
        """The files after `--configfile`."""
        return list(map(Path, self._read("config_settings.configfiles")))

    @property
    def declared_files(self) -> list[Path]:
        """The files of the `configfile:` lines so far. Snakemake lists the given files first."""
        return list(map(Path, self._read("configfiles")[len(self.given_files) :]))

    @property
    def given_words(self) -> list[str]:
        """The words after `--config`, as they were typed."""
        return list(self._read("config_settings.config_args") or ())

    @property
    def given_config(self) -> dict[str, Any]:
        """What Snakemake has made of the given files and words."""
        return dict(self._read("config_settings.overwrite_config"))

    @property
    def is_quiet(self) -> bool:
        return bool(self._read("output_settings.quiet"))

    @property
    def wants_every_line(self) -> bool:
        """True under `--dry-run`, `--verbose` and `--printshellcmds`."""
        names = "dryrun", "verbose", "printshellcmds"
        return any(self._read(f"output_settings.{name}") for name in names)

    @property
    def shows_failed_logs(self) -> bool:
        return bool(self._read("output_settings.show_failed_logs"))

    @property
    def rule_names(self) -> set[str]:
        """The rules that have been declared so far."""
        return {rule.name for rule in self._read("rules")}

    def describe(self, rule: str, description: str) -> None:
        """Give a rule the text that `--list-rules` shows. A docstring cannot be computed."""
        if rule in self.rule_names:  # a `module` may leave it out
            self._read("get_rule")(rule).docstring = description

    # These are known once Snakemake calls input functions.

    @property
    def schedules_jobs(self) -> bool:
        """True for a build or a dry run. False for `--report`, `--summary`, `--dag` and such."""
        return self._read("executor_plugin") is not None

    @property
    def is_build(self) -> bool:
        """Whether jobs will be run, or under `--touch` marked as run."""
        return self.schedules_jobs and not self._read("dryrun")

    @property
    def is_touch(self) -> bool:
        return bool(self._read("touch"))

    @property
    def targets(self) -> set[str]:
        """The files and rules that were asked for by name."""
        return _relative(self._read("dag_settings.targets"))

    @property
    def forced(self) -> set[str] | None:
        """The files and rules that are forced by name, or None if nothing at all is forced."""
        named = _relative(self._read("dag_settings.forcerun"))
        if self._read("dag_settings.forcetargets"):
            return named | self.targets
        return named if named or self._read("dag_settings.forceall") else None

    def lift_default_rate_limit(self) -> None:
        """In a local build, turn off the limit on the rate of jobs if it is Snakemake's default.

        No flag turns it off. Local jobs seldom start that fast, but under any limit the
        scheduler polls, and more often with each job that has finished. That takes a core from the
        timings, which must run alone.
        """
        limit = self._read("scheduling_settings.max_jobs_per_timespan")
        if limit is None or not self._read("local_exec"):
            return
        jobs = self._read("scheduling_settings.max_jobs_per_timespan.max_jobs")
        seconds = self._read("scheduling_settings.max_jobs_per_timespan.timespan")
        if (jobs, seconds) == _DEFAULT_RATE:
            self._read("scheduling_settings").max_jobs_per_timespan = None

    def run_shadowed_rules_alone(self) -> None:
        """Let no other job run beside one with `shadow:`, if the jobs are threads of one process.

        Our profile makes them so. Such a job changes the working folder of that whole process.
        """
        rules = list(self._read("rules"))
        is_one_process = self._read("local_exec") and self._read("execution_settings.use_threads")
        if is_one_process and any(rule.shadow_depth for rule in rules):
            self._read("register_resource")(_FOLDER, _SHARES)
            for rule in rules:
                rule.resources[_FOLDER] = _SHARES if rule.shadow_depth else 1

    # These are known once the graph of jobs is complete.

    @cached_property
    def _dag(self) -> Any:
        """The build's own graph. `--report-after-run` makes a second one afterwards."""
        return self._read("dag")

    def wanted(self) -> set[str]:
        """The outputs of every job that the targets depend on, whether or not it has to run."""
        return {str(path) for job in self._dag.jobs for path in job.output}

    def made(self) -> set[str]:
        """The outputs of the jobs that have run."""
        finished = filter(self._dag.finished, self._dag.jobs)
        return {str(path) for job in finished for path in job.output}


def has_flag(*beginnings: str) -> bool:
    """Whether a flag was typed, for those that leave no trace in the settings.

    Snakemake accepts any unambiguous beginning of a flag, so give the shortest.
    """
    return any(word.startswith(beginnings) for word in sys.argv)


def times_typed(*spellings: str) -> int:
    """How often a flag stands on the command line."""
    return len([word for word in sys.argv if word.partition("=")[0] in spellings])


def read_as_snakemake(path: Path) -> dict[str, Any]:
    """A config file as Snakemake's own reader sees it, which expands templates."""
    from snakemake.common.configfile import load_configfile

    return dict(load_configfile(path))


def is_from_snakemake(record: logging.LogRecord) -> bool:
    """False for a line that a Snakefile or a plugin has logged."""
    return Path(record.pathname).is_relative_to(Path(snakemake.__file__).parent)


def _relative(paths: Iterable[str]) -> set[str]:
    return {os.path.relpath(path) for path in paths}
