"""All that a config asks for: the experiments' work, then the paper.

Planning solves nothing and imports neither pandas nor matplotlib, so that a no-op stays quick.
"""

import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from svcj.report import latex, typeset
from svcj.study import export, layout, lineage, prose, provenance, verify
from svcj.study.caching import keys
from svcj.study.configuration import hints
from svcj.study.configuration.schema import Config, ConfigError
from svcj.study.experiment import Experiment, Study, Work
from svcj.study.handles import File, Table
from svcj.study.jobs import Job
from svcj.study.schemes import entries, methods, own_schemes
from svcj.support.shipped import SHIPPED


class Plan(Work):
    """The experiments' jobs, followed by those for the macros, the PDFs and the study's record."""

    def __init__(
        self,
        config: Config,
        experiments: Sequence[Experiment[object]],
        quoted: Iterable[latex.Entry] | Callable[[Study], Iterable[latex.Entry]],
        own_grid: Callable[[Study, Mapping[str, Any]], File],
        home: Path,
    ) -> None:
        """Have every experiment declare its work.

        `quoted` gives the macros by which the paper quotes the config's settings. `own_grid` plans
        a grid that a user's rule asks for. `home` is the folder with the Snakefile.

        An experiment that refuses the config is noted in `refused`, and the others go on.
        """
        self._prose = prose.sources(home)
        super().__init__(
            scripts=own_schemes.found(home, Path()), own_text=prose.own_text(self._prose)
        )
        self._study, self._own_grid, self._home = Study(config, self), own_grid, home
        self.config, self.folder, self.experiments = config, self._study.folder, experiments
        entries.require_valid(config.schemes, self.scripts)
        self.schemes = tuple(
            dict.fromkeys(map(str, [*methods.known(self.scripts), *config.schemes]))
        )
        self._plan_reported()
        # What is planned by now makes the paper. The other experiments are targets and no more.
        self.faults = list(self.refused.values())  # which rule out a paper
        self.figures = [job for job in self.jobs.values() if job.caption]
        if callable(quoted):
            quoted = () if self.faults else quoted(self._study)
        self._study.state(quoted)
        self.macros = self._macros("macros", self.folder)
        self.article_macros = self._article_macros()
        reported = set(self.jobs)
        for experiment in experiments:
            self._study.plan(experiment)
        self._on_request = self.jobs.keys() - reported
        self.jobs |= {job.rule: job for job in (self.macros, self.article_macros) if job}
        self.jobs["paper"] = self._paper([])
        if self.has_supplement:
            self.jobs["supplement"] = self._supplement()
        self.record = self._record()
        self.jobs[self.record.rule] = self.record
        self._additions: list[str] = []

    def _plan_reported(self) -> None:
        """Plan the experiments that the config lists, and so those that they need too."""
        listed, names = self.config.experiments, [one.name for one in self.experiments]
        for name in listed or ():
            if name not in names:
                raise ConfigError(f"experiments has {name[:60]}: {hints.nearest(name, names)}")
        for experiment in self.experiments:
            if listed is None or experiment.name in listed or experiment.in_every_report:
                self._study.plan(experiment)
        for name in self.left_out.keys() & set(listed or ()):
            self.refused[name] = ConfigError(
                f"experiments has {name}, which this config leaves out: {self.left_out[name]}"
            )

    @property
    def tables(self) -> list[Job]:
        return [job for job in self.jobs.values() if job.rule.startswith("tabulate_")]

    @property
    def plots(self) -> list[Job]:
        """Every figure's job. `figures` has only those that the paper can show."""
        return [job for job in self.jobs.values() if job.caption]

    @property
    def paper(self) -> Job:
        return self.jobs["paper"]

    @property
    def everything(self) -> list[str]:
        """What a build with no target makes."""
        on_request = {
            path
            for experiment in self.experiments
            if experiment.on_request and experiment.name not in (self.config.experiments or ())
            for path in self.targets.get(experiment.name, ())
        }
        usual = [job for rule, job in self.jobs.items() if rule not in self._on_request]
        return [path for job in usual for path in job.paths if path not in on_request]

    def job(self, rule: str) -> Job:
        if rule in ("verify", "export"):  # no stamp vouches for these, so they always run
            return self.verify if rule == "verify" else self.export
        return self.jobs[rule]

    def grid(self, changes: Mapping[str, Any]) -> str:
        """Plan the study's own run with these keys changed, and return the path of its grid."""
        return self._own_grid(self._study, changes).path

    def table(self, name: str) -> str:
        """The path of one of the study's tables."""
        known = {Path(job.paths[0]).stem: job.paths[0] for job in self.tables}
        if (name := name.removesuffix(".csv")) in known:
            return known[name]
        if name in self.left_out:
            raise ConfigError(f"this config leaves out {name}: {self.left_out[name]}")
        if name in self.refused:
            raise self.refused[name]
        if self.refused:  # the table may be one that a refused experiment would have made
            raise next(iter(self.refused.values()))
        raise ConfigError(f"this config builds no table {name}: {hints.nearest(name, known)}")

    def add_to_paper(self, *paths: object) -> None:
        """Sections (.tex), numbers (.json) and figures. Each is a file, or a list of files."""
        for path in paths:
            self._additions += map(str, path) if isinstance(path, list | tuple) else [str(path)]
        self.jobs["paper"] = self._paper(self._additions)

    @cached_property
    def verify(self) -> Job:
        built = {Path(job.paths[0]).name: Table(job.paths[0]) for job in self.tables}
        comparisons = []
        for name, expected in layout.expected_tables(self._home).items():
            if expected.suffix == ".csv" and "/" not in name:
                table = built.get(name)
                timed_rows = self.timed_rows.get(table.path, []) if table else []
                comparisons.append(verify.Comparison(str(expected), table, timed_rows))
        copies = {
            copy: File(self.jobs[rule].call.args[0]["macros.tex"])
            for rule, copy in (
                ("paper", layout.TRACKED_PAPER),
                ("supplement", layout.TRACKED_SUPPLEMENT),
            )
            if rule in self.jobs and Path(copy).is_file()
        }
        call = partial(verify.verify, comparisons, more=copies)
        return Job(rule="verify", call=call, paths=())

    @cached_property
    def export(self) -> Job:
        """The paper's sources for a publisher, and the study for a colleague."""
        repeatable = {path.name for path in layout.files_in(SHIPPED / layout.EXPECTED).values()}
        made = set(self.everything)
        tables = {
            path: path not in self._from_timings or Path(path).name in repeatable
            for job in self.tables
            if (path := job.paths[0]) in made
        }
        pdfs = [self.jobs[rule].paths[0] for rule in ("paper", "supplement") if rule in self.jobs]
        call = partial(
            export.write, self.paper.call, pdfs[1:], tables, self.record.paths[0], str(self._home)
        )
        paths = tuple(f"{self.folder}/export/{name}.tar.gz" for name in ("arxiv", "study"))
        reads = (*self.paper.reads, *pdfs, *tables, *self.record.paths)
        return Job(rule="export", call=call, paths=paths, reads=reads, quotes_the_command=True)

    @property
    def _from_timings(self) -> set[str]:
        """The paths of the timings, and of the tables that rest on any."""
        paths = {path for path, job in self.cached.items() if job.timed}
        for table in self.tables:
            if paths.intersection(table.inputs):
                paths.update(table.paths)
        return paths

    @property
    def _supplementary(self) -> dict[str, tuple[str, ...]]:
        return {one.name: one.supplementary for one in self.experiments if one.supplementary}

    def _article_macros(self) -> Job | None:
        """A second file of macros, so that the article need not wait for the supplement."""
        beginnings = [name for names in self._supplementary.values() for name in names]
        if not self.has_supplement or prose.article_quotes(self._prose, beginnings):
            return None
        return self._macros(
            "article_macros", f"{self.folder}/{layout.OF_ARTICLE}", self._supplementary
        )

    def _files_of(self, experiments: Iterable[str]) -> set[str]:
        return {path for name in experiments for path in self.targets.get(name, ())}

    def _macros(self, rule: str, folder: str, without: Collection[str] = ()) -> Job:
        """`without` names the experiments that are to count as not run."""
        listed, fixed, absent = (
            self.config.experiments or (),
            list[latex.Entry](),
            self._files_of(without),
        )
        for name in (experiment.name for experiment in self.experiments):
            fixed += [
                (name, name in self.targets and name not in without),
                (f"listed.{name}", name in listed),
            ]
        fixed += self.stated
        dropped = [call for name in without for call in self.numbers_of.get(name, ())]
        numbers = [
            call
            for call in self.numbers
            if call not in dropped and absent.isdisjoint(keys.inputs(call))
        ]
        for figure in self.figures:
            name = Path(figure.paths[0]).stem
            fixed.append((f"figure.{name}.caption", latex.prose(figure.caption)))
        # The numbers that rest on timings are kept apart, so that `verify` can pass over them.
        from_timings = self._from_timings
        timed = [call for call in numbers if from_timings.intersection(keys.inputs(call))]
        untimed = [call for call in numbers if call not in timed]
        call = partial(lineage.write_macros, fixed, dict(self.stated_by), untimed, timed)
        return Job(rule=rule, call=call, paths=(f"{folder}/macros.tex", f"{folder}/macros.csv"))

    def _sources(self, of_article: bool = False) -> dict[str, str]:
        """The prose, the macros and the figures, by the names under which LaTeX reads them."""
        macros, absent = self.macros, set[str]()
        if of_article and self.article_macros:
            macros, absent = self.article_macros, self._files_of(self._supplementary)
        generated = [job.paths[0] for job in (macros, *self.figures) if job.paths[0] not in absent]
        sources = {name: str(path) for name, path in self._prose.items()}
        return sources | {Path(path).name: path for path in generated}

    def _supplement(self) -> Job:
        sources, engine = self._sources(), self.config.paper.engine
        return Job(
            rule="supplement",
            call=partial(typeset.typeset, sources, engine=engine, main="supplement.tex"),
            paths=(f"{self.folder}/supplement.pdf",),
            quotes_the_command=True,
            reads=tuple(sources.values()),
        )

    def _paper(self, additions: Sequence[str]) -> Job:
        sources = self._sources(of_article=not additions)  # a user's section may quote anything
        for path in additions:
            name = Path(path).name
            if name in sources and sources[name] != path:
                raise ConfigError(f"the paper already has a file {name}: rename {path}")
            sources[name] = path
        names = list(dict.fromkeys(Path(path).name for path in additions))
        fallback = None
        if self.own_text:  # it may be meant for another study of this folder
            ours = str(SHIPPED / "paper" / prose.MAIN)
            always = self.config.paper.text == "report" or self.config.experiments is not None
            fallback = typeset.Fallback(ours, always)
        call = partial(
            typeset.typeset,
            sources,
            additions=names,
            engine=self.config.paper.engine,
            fallback=fallback,
        )
        return Job(
            rule="paper",
            call=call,
            paths=(f"{self.folder}/paper.pdf",),
            reads=tuple(sources.values()),
            quotes_the_command=True,
        )

    def _record(self) -> Job:
        jobs = [job for job in self.jobs.values() if job.rule not in ("paper", "supplement")]
        recipes = [job.recipe for job in self.cached.values()]
        recipes += [job.recipe for job in self.jobs.values()]
        facts = provenance.facts(self.config, recipes)
        facts["rules"] = {job.rule: job.recipe.key for job in jobs}
        # These are the default study's grids. `svcj list --study` must not take them for its own.
        borrowed = sorted(Path(path).name for path in self.cached.keys() - self.own_files)
        facts["baseline"] = {"files": borrowed}
        facts["schemes"] = {
            name: os.path.relpath(script.path)
            for name, script in self.scripts.items()
            if script != own_schemes.BASELINE
        }
        path = f"{self.folder}/provenance.json"
        return Job(rule="record", call=partial(provenance.write, facts), paths=(path,))
