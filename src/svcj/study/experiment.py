"""What an experiment is, and the calls with which it declares its work."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, Generic, ParamSpec, TypeVar

from svcj.report import style
from svcj.report.latex import Entry
from svcj.study import jobs, layout, lineage, outputs
from svcj.study.caching import sources
from svcj.study.configuration import blame
from svcj.study.configuration.schema import Config, ConfigError, Settings, Variant
from svcj.study.cost import MOST_GIGABYTES, MOST_HOURS, Cost
from svcj.study.handles import Attempt, Grid, Table
from svcj.study.jobs import CachedJob, Job
from svcj.study.runs.method import Method
from svcj.study.schemes import methods
from svcj.support.lazy import pd
from svcj.support.refusal import Refusal

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_P = ParamSpec("_P")
_Product = TypeVar("_Product", covariant=True)
_Run = TypeVar("_Run", bound=outputs.Run)
_Settings = TypeVar("_Settings", bound=Settings)


@dataclass(frozen=True)
class Experiment(Generic[_Product]):
    """A Snakemake target. `plan` declares its work, and returns what others may build on."""

    name: str
    description: str
    plan: Callable[[Study], _Product]
    settings: tuple[type[Settings], ...] = ()  # its own sections of the config
    on_request: bool = False  # a build with no target leaves it out
    # If the article leaves it to the supplement: how the names of its macros and floats begin.
    supplementary: tuple[str, ...] = ()
    in_every_report: bool = False  # even if the config's `experiments` does not list it


class NotPlanned(Exception):
    """The config leaves an experiment out. The message says how to bring it in."""


@dataclass
class Work:
    """All that the experiments have declared."""

    cached: dict[str, CachedJob] = field(default_factory=dict)  # by the path of the job's file
    jobs: dict[str, Job] = field(default_factory=dict)  # by rule; each follows its inputs' jobs
    numbers: list[partial[Iterable[Entry]]] = field(default_factory=list)  # calls that make macros
    # For the closing summary: a table, and the function that turns it into lines.
    notes: list[tuple[Table, Callable[[Table], Iterable[str]]]] = field(default_factory=list)
    # For each table, the first cells of its rows that rest on timings.
    timed_rows: dict[str, list[str]] = field(default_factory=dict)
    targets: dict[str, list[str]] = field(default_factory=dict)  # experiment → its files
    left_out: dict[str, str] = field(default_factory=dict)  # experiment → the fix
    refused: dict[str, ConfigError] = field(default_factory=dict)  # by experiment
    products: dict[str, Any] = field(default_factory=dict)  # experiment → what its `plan` returned
    compiling: list[str] = field(default_factory=list)  # cached paths; their jobs start first
    optional: set[str] = field(default_factory=set)  # the grids that the study can do without
    hosts: dict[str, str] = field(default_factory=dict)  # a grid → the one whose job solves it too
    scripts: dict[str, sources.Script] = field(default_factory=dict)  # the study's own schemes
    methods: dict[str, Method] = field(default_factory=dict)  # by name, once they are resolved
    stated: list[Entry] = field(default_factory=list)  # the macros that follow from the config
    own_text: str = ""  # the study's LaTeX file that displaces our texts, if any
    has_supplement: bool = False
    stated_by: dict[str, str] = field(default_factory=dict)  # a stated macro → its function
    numbers_of: dict[str, list[partial[Iterable[Entry]]]] = field(default_factory=dict)
    # As `notes`, for the lines that a build of the whole paper leaves out.
    details: list[tuple[Table, Callable[[Table], Iterable[str]]]] = field(default_factory=list)
    cautions: list[tuple[Table, str]] = field(default_factory=list)  # said before any job runs
    own_files: set[str] = field(default_factory=set)  # the cached paths, but for another config's


class Study:
    """An experiment's view of the study. Functions are named here, and called later by jobs."""

    def __init__(self, config: Config, work: Work) -> None:
        self.config, self.folder, self._work = config, f"results/{config.name}", work
        self._files: list[str] = []  # those of this experiment's target
        self._is_own = True  # false for a view `under` another config
        self._draft = Work()  # it joins `work` only if the experiment plans to its end

    @property
    def methods(self) -> list[Method]:
        """The methods that the config selects, in its order."""
        return [self.method(name) for name in self.config.schemes]

    @property
    def own_schemes(self) -> list[str]:
        """The names of the selected methods that come from a file in schemes/."""
        return [one.name for one in self.methods if isinstance(one.source, sources.Script)]

    @property
    def own_text(self) -> str:
        return self._work.own_text

    def method(self, name: str) -> Method:
        """An entry of the config's `schemes`, or else any scheme that the study knows."""
        name, work = str(name), self._work
        if name not in work.methods:
            entry = next((entry for entry in self.config.schemes if entry == name), name)
            variant = entry if isinstance(entry, Variant) else Variant(name, name, {})
            with blaming("schemes"):
                found = methods.resolve(name, variant.scheme, variant.parameters, work.scripts)
                if isinstance(found.source, sources.Script):
                    # This parses the files that it imports, and so reports their syntax errors.
                    sources.imported_by(frozenset(), frozenset({found.source}))
            work.methods[name] = found
        return work.methods[name]

    def script(self, scheme: str) -> sources.Script:
        """The file of one of the study's own schemes."""
        if not isinstance(script := self.method(scheme).source, sources.Script):
            raise ConfigError(f"{scheme} is built in, and has no file in schemes/")
        return script

    def settings(self, section: type[_Settings]) -> _Settings:
        """A section of the config. If an optional one is absent, the experiment is left out."""
        found: _Settings | None = getattr(self.config, section.key)
        if found is None:
            raise NotPlanned(f"add a {section.key} section")
        return found

    def plan(self, experiment: Experiment[object]) -> None:
        """Have an experiment declare its work, once."""
        work, name = self._work, experiment.name
        if any(name in known for known in (work.targets, work.left_out, work.refused)):
            return
        other = Study(self.config, work)
        try:
            work.products[name] = experiment.plan(other)
        except NotPlanned as fix:
            work.left_out[name] = str(fix)
        except ConfigError as fault:
            work.refused[name] = fault
        else:
            work.targets[name] = other._files
            work.jobs |= other._draft.jobs
            work.numbers += other._draft.numbers
            work.numbers_of[name] = other._draft.numbers
            work.notes += other._draft.notes
            work.details += other._draft.details
            work.cautions += other._draft.cautions

    def need(self, experiment: Experiment[_Product]) -> _Product:
        """Another experiment's product. If that one is left out or refused, so is this one."""
        self.plan(experiment)
        work, name = self._work, experiment.name
        if name in work.refused:
            raise work.refused[name]
        if name in work.left_out:
            raise NotPlanned(work.left_out[name])
        product: _Product = work.products[name]
        return product

    def maybe(self, experiment: Experiment[_Product]) -> _Product | None:
        """Another experiment's product, or None if the config leaves that one out."""
        try:
            return self.need(experiment)
        except NotPlanned:
            return None

    def has_planned(self, experiment: str) -> bool:
        """Whether an earlier experiment of this name has declared its work."""
        return experiment in self._work.targets

    def under(self, config: Config) -> Study:
        """A view for planning the grids and the measurements of another config."""
        other = Study(config, self._work)
        other._is_own = False
        return other

    def planned(self, table: str) -> Table | None:
        """A table that an earlier experiment has declared, if one has."""
        job = self._work.jobs.get(f"tabulate_{table}")
        return Table(job.paths[0]) if job else None

    def include(self, experiment: Experiment[object]) -> None:
        """Make another experiment's files part of this target."""
        self.need(experiment)
        self._files += self._work.targets[experiment.name]

    def check(self, run: _Run, key: str) -> _Run:
        """Refuse a run that cannot be done. `key` is the setting that gives its size."""
        try:
            run.check()
        except Refusal as fault:
            raise ConfigError(
                f"{blame.changed(self.config, fault.suspects, key)}: {fault}"
            ) from None
        if not _is_affordable(run.cost):
            raise _too_costly(run.cost, blame.changed(self.config, [key, *run.costly], key))
        return run

    def grid(self, run: _Run, key: str, optional: bool = False) -> Grid[_Run]:
        """A cached solution. If an `optional` one is unstable, only its readers are told."""
        path = self._cache(jobs.solving(self.check(run, key)))
        self._work.hosts.pop(path, None)
        if optional:
            self._work.optional.add(path)
        return Grid(path, run)

    def grids(self, runs: Sequence[_Run], key: str) -> list[Grid[_Run]]:
        """Several optional grids, of which the last is by far the most costly.

        Those that are not yet planned are solved in the job of the last, their *host*, since a job
        of its own would cost Snakemake more time than a coarse grid takes to solve.
        """
        work = self._work
        known, hosts = set(work.cached), dict(work.hosts)
        found = [self.grid(run, key, optional=True) for run in runs]
        if found[-1].path not in known:
            hosts |= {grid.path: found[-1].path for grid in found[:-1] if grid.path not in known}
        work.hosts = hosts
        return found

    def attempt(self, make: Callable[[], _Run]) -> Attempt[_Run]:
        """A cached solution, or the reason why it is refused or unstable."""
        try:
            run = make()
            run.check()  # here a refusal keeps its own words, and blames no key of the config
            return Attempt(self.grid(run, key="it", optional=True))  # as in "it needs 20 GB"
        except ValueError as fault:
            return Attempt(None, str(fault))

    def measurement(
        self,
        name: str,
        cost: Cost,
        function: Callable[_P, pd.DataFrame],
        *args: _P.args,
        **kwargs: _P.kwargs,
    ) -> Table:
        """A cached table, for work that solves."""
        return self._measure(name, cost, partial(function, *args, **kwargs), timed=False)

    def timing(
        self,
        name: str,
        cost: Cost,
        function: Callable[_P, pd.DataFrame],
        *args: _P.args,
        **kwargs: _P.kwargs,
    ) -> Table:
        """A measurement that runs while no other job does."""
        return self._measure(name, cost, partial(function, *args, **kwargs), timed=True)

    def table(
        self, name: str, function: Callable[_P, pd.DataFrame], *args: _P.args, **kwargs: _P.kwargs
    ) -> Table:
        """tables/<name>.csv, from grids and other tables. It must solve no PIDE."""
        return self._tabulate(name, partial(outputs.table, partial(function, *args, **kwargs)))

    def publish(self, name: str, measurement: Table, *more: Table) -> Table:
        """tables/<name>.csv, with the rows of one or more measurements."""
        return self._tabulate(name, partial(outputs.copy, measurement, more=more))

    def figure(
        self,
        name: str,
        caption: str,
        function: Callable[_P, Figure],
        *args: _P.args,
        **kwargs: _P.kwargs,
    ) -> None:
        """figures/<name>.pdf and .png. The caption is plain text, for the paper and the report."""
        draw = partial(function, *args, **kwargs)
        call = partial(style.render, draw, own=style.without_a_look(self.config.schemes))
        paths = tuple(f"{self.folder}/figures/{name}.{suffix}" for suffix in ("pdf", "png"))
        self._add(Job(rule=f"plot_{name}", call=call, paths=paths, caption=caption))

    def numbers(
        self, function: Callable[_P, Iterable[Entry]], *args: _P.args, **kwargs: _P.kwargs
    ) -> None:
        """Numbers, flags and tables for the paper."""
        self._draft.numbers.append(partial(function, *args, **kwargs))

    def state(self, entries: Iterable[Entry]) -> None:
        """Words and flags for the paper that follow from the config alone."""
        source = lineage.maker_of(entries)
        for entry in entries:
            self._work.stated.append(entry)
            self._work.stated_by[entry[0]] = source

    def add_supplement(self) -> None:
        """Have the build typeset supplement.pdf beside the paper."""
        self._work.has_supplement = True

    def note(self, table: Table, lines: Callable[[Table], Iterable[str]]) -> None:
        """Lines for the summary that closes any build of this table."""
        self._draft.notes.append((table, lines))

    def detail(self, table: Table, lines: Callable[[Table], Iterable[str]]) -> None:
        """As `note`, but only for a build that stops short of the paper, which has them too."""
        self._draft.details.append((table, lines))

    def caution(self, table: Table, line: str) -> None:
        """A line that any build of this table prints before it solves anything."""
        self._draft.cautions.append((table, line))

    def compiles(self, measurement: Table) -> None:
        """Start with this one, which compiles the graded solver's loops for all the others."""
        self._work.compiling.append(measurement.path)

    def unverified(self, table: Table, first_cells: list[str]) -> None:
        """Rows that rest on timings, and that `verify` must pass over."""
        self._work.timed_rows[table.path] = first_cells

    def _measure(self, name: str, cost: Cost, compute: partial[pd.DataFrame], timed: bool) -> Table:
        if not _is_affordable(cost):
            raise _too_costly(cost, f"the table {name}")
        job = CachedJob(
            rule=f"{'time' if timed else 'measure'}_{name}",
            call=partial(outputs.table, compute),
            pattern=f"{layout.TIMED if timed else layout.MEASUREMENTS}/{name}-{{}}.csv",
            cost=cost,
            timed=timed,
        )
        return Table(self._cache(job))

    def _tabulate(self, name: str, call: partial[None]) -> Table:
        path = f"{self.folder}/tables/{name}.csv"
        self._add(Job(rule=f"tabulate_{name}", call=call, paths=(path,)))
        return Table(path)

    def _cache(self, job: CachedJob) -> str:
        # A key covers the paths of the job's inputs, and not their content. That is enough only
        # for cached files, whose paths hold their own keys.
        assert all(path in self._work.cached for path in job.inputs), f"{job.rule} reads a table"
        self._work.cached.setdefault(job.path, job)
        if self._is_own:
            self._work.own_files.add(job.path)
        return job.path

    def _add(self, job: Job) -> None:
        assert job.rule not in self._work.jobs, f"two experiments write {job.paths[0]}"
        self._draft.jobs[job.rule] = job
        self._files += job.paths


@contextmanager
def blaming(key: str, always: bool = False) -> Iterator[None]:
    """Turn the numerical code's complaint into one about this key of the config.

    A complaint that is about the config already is left as it is, unless `always` is set.
    """
    try:
        yield
    except ValueError as error:
        if isinstance(error, ConfigError) and not always:
            raise
        raise ConfigError(f"{key}: {error}") from None


def _is_affordable(cost: Cost) -> bool:
    return cost == cost.within_limits()


def _too_costly(cost: Cost, key: str) -> ConfigError:
    return ConfigError(
        f"{key} needs an estimated {cost.bytes / 1e9:.3g} GB of memory and "
        f"{cost.seconds / 3600:.3g} hours, but the limits for one job are {MOST_GIGABYTES} GB and "
        f"{MOST_HOURS} hours: use a coarser mesh or fewer time steps"
    )
