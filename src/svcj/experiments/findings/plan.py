from collections.abc import Iterator

from svcj.experiments.closures.plan import EXPERIMENT as CLOSURES
from svcj.experiments.convergence.plan import EXPERIMENT as CONVERGENCE
from svcj.experiments.diagnostics.plan import EXPERIMENT as DIAGNOSTICS
from svcj.experiments.findings import statements
from svcj.experiments.resolution.plan import EXPERIMENT as RESOLUTION
from svcj.experiments.resolution.plan import held_out_errors
from svcj.experiments.robustness.plan import EXPERIMENT as ROBUSTNESS
from svcj.report.latex import Entry
from svcj.study.experiment import Experiment, Study
from svcj.study.handles import Table


def plan(study: Study, tests: dict[str, statements.Test] = statements.FINDINGS) -> Table:
    config, convergence, rules = study.config, study.maybe(CONVERGENCE), study.maybe(CLOSURES)
    resolution = study.maybe(RESOLUTION)
    sources = {
        "convergence": convergence.errors if convergence else None,
        "error_map": convergence.nodes if convergence else None,
        "top_edge": study.maybe(DIAGNOSTICS),
        "closures": rules.errors if rules else None,
        "closure_checks": rules.checks if rules else None,
        "repair": rules.repair if rules else None,
        "resolution": resolution,
        "resolution_held_out": held_out_errors(study) if resolution else None,
        "robustness": study.maybe(ROBUSTNESS),
    }
    tables = {name: table for name, table in sources.items() if table}
    facts = config.model.build(), config.option.maturity, rules.here if rules else 0
    table = study.table(
        "findings", statements.tabulate, tests, tables, *facts, config.closure != "exact"
    )
    study.numbers(_flags, table)
    return table


def _flags(source: Table) -> Iterator[Entry]:
    yield from ((row["finding"], row["holds"] == "True") for row in source.rows())


EXPERIMENT = Experiment("findings", "Which of the paper's explanations the tables support.", plan)
