"""What each part of the sheared scheme gives: we take one away at a time, on several problems."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from svcj.experiments.cure.plan import require_sheared
from svcj.experiments.ranking import trials
from svcj.experiments.ranking.settings import Ranking
from svcj.report import latex
from svcj.report.latex import Entry
from svcj.study.experiment import Experiment, NotPlanned, Study
from svcj.study.handles import Table
from svcj.study.runs.method import Method, guessed_cost
from svcj.study.schemes import methods
from svcj.support.lazy import pd
from svcj.yardstick.problems import Problem
from svcj.yardstick.trial import trial

_WHOLE = {"stretch": True, "shear": True, "compact": True}
# Each variant's heading, and what it changes.
_VARIANTS: dict[str, tuple[str, dict[str, bool]]] = {
    "whole": ("Whole", {}),
    "no_stretch": ("No stretching", {"stretch": False}),
    "no_shear": ("No shear", {"shear": False}),
    "not_compact": ("Not compact", {"compact": False}),
}


def plan(study: Study) -> Table:
    settings, sheared = study.settings(Ranking), require_sheared(study)
    problems = [settings.problem(study.config, entry) for entry in settings.problems]
    problems = [problem for problem in problems if problem.has_exact_price]
    if not problems:
        raise NotPlanned("add a European problem to ranking.problems")
    level, measured = trials.levels_of(study, sheared)[-1], []
    for problem in problems:
        variants = [methods.varied(sheared, _WHOLE | change) for _, change in _VARIANTS.values()]
        cost = guessed_cost(level)
        measured.append(study.measurement("ablation", cost, _errors, problem, variants, level))
    table = study.publish("ablation", *measured)
    study.numbers(numbers, table)
    return table


def _errors(problem: Problem, variants: Sequence[Method], level: int) -> pd.DataFrame:
    rows = [
        trial(problem, method, level).row | {"variant": name}
        for name, method in zip(_VARIANTS, variants, strict=True)
    ]
    return pd.DataFrame(rows, columns=["problem", "variant", "level", "error", "reason"])


def losses(table: pd.DataFrame) -> pd.DataFrame:
    """Each variant's error over that of the whole scheme, with a row for each problem."""
    errors = table.pivot(index="problem", columns="variant", values="error")
    return errors.div(errors["whole"], axis="index")


def numbers(source: Table) -> Iterator[Entry]:
    table = source.read()
    rows = [
        [latex.code(problem), *map(latex.scientific, own["error"])]
        for problem, own in table.groupby("problem", sort=False)
    ]
    caption = (
        rf"The largest true error of \sheared{{}} on the ranking's points at level "
        f"{table['level'].iloc[0]}, whole and with one part taken away. Every variant is of fourth "
        "order, and has the same number of nodes and of time steps."
    )
    if table["reason"].count():
        caption += " A dash marks a solve that was refused."
    header = "Problem", *(heading for heading, _ in _VARIANTS.values())
    yield from latex.table("ablation", caption, "lrrrr", header, rows)
    for variant, factors in losses(table).drop(columns="whole").items():
        yield from (
            (f"ablation.{variant}.on.{name}", latex.rounded(one)) for name, one in factors.items()
        )
        yield f"ablation.{variant}.least", latex.rounded(factors.min())
        yield f"ablation.{variant}.median", latex.rounded(factors.median())
        yield f"ablation.{variant}.most", latex.rounded(factors.max())


EXPERIMENT = Experiment(
    "ablation", "sheared without its stretching, its shear or its compactness.", plan
)
