from svcj.experiments import setup
from svcj.experiments.audit import claims, report, simpson
from svcj.experiments.convergence.plan import EXPERIMENT as CONVERGENCE
from svcj.experiments.efficiency.plan import EXPERIMENT as EFFICIENCY
from svcj.experiments.stability.plan import EXPERIMENT as STABILITY
from svcj.model import family
from svcj.study.cost import Cost
from svcj.study.experiment import Experiment, Study
from svcj.study.handles import Table
from svcj.yardstick.problems import SOURCE_MODEL


def plan(study: Study) -> None:
    config, evidence, why_not = study.config, None, ""
    if config.closure == "exact":
        why_not = "exact data on the lowest row are a diagnostic, and no scheme"
    elif in_time := study.maybe(STABILITY):
        errors, timings = study.need(CONVERGENCE).errors, study.need(EFFICIENCY)
        evidence = claims.AuditInputs(errors, in_time, timings, _jump_sums(study))
    verdicts = study.table("claims", claims.claims, evidence, why_not)
    study.unverified(verdicts, [claim.claim for claim in claims.CLAIMS if claim.timed])
    study.numbers(report.numbers, verdicts, setup.jump_weights(config) == "interpolated")
    study.numbers(report.simpson_numbers, evidence)
    is_their_model, too_few = (
        config.model.build() == SOURCE_MODEL,
        len(config.meshes) < claims.FEWEST_MESHES,
    )
    study.state([("audit.too_few_meshes", too_few)])
    study.note(verdicts, lambda table: report.verdicts(table, is_their_model, too_few))


def _jump_sums(study: Study) -> Table | None:
    """The times of the source's jump sums, if the study compares the schemes that use them."""
    config, model = study.config, setup.models(study.config)[0]
    has_both = {"hoc", "central"} <= set(config.schemes)
    if not (has_both and family(model) == "svcj" and setup.jump_weights(config) == "sampled"):
        return None
    grid, repeats = setup.discretisation(config, min(config.meshes)), config.timing.repeats
    nx, ny = grid.shape
    cost = Cost(bytes=6 * 8 * nx**2 * ny)  # six sums, each with an nx × nx matrix for each row
    times = study.timing("jump_sums", cost, simpson.timings, model, grid, repeats)
    return study.publish("jump_sums", times)


EXPERIMENT = Experiment("audit", "A verdict on each of the source's claims.", plan)
