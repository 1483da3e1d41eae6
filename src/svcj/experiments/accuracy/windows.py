"""Where an error is measured, in the terms that a market uses: spot over strike, and volatility."""

import math
from collections.abc import Iterator

from svcj.model import Model
from svcj.report import latex
from svcj.report.latex import Entry, volatility
from svcj.study.configuration.schema import Domain, Interior
from svcj.yardstick import problems


def volatilities(*variances: float) -> str:
    """Such as '47% to 79%'."""
    return latex.span(variances, volatility)


def moneyness(x_max: float) -> str:
    """The range of S/K for |x| ≤ x_max."""
    return latex.span([math.exp(-x_max), math.exp(x_max)], latex.rounded)


def ranking_points() -> str:
    """The ranking's default points, in words."""
    spots = latex.listing(map(latex.general, problems.MONEYNESS))
    levels = latex.listing(map(volatility, problems.VARIANCES))
    return f"$S/K = {{}}${spots}, each at the volatilities {levels}"


def numbers(model: Model, domain: Domain, interior: Interior) -> Iterator[Entry]:
    """The study's grid and its interior, beside the volatility to which the model reverts."""
    sigma = model.vol_of_vol
    bottom, top = (min(domain.y_min + y, domain.y_max) for y in (interior.y_from, interior.y_to))
    yield "volatility.interior", volatilities(sigma * bottom, sigma * top)
    yield "volatility.grid", volatilities(sigma * domain.y_min, sigma * domain.y_max)
    yield "volatility.long_run", volatility(model.theta)
    # Jumps add λυ a year to the variance, which raises its long-run mean from θ to θ + λυ/κ.
    inflow = model.jump_intensity * model.variance_jump_mean
    mean = volatility(model.theta + inflow / model.kappa) if model.kappa > 0 else latex.MISSING
    yield "volatility.long_run_with_jumps", mean
    yield "moneyness.interior", moneyness(min(interior.x_max, domain.x_max))
