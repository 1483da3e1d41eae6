"""The sentences and lists that say what a study ran."""

import ast
from collections.abc import Iterator, Sequence

from svcj import moved
from svcj.experiments import setup
from svcj.experiments.accuracy import windows
from svcj.experiments.text import differences
from svcj.model import family
from svcj.option import describe_fully
from svcj.report import latex, typed
from svcj.report.labels import MODELS
from svcj.report.latex import Entry
from svcj.study.caching.sources import Script
from svcj.study.configuration.schema import Config, ConfigError
from svcj.study.experiment import Study
from svcj.study.runs.method import Method
from svcj.study.schemes import methods
from svcj.support.version import VERSION

_CLOSURES = {
    "extrapolated": "extrapolated from the five rows above it",
    "neumann": "set by $u_y = 0$",
    "exact": "set to the exact price, which is a diagnostic and not a scheme",
    "equation": "closed by the equation at variance~0",
}
_MOST_DATES = 6  # that a sentence lists


def entries(study: Study) -> Iterator[Entry]:
    config, built_in = study.config, setup.built_in_schemes(study.config)
    model, weights = config.model.build(), setup.jump_weights(config)
    names = latex.listing(map(latex.scheme, config.schemes))
    yield "version", VERSION
    yield "methods", names
    for name in ("sheared", "cnab"):  # a variant needs the description too
        yield name, any(one.base == name and methods.has_our_code(one) for one in study.methods)
    yield "runs_graded", any(one.is_built_in("graded") for one in study.methods)
    yield "built_in_uniform", bool(built_in)
    yield "built_in_uniform_schemes", latex.listing(list(map(latex.scheme, built_in)) or [""])
    yield "sampled_jumps", model.jump_intensity > 0 and weights == "sampled"
    yield "interpolated_jumps", model.jump_intensity > 0 and weights == "interpolated"
    yield "closure_in_words", _CLOSURES[config.closure]
    yield "points.volatility", latex.volatility(config.points.variance)
    yield "model.curves_note", _beyond_the_numbers(config)
    yield from _other_methods([one for one in study.methods if not methods.is_ours(one)])
    yield from _front_matter(config, names)
    yield "contract.terms", _terms(config)
    yield from windows.numbers(model, config.domain, config.interior)
    yield from differences.entries(study)


def cautions(study: Study) -> Iterator[str]:
    """Warnings of the characters in a user's texts that the paper cannot set."""
    config = study.config
    texts = {
        f"paper.{key}": getattr(config.paper, key) or "" for key in ("title", "author", "abstract")
    }
    texts |= {"name": config.name} | dict(
        _docstring(one) for one in study.methods if not methods.has_our_code(one)
    )
    for key, text in texts.items():
        yield from typed.cautions(text, key)


def _docstring(method: Method) -> tuple[str, str]:
    """How a message names the first line of a method's docstring, and that line."""
    assert isinstance(method.source, Script)
    text = ast.get_docstring(ast.parse(method.source.path.read_bytes())) or ""
    return f"the docstring of {method.source}", text.partition("\n")[0]


def _typed(key: str, text: str) -> str:
    try:
        return typed.as_latex(text, key)
    except ValueError as fault:
        raise ConfigError(str(fault)) from None


def _terms(config: Config) -> str:
    """Sentences on the contract's amounts and dates."""
    option, barrier = config.option, config.option.barrier
    dividends = config.model.build().dividends_until(option.maturity)

    def dates(times: Sequence[float]) -> str:
        if len(times) > _MOST_DATES:
            return f"{len(times)} times from {latex.span(times, latex.general)} years"
        return f"{latex.listing(map(latex.general, times))} years"

    sentences = []
    if barrier and barrier.rebate:
        sentences.append(f"Its rebate is {latex.general(barrier.rebate)} in currency.")
    if barrier:
        when = (
            f"at {dates(barrier.monitoring_times)}" if barrier.monitoring_times else "continuously"
        )
        sentences.append(f"The barrier is watched {when}.")
    if option.exercise_times:
        sentences.append(f"It may be exercised at {dates(option.exercise_times)}.")
    if dividends:
        times, amounts = zip(*dividends, strict=True)
        sentences.append(
            f"The share pays {latex.span(amounts, latex.general)} in currency at {dates(times)}."
        )
    return " ".join(sentences)


def _beyond_the_numbers(config: Config) -> str:
    model, sentences = config.model.build(), []
    if not model.is_flat:
        sentences.append(
            "The rate and the yield are curves, and $r$ and $q$ are their zero rates to maturity."
        )
    if model.dividends_until(config.option.maturity):
        sentences.append("The share also pays cash dividends, by which the spot falls.")
    return " ".join(sentences)


def _other_methods(others: list[Method]) -> Iterator[Entry]:
    items = []
    for method in others:
        parts = [] if method.name == method.base else [f"A variant of {latex.scheme(method.base)}."]
        if isinstance(method.source, Script) and not methods.has_our_code(method):
            parts.append(f"From {latex.code(method.source)}.")
            parts.append(_typed(*_docstring(method)))
        if method.parameters:
            values = (latex.code(f"{name} = {value}") for name, value in method.parameters)
            parts.append(f"It has {latex.listing(values)}.")
        items.append(rf"\item[{latex.scheme(method.name)}] {' '.join(parts)}")
    yield "has_other_methods", bool(others)
    yield "other_methods", "\n".join([r"\begin{description}", *items, r"\end{description}"])


def _front_matter(config: Config, names: str) -> Iterator[Entry]:
    model, paper = config.model.build(), config.paper
    contract, kind = describe_fully(model, config.option.build()), MODELS[family(model)]
    abstract = (
        f"This report prices the {contract} under the {kind} model, and measures {names}. It "
        "starts with how the study differs from the default one, and with what that does to the "
        "results. It gives no causes, and draws no conclusions."
    )
    title = f"Numerical results for the {contract} under the {kind} model"
    for key, usual in (("title", title), ("author", ""), ("abstract", abstract)):
        given = getattr(paper, key)
        yield f"report.{key}", _typed(f"paper.{key}", given) if given else usual
    yield "report.has_abstract", bool(paper.abstract)


moved.keep_old_names(__name__)
