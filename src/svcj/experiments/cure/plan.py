"""The jobs that compare the methods on a window that reaches variance 0."""

from functools import partial

from svcj.experiments import setup, variants
from svcj.experiments.accuracy import stalling
from svcj.experiments.cure import report, tables
from svcj.experiments.cure.window import window
from svcj.experiments.ranking import trials
from svcj.experiments.ranking.settings import Ranking
from svcj.option import has_formula
from svcj.study.experiment import Experiment, NotPlanned, Study
from svcj.study.handles import Table
from svcj.study.runs.method import Method
from svcj.study.runs.uniform import UniformRun
from svcj.study.schemes import methods
from svcj.uniform.grid import EQUATION

_ABLATIONS = {
    "sheared": {"shear": True, "stretch": True},
    "no_shear": {"shear": False, "stretch": True},
    "no_stretch": {"shear": True, "stretch": False},
    "neither": {"shear": False, "stretch": False},
}


_MAPPED = ("zero", "sheared")  # the curves whose errors are drawn over their meshes


def plan(study: Study) -> Table:
    config, sheared = study.config, require_sheared(study)
    model, option = variants.contract(config, {})
    if not has_formula(model, option):
        raise NotPlanned("give a European option with no barrier and no cash dividend")
    problem = window(model, option)

    def by_level(method: Method) -> tables.Levels:
        return tables.Levels(method, trials.untimed(study, "cure", problem, method))

    def hoc_on(**changes: object) -> tables.Grids:
        return [study.attempt(partial(_hoc, study, h, changes)) for h in setup.meshes(config)]

    sources: dict[str, tables.Grids | tables.Levels] = {}
    from_zero: tables.Grids = []
    if "hoc" in config.schemes:
        published, from_zero = hoc_on(), hoc_on(y_min=0.0, closure=EQUATION)
        sources = {"published": published, "zero": from_zero}
        sources["fitted"] = by_level(study.method("hoc"))
    baseline = ["cnab"] if "cnab" in config.schemes else []
    sources |= {name: by_level(study.method(name)) for name in baseline}
    for name, parameters in _ABLATIONS.items():
        sources[name] = by_level(methods.varied(sheared, parameters))

    errors = study.table("cure", tables.curves, problem, sources)
    mapped = {name: source for name, source in sources.items() if name in _MAPPED}
    points = study.table("cure_map", tables.finest_points, problem, mapped)
    # The rows of `cure` are ours alone, so the methods that a user adds get a table of their own.
    added = {
        one.name: by_level(one)
        for one in study.methods
        if not methods.is_ours(one) and one.name not in sources
    }
    others = study.table("cure_others", tables.curves, problem, added) if added else None
    caption = (
        f"The largest true error on {report.WINDOW}, against the number of nodes. All methods are "
        "interpolated to the same points, most of which lie between their nodes."
    )
    if from_zero and config.domain.y_min > 0:
        caption += (
            " The exception is the usual grid of hoc, which lacks the lowest and hardest variances."
        )
    screened = trials.screening(study, [*baseline, *added])
    study.figure("cure", caption, stalling.marked, screened, partial(report.cure, errors, others))
    finest = from_zero[-1].grid if from_zero else None
    caption = "The true error on the finest mesh. Every second line of the mesh is drawn over it."
    grid, level = finest.run.grid if finest else None, max(study.settings(Ranking).levels)
    study.figure("meshes", caption, report.meshes, points, model, option, grid, level)
    study.numbers(report.numbers, errors)
    study.note(errors, report.absences)
    return errors


def require_sheared(study: Study) -> Method:
    """Our sheared scheme. Without it, the experiment is left out."""
    setup.require_scheme(study.config, "sheared")
    if not (sheared := study.method("sheared")).is_built_in("sheared"):
        raise NotPlanned("rename schemes/sheared.py, which hides the built-in method")
    return sheared


def _hoc(study: Study, h: float, changes: dict[str, object]) -> UniformRun:
    run = variants.run(study, "hoc", {"h": h, **changes})
    assert isinstance(run, UniformRun)
    return run


EXPERIMENT = Experiment(
    "cure", "The error down to variance 0, and what the shear and the stretching each give.", plan
)
