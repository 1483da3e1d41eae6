from svcj.experiments.audit import claims, report
from svcj.experiments.convergence.plan import EXPERIMENT as CONVERGENCE
from svcj.experiments.efficiency.plan import EXPERIMENT as EFFICIENCY
from svcj.experiments.stability.plan import EXPERIMENT as STABILITY
from svcj.study.experiment import Experiment, Study


def plan(study: Study) -> None:
    evidence = None
    # Exact data on an edge are a diagnostic, and so earn the scheme no verdict.
    if study.config.closure != "exact" and (in_time := study.maybe(STABILITY)):
        evidence = claims.Evidence(study.need(CONVERGENCE).errors, in_time, study.need(EFFICIENCY))
    verdicts = study.table("claims", claims.claims, evidence)
    study.unverified(verdicts, [claim.claim for claim in claims.CLAIMS if claim.timed])
    study.numbers(report.numbers, verdicts)
    study.note(verdicts, report.verdicts)


EXPERIMENT = Experiment("audit", "A verdict on each of the source's claims.", plan)
