"""The workflow's dealings with Snakemake itself."""

import os
import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

from svcj.study import console, pool, reader
from svcj.study.build import Build
from svcj.study.planning import Plan
from svcj.study.schema import ConfigError

_BASE = "config/config.yaml"


def begin(workflow: Any, planned: Callable[..., Plan]) -> Build:
    """Check the config and plan the study, or exit with one message."""
    shield_interpreter()
    try:
        study = planned(*_layers(workflow))
    except ConfigError as error:
        sys.exit(f"Config error: {error}")
    workflow.config.clear()
    workflow.config.update(study.config.model_dump(mode="json"))  # the report shows it
    build = Build(study, leading=workflow.is_main_process)
    output = workflow.output_settings
    if workflow.is_main_process and not (output.dryrun or output.verbose):
        compact = console.Compact(lambda: close(workflow, build), silent=bool(output.quiet))
        for handler in workflow.logger_manager.logger.handlers:
            if handler.name == "DefaultStreamHandler":
                handler.addFilter(compact)
    return build


def _layers(workflow: Any) -> Iterator[dict[str, Any]]:
    """The files and the words as they were typed: Snakemake's readers take 0100 for 64."""
    yield reader.read(_BASE)
    for path in workflow.config_settings.configfiles:
        layer = reader.read(path)
        if "__use_yte__" in layer:  # a template, which only Snakemake can expand
            from snakemake.common.configfile import load_configfile

            layer = load_configfile(path)
        yield layer
    yield from map(reader.assignment, workflow.config_settings.config_args or ())


def close(workflow: Any, build: Build) -> None:
    """Print the closing summary."""
    if not workflow.output_settings.quiet:
        jobs = workflow.dag.jobs
        wanted = [str(path) for job in jobs for path in job.output]
        made = [str(path) for job in jobs if workflow.dag.finished(job) for path in job.output]
        print(*console.summary(build, wanted, made), sep="\n", file=sys.stderr)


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
