"""The config, as the paper quotes it."""

from collections.abc import Iterator

from svcj.experiments import setup
from svcj.model import family
from svcj.option import describe_fully, has_formula
from svcj.report import latex
from svcj.report.labels import MODELS
from svcj.report.latex import Entry
from svcj.study.configuration.schema import Config, Section
from svcj.study.experiment import Study
from svcj.uniform.schemes import SCHEMES


def entries(study: Study | Config) -> Iterator[Entry]:
    config = study if isinstance(study, Config) else study.config
    uniform = setup.uniform_schemes(study)
    model, option = config.model.build(), config.option.build()
    for key, section in config:
        for name, value in section if isinstance(section, Section) else ():
            if isinstance(value, float):
                yield f"{key}.{name}", latex.general(value)
    flat = model.flat(option.maturity)
    yield from (
        (f"model.{name}", latex.general(getattr(flat, name), 4 if not model.is_flat else 6))
        for name in ("rate", "dividend")
    )
    own = [latex.scheme(name) for name in uniform if name not in SCHEMES]
    yield "has_own_schemes", bool(own)
    yield "own_schemes", latex.listing(own or [""])
    levels = " and ".join(f"{at:g}" for at in option.barrier.levels) if option.barrier else ""
    yield "name", latex.escape(config.name)
    yield "family", MODELS[family(model)]
    yield "contract", describe_fully(model, option) + (f" (barrier at {levels})" if levels else "")
    yield "kind", option.kind
    yield "meshes", latex.listing(map(latex.general, sorted(config.meshes, reverse=True)))
    yield "finest", latex.general(min(config.meshes))
    yield "reference_mesh", latex.general(config.reference_mesh)
    yield "mesh_ratio", latex.general(config.mesh_ratio)
    yield "repeats", str(config.timing.repeats)
    yield "moneyness", latex.listing(map(latex.general, config.points.moneyness))
    yield "window", ", ".join(map(latex.general, config.graded.moneyness))
    yield "feller", 2 * model.kappa * model.theta >= model.vol_of_vol**2
    yield "source_model", config.model == Config().model
    yield "vanilla", has_formula(model, option)
    yield "uniform", bool(uniform)
