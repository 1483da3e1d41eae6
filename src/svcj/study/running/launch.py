"""What `workflow/Snakefile` calls: it plans the study, and gives the rules their inputs.

A build passes through four moments:

1. The Snakefile is read. `Launch` reads the config and plans the study.
2. Snakemake first calls one of our input functions. By then the user's rules and the targets are
   known too, so `_prepare` can lock the study and look at the cache.
3. The graph of jobs is complete, and `_start` records the study.
4. The build has ended well, and `_summarise` prints the closing lines.
"""

import copy
import gc
import os
import shlex
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

from snakemake.exceptions import WorkflowError
from snakemake.io import ancient
from snakemake.logging import logger

import snakemake_logger_plugin_svcj as logger_plugin
from svcj.study import layout
from svcj.study.configuration import layers, reader
from svcj.study.configuration.schema import ConfigError
from svcj.study.planning import Plan
from svcj.study.running import console, events, invocation, pool, rule_names
from svcj.study.running.build import Build, stop
from svcj.study.running.invocation import Invocation, has_flag
from svcj.support import files

_BASE_CONFIG = "config/config.yaml"
_PROFILE = "profiles/default/config.yaml"
# The profile of version 0.2 has this comment, above a line that lets a user's rules go stale.
_OLD_TRIGGERS = "so other triggers would only solve again in vain.\nrerun-triggers: mtime\n"
_LIST_UNTRACKED = "--list-u", "--lu"
_DRAW_GRAPH = "--dag", "--rulegraph", "--filegraph", "--d3dag"
# An input that no rule makes. If a rule asks for it, Snakemake leaves the rule out of the graph,
# and takes the rule's existing output for a source file.
_STEP_ASIDE = f"{layout.SCRATCH}/.never-made"


class Launch(Build):
    def __init__(self, workflow: Any, planned: Callable[..., Plan]) -> None:
        """Check the config and plan the study, or exit with one message.

        `planned` makes the plan from the study's folder and the layers of its config.
        """
        shield_interpreter()
        # What has been imported lives until the end. Searching it for garbage, again and again
        # and once more at exit, would take a tenth of a build that has nothing to do.
        gc.freeze()
        gc.set_threshold(50_000)
        self._call = call = Invocation(workflow)
        if call.has_module_prefix:
            stop("a module's prefix cannot move the results: remove it, and use --directory")
        self._home = call.home
        try:
            plan = planned(self._home, *_config_layers(call, self._home))
        except ConfigError as error:
            stop(error)
        super().__init__(plan, call.is_leading)

        self.command = _command(call)
        # The user's rules and the report see the config with its defaults filled in.
        self._config = call.config
        self._config.clear()
        self._config.update(plan.config.model_dump(mode="json"), extra=plan.config.extra)
        self._planned_config = copy.deepcopy(self._config)

        self._rules_above = call.rule_names  # the user's, declared above the include
        self._taken_names = self._rules_above | rule_names.declared_in(call.including_files)
        self._our_rules = {"all"}  # `declared` adds the rest
        self._is_prepared = False
        if call.is_leading:
            _warn_of_repeated_flags()
            logger_plugin.shorten_with(
                console.Compact(
                    None,
                    call.is_quiet,
                    self._our_rules,
                    call.wants_every_line,
                    call.shows_failed_logs,
                )
            )

    def rule_name(self, name: str) -> str:
        """The name for one of our rules. It has a prefix if a rule of the user's has this name."""
        return rule_names.free(name, self._taken_names)

    def declared(self) -> None:
        """Note that all our rules are declared. Any later rule is the user's."""
        self._our_rules.update(self._call.rule_names - self._rules_above)
        for experiment in self.plan.experiments:
            self._call.describe(self.rule_name(experiment.name), experiment.description)

    def in_paper(self, *paths: object) -> None:
        try:
            self.plan.add_to_paper(*paths)
        except ConfigError as error:
            stop(error)

    def inputs_of(self, rule: str) -> Callable[[object], list[str]]:
        """The input function of a rule whose files have fixed names: a table, a figure, a PDF."""

        def inputs(wildcards: object) -> list[str]:
            self._prepare()
            if rule == "record" and self._is_report and Path(*self.plan.record.paths).exists():
                return [_STEP_ASIDE]  # `_start` often writes the file, so the rule has no run
            paths = self._awaited(self.inputs(rule))
            if rule not in self.objections:  # `verify` and `export` always run
                return paths
            trigger = self.trigger(rule)
            return [*paths, trigger if self.objections[rule] else ancient(trigger)]

        return inputs

    def needs(self, receipt: str) -> list[str]:
        """The inputs of the job that writes this receipt."""
        self._prepare()
        return self._awaited(self.cached(receipt).inputs)

    def source_of(self, path: str) -> str:
        """The input of the rule `cached_file`, whose output is this grid or measurement.

        Being an output puts a shared file at the mercy of `--delete-all-output`. So where no job
        is to run, the rule steps aside. A file that is itself a target keeps its rule.
        """
        self._prepare()
        keeps_rule = (
            self._call.schedules_jobs
            or has_flag(*_LIST_UNTRACKED, *_DRAW_GRAPH)
            or path in self._call.targets
            or not Path(path).exists()
        )
        return self.stand_in(path) if keeps_rule else _STEP_ASIDE

    def target(self, experiment: str) -> list[str]:
        self._prepare()
        return super().target(experiment)

    def every_local_core(self, wildcards: object) -> int:
        """Taking them all makes a timing run alone. The job itself keeps to one thread."""
        return self._call.local_cores

    def whole_node(self) -> Callable[..., str]:
        """The resource `slurm_extra` of a timing: the user's default, and a node to itself."""
        return self._call.default_resource_with("slurm_extra", "--exclusive")

    def _awaited(self, paths: list[str]) -> list[str]:
        """The files that Snakemake waits for: each cached file is replaced by its receipt."""
        if has_flag(*_LIST_UNTRACKED):  # or else every cached file would be listed as untracked
            return paths
        awaited = [self.stand_in(path) for path in paths]
        if self._is_report:  # which would warn of each job that has never run
            return [path for path in awaited if not self.store.was_found(path)]
        return awaited

    @property
    def _is_report(self) -> bool:
        return has_flag("--report") and not self._call.schedules_jobs

    def _prepare(self) -> None:
        """Every input function calls this, and only the first call acts."""
        if self._is_prepared or not self._leading:
            return
        self._is_prepared = True
        if late := _edits(self._planned_config, self._config).keys() - {"extra"}:
            stop(f"{', '.join(sorted(late))} changed below the include: move that line above it")
        if self._call.is_build:
            if self._call.rule_names - self._our_rules:
                _refuse_old_triggers(self._home / _PROFILE)
            with _exit_if_unwritable():
                self.lock()
            self._call.lift_default_rate_limit()
            self._call.run_shadowed_rules_alone()
            logger.addHandler(events.Listener(self._start, self._summarise))
        with _exit_if_unwritable():
            self.store.open(self._call.forced)
            self.set_triggers()

    def _start(self) -> None:
        if not self._call.is_touch:
            with _exit_if_unwritable():
                self.start(self._call.wanted())
            for table, line in self.plan.cautions:
                if table.path in self._call.wanted():
                    print(line, file=sys.stderr)

    def _summarise(self) -> None:
        self.finish()
        if self._call.is_quiet:
            return
        if self._call.is_touch:
            lines = console.after_touch(self)
        else:
            lines = console.summary(self, self._call.wanted(), self._call.made())
        print(*lines, sep="\n", file=sys.stderr)


begin = Launch


def close(workflow: Any, build: Launch) -> None:
    """Print the closing summary. A build does that by itself; version 0.2's rules called this."""
    build._summarise()


def _command(call: Invocation) -> str:
    """The words of the command that decide which study is built."""
    words = ["snakemake"]
    if call.given_files:
        words += ["--configfile", *map(os.path.relpath, call.given_files)]
    if call.given_words:
        words += ["--config", *call.given_words]
    return shlex.join(words)


def _config_layers(call: Invocation, home: Path) -> Iterator[Mapping[str, Any]]:
    """The layers of the config, the weakest first.

    The files and the words are read again, since Snakemake's readers take 0100 for 64.
    """
    base = [path for path in (Path(_BASE_CONFIG), home / _BASE_CONFIG) if path.exists()][:1]
    for path in (*base, *call.declared_files, *call.given_files):
        layer = reader.read(path)
        is_template = "__use_yte__" in layer
        yield invocation.read_as_snakemake(path) if is_template else layer
    yield from map(reader.assignment, call.given_words)
    # What those do not account for was set in Python above the include, or passed to a `module`.
    declared = map(invocation.read_as_snakemake, call.declared_files)
    yield _edits(layers.merge([*declared, call.given_config]), call.config)


def _edits(before: Mapping[str, Any], after: Mapping[str, Any]) -> dict[str, Any]:
    """The part of `after` that is new or changed, however deeply it is nested."""
    edits = {}
    for key, value in after.items():
        if key in before and repr(before[key]) == repr(value):  # unlike ==, this is true of NaN
            continue
        is_section = isinstance(value, Mapping) and isinstance(before.get(key), Mapping)
        edits[key] = _edits(before[key], value) if is_section else value
    return edits


def _refuse_old_triggers(profile: Path) -> None:
    if has_flag("--rerun-t") or not profile.is_file():
        return
    if _OLD_TRIGGERS in profile.read_text(errors="replace"):
        sys.exit(
            f"{profile} is from svcj 0.2, and would let your own rules go stale: delete its line "
            "rerun-triggers, or run svcj init --upgrade"
        )


def _warn_of_repeated_flags() -> None:
    for flag, alias in (("--config", "-C"), ("--configfile", "--configfiles")):
        if invocation.times_typed(flag, alias) > 1:
            print(
                f"Warning: Snakemake keeps only the last {flag}: give it once, with all its words",
                file=sys.stderr,
            )


@contextmanager
def plainly() -> Iterator[None]:
    """Have the short console show a job's fault as a message, and not as a traceback."""
    try:
        yield
    except (pool.JobFailed, OSError) as fault:
        if not (message := files.hindrance(fault) if isinstance(fault, OSError) else str(fault)):
            raise
        console.expect_fault(message)
        raise WorkflowError(message) from None


@contextmanager
def _exit_if_unwritable() -> Iterator[None]:
    try:
        yield
    except OSError as fault:
        if message := files.hindrance(fault):
            sys.exit(f"Error: {message}")
        raise


def shield_interpreter() -> None:
    """Snakemake puts the interpreter's path into shell commands unquoted.

    If the path needs quoting, jobs find the same interpreter by its bare name on PATH instead.
    """
    if shlex.quote(sys.executable) != sys.executable:
        folder, sys.executable = os.path.split(sys.executable)
        os.environ["PATH"] = os.pathsep.join([folder, os.environ.get("PATH", os.defpath)])


def plan(*_: object) -> NoReturn:
    """The first thing that the Snakefile of a folder from svcj 0.1 asks for."""
    folder = shlex.quote(os.fspath(Path.cwd()))
    sys.exit(f"This folder has the workflow of svcj 0.1: run svcj init --upgrade {folder}")
