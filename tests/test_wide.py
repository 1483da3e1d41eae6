"""The example method, which uses every public part."""

import runpy
from dataclasses import replace

import numpy as np
import pytest
from projects import ROOT

import svcj
from benchmarks.sheared import POINTS, PROBLEMS, true_error
from svcj import pipeline
from svcj.yardstick import verdicts

price = runpy.run_path(str(ROOT / "schemes/wide.py"))["price"]


@pytest.mark.parametrize("name", PROBLEMS)
def test_it_converges_to_the_exact_price(name):
    errors = [true_error(price(*PROBLEMS[name], *POINTS, n), PROBLEMS[name]) for n in range(3)]
    assert errors[2] < 1e-4
    assert verdicts.order(range(3), errors) > (3.5 if name == "short" else 2.9)


def test_it_declines_early_exercise():
    model, option = PROBLEMS["study"]
    with pytest.raises(NotImplementedError):
        price(model, replace(option, exercise="american"), *POINTS, 0)


@pytest.mark.parametrize("width", [3, 5, 7])
def test_differences_are_exact_on_polynomials_on_any_nodes(width):
    nodes = np.sort(np.random.default_rng(width).uniform(1, 2, 12))
    first, second = svcj.parts.differences(nodes, width)
    power = width - 1
    assert first @ nodes**power == pytest.approx(power * nodes ** (power - 1), rel=1e-6)
    assert second @ nodes**power == pytest.approx(
        power * (power - 1) * nodes ** (power - 2), rel=1e-4
    )


def test_a_released_config_may_call_its_variant_wide():
    config = pipeline.parse({"schemes": [{"name": "wide", "scheme": "cnab", "stretch": 1.0}]})
    assert pipeline.Plan(config, ROOT).methods["wide"].base == "cnab"
