"""All that a config asks for: the experiments' work, then the paper.

Planning solves nothing and imports neither pandas nor matplotlib, so that a no-op stays quick.
"""

from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path

from svcj.report import latex, macros, typeset
from svcj.study import cache, layout, provenance, verify
from svcj.study.experiment import Experiment, Study, Work
from svcj.study.handles import File, Table
from svcj.study.jobs import Job
from svcj.study.schema import Config


class Plan(Work):
    def __init__(
        self,
        config: Config,
        experiments: Sequence[Experiment[object]],
        quoted: Iterable[latex.Entry],
    ) -> None:
        """`quoted` has the settings as the paper gives them."""
        super().__init__()
        study = Study(config, self)
        self.config, self.folder = config, study.folder
        self.experiments = experiments
        for experiment in experiments:
            study.maybe(experiment)
        self.figures = [job for job in self.jobs.values() if job.caption]
        self.tables = [job for job in self.jobs.values() if not job.caption]
        self.macros = self._macros(quoted)
        self.paper = self._paper()
        self.jobs |= {job.rule: job for job in (self.macros, self.paper)}
        self.verify = self._verify()
        self.record = self._record()
        self.jobs[self.record.rule] = self.record

    def _macros(self, quoted: Iterable[latex.Entry]) -> Job:
        fixed: list[latex.Entry] = [(e.name, e.name in self.targets) for e in self.experiments]
        fixed += quoted
        for figure in self.figures:
            name = Path(figure.paths[0]).stem
            fixed.append((f"figure.{name}.caption", latex.prose(figure.caption)))
        tainted = {path for path, job in self.cached.items() if job.timed}
        for table in self.tables:
            if tainted.intersection(table.inputs):
                tainted.update(table.paths)
        timed = [call for call in self.numbers if tainted.intersection(cache.inputs(call))]
        untimed = [call for call in self.numbers if call not in timed]
        call = partial(macros.write, fixed, untimed, timed)
        return Job(rule="macros", call=call, paths=(f"{self.folder}/macros.tex",))

    def _paper(self) -> Job:
        generated = [job.paths[0] for job in (self.macros, *self.figures)]
        sources = {name: str(path) for name, path in layout.overlaid("paper").items()}
        sources |= {Path(path).name: path for path in generated}
        return Job(
            rule="paper",
            call=partial(typeset.typeset, sources),
            paths=(f"{self.folder}/paper.pdf",),
            reads=tuple(sources.values()),
        )

    def _verify(self) -> Job:
        built = {Path(job.paths[0]).name: Table(job.paths[0]) for job in self.tables}
        comparisons = [
            verify.Comparison(
                str(path), table, self.timed_rows.get(table.path, []) if table else []
            )
            for name, path in layout.overlaid("results/expected").items()
            if path.suffix == ".csv"
            for table in [built.get(name)]
        ]
        copy = layout.TRACKED_PAPER if Path(layout.TRACKED_PAPER).is_file() else None
        call = partial(
            verify.verify, comparisons, copy, File(self.macros.paths[0]) if copy else None
        )
        return Job(rule="verify", call=call, paths=())

    def _record(self) -> Job:
        recipes = [job.recipe for job in self.cached.values()]
        recipes += [job.recipe for job in self.jobs.values()]
        call = partial(provenance.write, provenance.facts(self.config, recipes))
        return Job(rule="record", call=call, paths=(f"{self.folder}/provenance.json",))
