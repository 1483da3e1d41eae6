from collections.abc import Iterator
from functools import partial
from operator import attrgetter
from pathlib import Path

from svcj.experiments.cure.plan import EXPERIMENT as CURE
from svcj.experiments.diagnostics.plan import Diagnostics
from svcj.experiments.findings.plan import EXPERIMENT as FINDINGS
from svcj.experiments.ranking.plan import EXPERIMENT as RANKING
from svcj.experiments.ranking.settings import Ranking
from svcj.experiments.text import argument, wording
from svcj.report.latex import Entry
from svcj.report.typeset import REPORT_INSTEAD
from svcj.study.configuration.schema import Paper
from svcj.study.experiment import Experiment, Study
from svcj.study.handles import Table
from svcj.study.schemes import methods

_AS_DEFAULT = ("model", "option", "domain", "meshes", "reference_mesh", "closure")
_IN_ANY_ORDER = ("meshes", "ranking.moneyness", "ranking.variances", "ranking.levels")
# The article quotes whatever these sections say. A change to any other may falsify a sentence, as
# may one to a key that a later version adds.
_FREE = ("timing", "sweep", "calibration", "peer")


def plan(study: Study) -> None:
    of_config, evidence, more = _conditions_on_the_config(study), None, None
    if all(of_config.values()):
        ranking = study.need(RANKING)
        evidence = study.need(FINDINGS), ranking.errors, ranking.times, study.need(CURE)
        more = argument.FurtherTables(
            *(_planned(study, name) for name in argument.FurtherTables._fields)
        )
        study.add_supplement()
    table = study.table("text", argument.table, of_config, evidence, more)
    study.numbers(_flag, table)
    study.state(wording.entries(study))
    for line in wording.cautions(study):
        study.caution(table, line)
    log = Path(study.folder, "logs/paper.log")
    study.note(table, partial(_why, study.own_text, study.config.paper, log))


def _planned(study: Study, name: str) -> Table:
    table = study.planned(name)
    assert table, f"the default study has the table {name}"
    return table


def _conditions_on_the_config(study: Study) -> dict[str, bool]:
    config, usual = study.config, Ranking()
    ranking, default = study.settings(Ranking), type(config)()

    def is_default(key: str) -> bool:
        own, theirs = (attrgetter(key)(one) for one in (config, default))
        return bool(set(own) == set(theirs) if key in _IN_ANY_ORDER else own == theirs)

    judged_apart = {*_AS_DEFAULT, *_FREE, "name", "paper", "extra", "schemes", "ranking"}
    others = [key for key in type(config).model_fields if key not in judged_apart]
    others.append("ranking.reference_tol")
    return {
        "paper.text is auto": config.paper.text == "auto",
        "the study has no text of its own": not study.own_text,
        **{f"the config keeps the default {key}": is_default(key) for key in _AS_DEFAULT},
        "the study runs the default schemes, unchanged": _runs_our_methods(study),
        "the ranking has the default points, levels and problems": (
            all(is_default(f"ranking.{key}") for key in ("moneyness", "variances", "levels"))
            and all(entry in ranking.problems for entry in usual.problems)
        ),
        "diagnostics.ablations has jump_tails": "jump_tails"
        in study.settings(Diagnostics).ablations,
        **{f"the config keeps the default {key}": is_default(key) for key in others},
    }


def _runs_our_methods(study: Study) -> bool:
    if not set(argument.METHODS) <= set(study.config.schemes):
        return False
    return all(methods.is_ours(study.method(name)) for name in argument.METHODS)


def _failed(table: Table) -> list[str]:
    return [row["condition"] for row in table.rows() if row["holds"] != "True"]


def _flag(table: Table) -> Iterator[Entry]:
    yield "article", not _failed(table)


def _why(own_text: str, paper: Paper, log: Path, table: Table) -> Iterator[str]:
    """For the summary that closes a build."""
    if own_text and log.is_file() and REPORT_INSTEAD in log.read_text(errors="replace"):
        yield f"Text: the report, since {own_text} quotes a result that this study lacks."
    elif own_text:
        yield f"Text: your own, since the study has {own_text}."
    elif failed := _failed(table):
        more = f" (and {len(failed) - 1} more, in tables/text.csv)" if failed[1:] else ""
        yield f"Text: the report. You would get the article only if: {failed[0]}{more}."
    elif paper.title or paper.author or paper.abstract:
        yield (
            "Text: the article. To use your own title, author or abstract, set paper.text to "
            "report."
        )


EXPERIMENT = Experiment(
    "text", "Whether the paper is the article or the report, and why.", plan, in_every_report=True
)
