"""Stale prices, and the unit of a coin's volatility. The files are made up."""

import pandas as pd
import pytest
from projects import ROOT

import svcj

FOLDER = ROOT / "tests/data/quotes"
STALE = pd.read_csv(FOLDER / "stale-calls.csv")
IS_STALE = STALE["last trade date"] < STALE["date"]


def read(quotes, **arguments):
    table = svcj.read_quotes(quotes, **arguments)
    return table, " ".join(table.attrs["warnings"])


def test_an_expiry_with_a_forward_from_stale_calls_is_dropped():
    table, said = read(FOLDER / "stale-calls.csv")
    assert sorted(table["maturity"].round().unique()) == [1, 2, 4]
    assert table["implied_volatility"].to_numpy() == pytest.approx(0.2, abs=1e-3)
    assert "forward 103.29, but the expiries beside it give 112.75" in said


def test_without_the_stale_calls_the_forward_is_right():
    table, said = read(STALE[~IS_STALE])
    assert table.query("2.9 < maturity < 3.1")["forward"].to_numpy() == pytest.approx(
        112.75, abs=0.02
    )
    assert said == ""


@pytest.mark.parametrize(
    ("kept", "warning"),
    [
        (STALE["strike"] != 110, "the expiries beside it give 112.7"),  # no fresh call is left
        (STALE["expiry"] == "2028-01-06", "the strike 110 gives 112.75"),  # no neighbour is left
    ],
)
def test_either_witness_alone_gives_a_warning(kept, warning):
    assert warning in read(STALE[kept], rate=0.04)[1]


@pytest.mark.parametrize("scale", [1, 100])
def test_a_coins_volatility_may_be_a_fraction_or_in_percent(scale):
    quotes = pd.read_csv(FOLDER / "coin-fractions.csv")
    table, said = read(quotes.assign(iv=scale * quotes["iv"]), rate=0.04)
    assert (table["implied_volatility"].tolist(), said) == (pytest.approx([0.62, 0.6, 0.61]), "")


def test_an_unlikely_volatility_points_to_its_unit():
    _, said = read(FOLDER / "coin-fractions.csv", rate=0.04, volatility_unit="percent")
    assert "check volatility_unit" in said
