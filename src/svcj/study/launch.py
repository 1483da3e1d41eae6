"""The workflow's dealings with Snakemake. No other module or rule knows its internals."""

import copy
import os
import shlex
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from svcj.study import console, layers, pool, reader
from svcj.study.build import Build, stop
from svcj.study.planning import Plan
from svcj.study.schema import ConfigError

_BASE = "config/config.yaml"
_PROFILE = "profiles/default/config.yaml"
# The profile of version 0.2 has this comment, above a line that lets a user's rules go stale.
_OLD_TRIGGERS = "so other triggers would only solve again in vain.\nrerun-triggers: mtime\n"


class Launch(Build):
    def __init__(self, workflow: Any, planned: Callable[..., Plan]) -> None:
        """Check the config and plan the study, or exit with one message."""
        shield_interpreter()
        self._workflow = workflow
        if workflow.modifier.path_modifier.prefix:
            stop("a module's prefix cannot move the results: remove it, and use --directory")
        home = Path(os.path.relpath(_home(workflow)))
        try:
            plan = planned(home, *_layers(workflow, home))
        except ConfigError as error:
            stop(error)
        self._config = workflow.config  # user's rules and the report read it
        self._config.clear()
        self._config.update(plan.config.model_dump(mode="json"), extra=plan.config.extra)
        self._settled = copy.deepcopy(self._config)
        super().__init__(plan, workflow.is_main_process)
        self._rules = {"all"}  # ours, once they are declared
        if workflow.is_main_process:
            _warn_of_repeats()
            self._listen()
            prepare = workflow._prepare_dag

            def prepare_dag(*args: object, **kwargs: object) -> None:
                self._settle(home)
                prepare(*args, **kwargs)

            workflow._prepare_dag = prepare_dag

    def declared(self) -> None:
        """Any later rule is the user's."""
        self._rules.update(rule.name for rule in self._workflow.rules)
        for experiment in self.plan.experiments:
            if self._workflow.is_rule(experiment.name):
                self._workflow.get_rule(experiment.name).docstring = experiment.description

    def _settle(self, home: Path) -> None:
        """By now the whole Snakefile is read, and the targets are known."""
        if late := _edits(self._settled, self._config).keys() - {"extra"}:
            stop(f"{', '.join(sorted(late))} changed below the include: move that line above it")
        _restore_triggers(self._workflow, home)
        # Local jobs need no limit on their rate, whose timer would delay the exit by a second.
        scheduling = self._workflow.scheduling_settings
        if scheduling and self._workflow.local_exec and not _has_flag("--max-jobs-per"):
            scheduling.max_jobs_per_timespan = None
        self.store.open(_forced(self._workflow))

    def inputs_of(self, rule: str) -> Callable[[object], list[str]]:
        return lambda _: self._awaited(self.inputs(rule))

    def needs(self, receipt: str) -> list[str]:
        return self._awaited(self.cached(receipt).inputs)

    def _awaited(self, paths: list[str]) -> list[str]:
        """A listing of untracked files must see the cached files themselves."""
        return paths if _has_flag("--list-u", "--lu") else list(map(self.stand_in, paths))

    def in_paper(self, *paths: object) -> None:
        try:
            self.plan.add_to_paper(*paths)
        except ConfigError as error:
            stop(error)

    def every_local_core(self, wildcards: object) -> int:
        """Taking them all makes a timing run alone. The job itself keeps to one thread."""
        return 1 if self._workflow.remote_exec else int(self._workflow.cores)

    def _listen(self) -> None:
        """Our hooks run before the user's `onstart` and `onsuccess`, which would replace them."""
        workflow, output = self._workflow, self._workflow.output_settings

        def chain(name: str, ours: Callable[[], None], theirs: Callable[[object], None]) -> None:
            def both(log: object) -> None:
                ours()
                theirs(log)

            setattr(workflow, f"_{name}", both)

        for name, ours in (("onstart", self._begin), ("onsuccess", self._close)):
            chain(name, ours, getattr(workflow, f"_{name}"))
            setattr(workflow, name, partial(chain, name, ours))
        if not output.dryrun:
            compact = console.Compact(
                self._idle,
                bool(output.quiet),
                self._rules,
                whole=output.verbose or output.printshellcmds,
            )
            for handler in workflow.logger_manager.logger.handlers:
                if handler.name == "DefaultStreamHandler":
                    handler.filters.insert(0, compact)

    def _outputs(self, finished: bool = False) -> set[str]:
        dag = self._workflow.dag
        return {
            str(path)
            for job in dag.jobs
            if not finished or dag.finished(job)
            for path in job.output
        }

    def _begin(self) -> None:
        if not self._workflow.touch:
            self.start(self._outputs())

    def _idle(self) -> None:
        self._begin()
        self._close()

    def _close(self) -> None:
        lines = console.summary(self, self._outputs(), self._outputs(finished=True))
        if not self._workflow.output_settings.quiet:
            print(
                *(console.after_touch(self) if self._workflow.touch else lines),
                sep="\n",
                file=sys.stderr,
            )


begin = Launch


def close(workflow: Any, build: Launch) -> None:
    """Print the closing summary."""
    build._close()


def _home(workflow: Any) -> str:
    """The folder of the study's Snakefile."""
    including = workflow.included_stack[-2] if workflow.modifier.base_snakefile else None
    return str(including.get_basedir() if including else workflow.basedir)


def _layers(workflow: Any, home: Path) -> Iterator[Mapping[str, Any]]:
    """The files and the words as they were typed: Snakemake's readers take 0100 for 64."""
    from snakemake.common.configfile import load_configfile

    def read(path: str | Path) -> dict[str, Any]:
        layer = reader.read(path)  # a template is for Snakemake to expand
        return dict(load_configfile(path)) if "__use_yte__" in layer else layer

    given = workflow.config_settings
    declared = workflow.configfiles[len(given.configfiles) :]  # by `configfile:`
    base = [path for path in (Path(_BASE), home / _BASE) if path.exists()][:1]
    yield from map(read, [*base, *declared, *given.configfiles])
    yield from map(reader.assignment, given.config_args or ())
    # What is left was set in Python above the include, or passed to a `module`.
    yield _edits(
        layers.merge([*map(load_configfile, declared), given.overwrite_config]), workflow.config
    )


def _edits(before: Mapping[str, Any], after: Mapping[str, Any]) -> dict[str, Any]:
    return {
        key: _edits(before[key], value)
        if isinstance(value, Mapping) and isinstance(before.get(key), Mapping)
        else value
        for key, value in after.items()
        if key not in before or repr(before[key]) != repr(value)
    }


def _forced(workflow: Any) -> set[str] | None:
    """The files that are forced by name, or None if nothing at all is forced."""
    asked = workflow.dag_settings
    if not (asked.forcetargets or asked.forceall or asked.forcerun):
        return None
    return {
        os.path.relpath(path)
        for path in (*asked.forcerun, *(asked.targets if asked.forcetargets else ()))
    }


def _restore_triggers(workflow: Any, home: Path) -> None:
    profile, asked = home / _PROFILE, workflow.dag_settings
    if (
        profile.is_file()
        and not _has_flag("--rerun-t")
        and _OLD_TRIGGERS in profile.read_text(errors="replace")
    ):
        asked.rerun_triggers = type(asked).rerun_triggers


def _warn_of_repeats() -> None:
    for flags in (("--config", "-C"), ("--configfile", "--configfiles")):
        if sum(word.partition("=")[0] in flags for word in sys.argv) > 1:
            print(
                f"Warning: Snakemake keeps only the last {flags[0]}: give it once, with all its "
                f"words",
                file=sys.stderr,
            )


def _has_flag(*beginnings: str) -> bool:
    return any(word.startswith(beginnings) for word in sys.argv)


@contextmanager
def plainly() -> Iterator[None]:
    """Report a job's fault as a message, where Snakemake would print a traceback."""
    try:
        yield
    except pool.JobFailed as fault:
        from snakemake.exceptions import WorkflowError

        raise WorkflowError(str(fault)) from None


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
