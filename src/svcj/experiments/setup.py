"""The models, options and runs that a config describes."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from svcj.experiments.accuracy.errors import Ladder
from svcj.graded.mesh import Size
from svcj.model import FAMILIES, Model, family, restrict
from svcj.option import Option
from svcj.study.caching.sources import Script
from svcj.study.configuration.schema import Config, ConfigError
from svcj.study.experiment import NotPlanned, Study, Work, blaming
from svcj.study.handles import Grid
from svcj.study.runs.graded import GradedRun
from svcj.study.runs.method import Method, MethodRun
from svcj.study.runs.own import OwnRun
from svcj.study.runs.uniform import UniformRun
from svcj.study.schemes import own_schemes
from svcj.uniform.grid import Discretisation, multiple_of
from svcj.uniform.schemes import SCHEMES
from svcj.uniform.weights import can_sample


def models(config: Config) -> list[Model]:
    """The study's own model, then each narrower one."""
    model = config.model.build()
    model = replace(model, cash_dividends=model.dividends_until(config.option.maturity))
    return [restrict(model, name) for name in FAMILIES[FAMILIES.index(family(model)) :: -1]]


def without_dividends(model: Model) -> Model:
    """So that the exact price applies."""
    return replace(model, cash_dividends=())


def plain(config: Config, model: Model) -> Model:
    """With no dates of any kind, as the comparisons with other methods need."""
    return without_dividends(model).flat(config.option.maturity)


def vanilla(config: Config) -> Option:
    option = config.option
    return Option(option.kind, option.strike, option.maturity)


def spots(config: Config) -> list[float]:
    return [config.option.strike * ratio for ratio in config.points.moneyness]


def uniform_schemes(study: Study | Config) -> list[str]:
    """The schemes on the uniform grid: the built-in ones, then the study's own."""
    if isinstance(study, Config):  # its own schemes are then those of the working folder
        study = Study(study, Work(scripts=own_schemes.found(Path())))
    own = [name for name in study.own_schemes if study.method(name).on_grid]
    return built_in_schemes(study.config) + own


def meshing_methods(study: Study) -> list[Method]:
    """The methods that make their own mesh for a level. graded has sizes and tolerances instead."""
    return [one for one in study.methods if one.refined_by == "level"]


def built_in_schemes(config: Config) -> list[str]:
    return [scheme for scheme in SCHEMES if scheme in config.schemes]


def uniform_run(
    study: Study, scheme: str | Method, model: Model, option: Option, grid: Discretisation
) -> UniformRun:
    method = study.method(scheme) if isinstance(scheme, str) else scheme
    if isinstance(method.source, Script):
        return OwnRun(method.name, model, option, grid, method.source, method.parameters)
    return UniformRun(method.name, model, option, grid)


def meshes(config: Config) -> list[float]:
    return sorted(config.meshes, reverse=True)


def require_scheme(config: Config, *any_of: str) -> None:
    if not set(any_of) & set(config.schemes):
        raise NotPlanned(f"add {' or '.join(any_of)} to schemes")


def jump_weights(config: Config, *others: tuple[Model, float]) -> str:
    """One kind serves the whole study, and any other models with their meshes."""
    return weights_for([(config.model.build(), max(config.meshes)), *others])


def weights_for(cases: Iterable[tuple[Model, float]]) -> str:
    """Return "sampled" if every mesh resolves its jump density, and otherwise "interpolated"."""
    return "sampled" if all(can_sample(*case) for case in cases) else "interpolated"


def numerical_settings(config: Config) -> dict[str, Any]:
    """The fields of a Discretisation that the config gives, but for h."""
    return config.domain.model_dump() | {
        "mesh_ratio": config.mesh_ratio,
        "jump_evaluation": config.jump_evaluation,
        "closure": config.closure,
        "jump_weights": jump_weights(config),
    }


def discretisation(
    config: Config, h: float, key: str = "domain, meshes, closure", **changes: Any
) -> Discretisation:
    with blaming(key):
        return Discretisation(h, **numerical_settings(config) | changes)


def moved_domain(config: Config, y_min: float) -> dict[str, Any]:
    """The domain with another lowest row and the same height."""
    return {"y_min": y_min, "y_max": round(y_min + config.domain.y_max - config.domain.y_min, 12)}


def with_most_steps(run: UniformRun, steps: int) -> UniformRun:
    """The explicit jump term needs steps in proportion to the number of jumps, and gets them."""
    ratio = run.option.maturity / (most_steps(run.model, run.option, steps) * run.grid.h**2)
    return run.varied(mesh_ratio=max(run.grid.mesh_ratio, ratio))


def most_steps(model: Model, option: Option, steps: int) -> int:
    return max(steps, round(10 * model.jump_intensity * option.maturity))


def require_nested(config: Config) -> None:
    for h in config.meshes:
        if h < 1.5 * config.reference_mesh or not multiple_of(h, config.reference_mesh):
            raise ConfigError(
                f"meshes: {h:g} does not nest in reference_mesh = {config.reference_mesh:g}; "
                "make each mesh a whole multiple of it, 2 or more"
            )


def ladder(
    study: Study, model: Model, scheme: str, variant: str, *, optional: bool = False, **changes: Any
) -> Ladder:
    config = study.config
    require_nested(config)
    optional |= bool(changes)  # a variant may be unstable where the study itself is not

    def grid(h: float, key: str) -> Grid[UniformRun]:
        run = uniform_run(
            study, scheme, model, config.option.build(), discretisation(config, h, **changes)
        )
        return study.grid(run, key, optional)

    reference = grid(config.reference_mesh, "reference_mesh")
    return Ladder(variant, [grid(h, "meshes") for h in meshes(config)], reference, optional)


def graded_run(config: Config, model: Model, option: Option, size: Sequence[int]) -> GradedRun:
    return GradedRun(model, option, Size(*size), *_window(config))


def method_run(
    config: Config, method: Method, model: Model, option: Option, level: int
) -> MethodRun:
    return MethodRun(method, model, option, level, *_window(config))


def _window(config: Config) -> tuple[tuple[float, float], float]:
    """The range of S/K and the largest variance of a grid file that is not on uniform nodes."""
    window, points = config.graded, config.points
    low, high = window.moneyness
    inside = low <= min(points.moneyness) <= max(points.moneyness) <= high
    if not (inside and low < high and points.variance <= window.variance_max):
        raise ConfigError(
            "points must lie inside graded.moneyness (low, high) and graded.variance_max: "
            "move the points or widen that window"
        )
    return window.moneyness, window.variance_max


def graded_grid(
    study: Study, model: Model, option: Option, size: Sequence[int], key: str
) -> Grid[GradedRun]:
    return study.grid(graded_run(study.config, model, option, size), key)
