import json
import math
from dataclasses import replace

import numpy as np
import pytest

import svcj
from benchmarks.cases import HESTON, PUT, SVCJ
from svcj import curve
from svcj.cli import main

PAIRS = ((0.25, 0.02), (1.0, 0.05))  # the forward rate is 2%, and then 6%


def test_a_curve_is_kept_as_sorted_pairs_and_a_number_as_a_float():
    model = replace(HESTON, rate=np.array(PAIRS[::-1]), dividend=0)
    assert (model.rate, type(model.dividend)) == (PAIRS, float)
    assert hash(model) == hash(replace(HESTON, rate=list(map(list, PAIRS))))
    assert (model.is_flat, model.flat(1).is_flat, HESTON.flat(1)) == (False, True, HESTON)
    with pytest.raises(ValueError, match=r"model\.flat"):
        _ = model.drift


def test_the_forward_rate_is_constant_between_before_and_after_the_pairs():
    times = 0.1, 0.25, 0.5, 1, 3
    assert [curve.forward(PAIRS, t) for t in times] == pytest.approx([0.02, *[0.06] * 4])
    assert [curve.zero(PAIRS, t) for t in times] == pytest.approx(
        [0.02, 0.02, 0.04, 0.05, 0.17 / 3]
    )
    assert curve.knots((*PAIRS, (2.0, 0.01))) == [0.25, 1]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([], "dividend is empty"),
        ([0.25, 0.03], "pairs of years and zero rates"),
        ([(1, 0.03, 2)], "pairs of years and zero rates"),
        ({1: 0.03}, "pairs of years and zero rates"),
        ([(0, 0.03), (1, 0.03)], "at 0 years"),
        ([(-1, 0.03)], "in the past"),
        ([(1, 0.03), (1, 0.04)], "two zero rates at 1 years"),
        ([(1, math.nan)], "a zero rate in dividend is nan"),
        ("0.03", "give a finite number"),
    ],
)
def test_a_bad_curve_is_refused(given, message):
    with pytest.raises(ValueError, match=message):
        replace(HESTON, dividend=given)


def test_a_european_price_needs_only_the_zero_rates():
    model = replace(SVCJ, rate=PAIRS, dividend=[(0.4, 0.1), (0.8, 0.05)])
    curved, flat = (
        svcj.price(m, PUT, 90, 0.04) for m in (model, replace(SVCJ, rate=0.04, dividend=0.08))
    )
    assert (curved.value, curved.delta) == pytest.approx((flat.value, flat.delta), abs=1e-12)


def test_the_command_takes_and_shows_curves(capsys):
    words = "price --spot 100 --variance 0.04 --kind put --strike 100 --maturity 0.5 --kappa 2"
    words += " --theta 0.04 --vol-of-vol 0.3 --rho -0.5 --dividend -0.01 --rate 0.25 0.02 1"
    main([*words.split(), "0.05"])
    assert "rate=((0.25, 0.02), (1.0, 0.05)), dividend=-0.01" in capsys.readouterr().out
    main([*words.split(), "0.05", "--json"])
    printed = json.loads(capsys.readouterr().out)
    model = svcj.Model(**printed["model"])
    assert (model.rate, model.dividend) == (PAIRS, -0.01)
    assert printed["value"] == [svcj.price(model, PUT, 100, 0.04).value]
    assert main(words.split())
    assert "--rate ends with 1 alone: give each time a zero rate" in capsys.readouterr().err
