import inspect
import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from market.made_up import FILES
from matplotlib import pyplot
from projects import ROOT, Project

import svcj
from benchmarks.cases import made_up_chain, ordinary_american
from svcj import pipeline
from svcj.cli import main
from svcj.cli import overlay as overlays
from svcj.experiments.calibration import report, tables
from svcj.experiments.calibration.plan import Calibration
from svcj.market.fitting.calibration import calibrate_each
from svcj.market.reader.arguments import Reading
from svcj.model import FAMILIES, PARAMETERS
from svcj.pipeline import Plan
from svcj.study.handles import Table

EXAMPLE = ROOT / "config/examples/made-up-chain.csv"
HESTON = made_up_chain(0, "heston")


@pytest.mark.parametrize("seed", range(6))
def test_a_made_up_chain_gives_its_model_back(seed):
    family = FAMILIES[seed % 3]
    truth = ordinary_american(seed, family)
    needed = made_up_chain(seed, family)[
        ["maturity", "strike", "forward", "discount", "implied_volatility"]
    ]
    fit = svcj.calibrate(needed, family)
    assert fit.rmse < 1e-6
    assert (fit.spot, fit.variance) == pytest.approx((100, truth.variance), rel=1e-3)
    for name in PARAMETERS:
        assert getattr(fit.model, name) == pytest.approx(getattr(truth.model, name), rel=0.01)


def test_american_prices_alone_give_the_model_and_the_rate(tmp_path):
    chain = made_up_chain(1, "heston", "american").query("maturity in (0.25, 1)")
    chain[["maturity", "strike", "kind", "price"]].to_csv(tmp_path / "q.csv", index=False)
    quotes = svcj.read_quotes(tmp_path / "q.csv")
    fit = svcj.calibrate(quotes, "heston", exercise="American")
    assert fit.rmse < 2e-4 < svcj.calibrate(quotes, "heston").rmse
    assert fit.model.rate == pytest.approx(ordinary_american(1, "heston").model.rate, abs=3e-3)
    assert_prices_come_back(fit)
    row = fit.table.loc[fit.table["premium"].idxmax()]
    american = fit.price(svcj.Option(row["kind"], row["strike"], row["maturity"], "american"))
    assert american.value == pytest.approx(row["model_price"] + row["premium"], abs=0.01)


def test_wider_is_never_worse_and_the_table_is_the_models_own():
    quotes = svcj.read_quotes(EXAMPLE)
    fits = list(calibrate_each(quotes))
    assert fits[0].rmse > fits[1].rmse > fits[2].rmse
    assert svcj.calibrate(quotes, "bates").model == fits[1].model
    assert_prices_come_back(fits[2])
    table, model = fits[2].table, fits[2].model
    assert ((table["kind"] == "call") == (table["strike"] > table["forward"])).all()
    for row in table.iloc[::10].itertuples():
        option = svcj.Option(row.kind, row.strike, row.maturity)
        spot = row.forward * np.exp((model.dividend - model.rate) * row.maturity)
        value = svcj.price(model, option, spot, fits[2].variance).value
        found = svcj.implied_volatility(value, option, spot, model.rate, model.dividend)
        assert found == pytest.approx(row.model_volatility, abs=1e-8)


def test_jumps_that_the_quotes_lack_are_reported():
    heston, bates, widest = calibrate_each(HESTON)
    assert widest.rmse <= bates.rmse <= heston.rmse < 1e-8
    assert (heston.on_bound, heston.undetermined) == ((), ())
    assert {"jump_mean", "jump_correlation"} <= set(widest.undetermined)


def test_fixed_parameters_bounds_and_weights():
    fit = svcj.calibrate(HESTON, "heston", {"kappa": 2}, bounds={"rho": (0.1, 0.5)})
    assert (fit.model.kappa, fit.on_bound) == (2, ("rho",))
    assert fit.model.rho == pytest.approx(0.1)
    spoilt = HESTON.assign(trust=HESTON["maturity"] != 1)
    spoilt.loc[~spoilt["trust"], "implied_volatility"] += 0.05
    assert svcj.calibrate(spoilt, "heston", weights="trust").rmse < 1e-8
    assert svcj.calibrate(spoilt, "heston").rmse > 0.01


@pytest.mark.parametrize("rows", [1, 4])
def test_too_few_quotes_still_give_a_valid_model(rows):
    fit = svcj.calibrate(HESTON.iloc[:rows])
    assert np.isfinite(svcj.price(fit.model, svcj.Option("put", 100, 1), 100, fit.variance).value)
    assert fit.undetermined


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"quotes": HESTON.drop(columns="forward")}, "no column forward"),
        ({"quotes": HESTON.assign(strike=-1)}, "strike -1 in row 0"),
        ({"quotes": HESTON.assign(implied_volatility=20)}, "0.2 for 20%"),
        ({"quotes": pd.DataFrame()}, "DataFrame with rows"),
        ({"family": "merton"}, "family"),
        ({"family": "heston", "fixed": {"jump_std": 0.1}}, "under heston, a name"),
        ({"fixed": {"rho": 2}}, "rho is 2"),
        ({"fixed": {"rho": 0}, "bounds": {"rho": (-1, -0.5)}}, "rho has no value"),
        ({"fixed": {"variance_jump_mean": 1, "jump_correlation": 2}}, "product"),
        ({"weights": [1, 2]}, "one for each quote"),
    ],
)
def test_a_bad_argument_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        svcj.calibrate(**{"quotes": HESTON} | arguments)


def test_the_command_prints_plots_and_writes_an_overlay(tmp_path, capsys):
    quotes, overlay = shutil.copy(EXAMPLE, tmp_path), tmp_path / "fit.yaml"
    words = [
        "calibrate",
        quotes,
        "--family",
        "Bates",
        "--fixed",
        "kappa=3",
        "--overlay",
        str(overlay),
    ]
    assert main([*words, "--json", "--plot", str(tmp_path / "s.png")]) == 0
    output = capsys.readouterr()
    assert "heston: error" in output.err
    assert (tmp_path / "s.png").read_bytes().startswith(b"\x89PNG")
    study = pipeline.parse(pipeline.read(overlay))
    assert study.model.rho == pytest.approx(json.loads(output.out)["model"]["rho"])
    assert (study.model.kappa, study.model.variance_jump_mean) == (3, 0)
    curve = json.loads(output.out)["curved_model"]["dividend"]
    assert np.array(study.model.dividend) == pytest.approx(np.array(curve))
    assert {"hoc", "central", "sheared"} <= {*study.schemes}

    def fits():
        return {path for path in Plan(study).cached if "fits-" in path}

    before = fits()
    with open(quotes, "a") as file:  # noqa: PTH123
        file.write("2030-01-04,2031-01-03,150,call,0.1,0.2\n")
    assert fits().isdisjoint(before)
    overlay.write_text("name: mine")
    assert main(words) == 2
    assert overlay.read_text() == "name: mine"


@pytest.mark.slow
def test_the_convergence_study_runs_under_a_fitted_model_with_curves(tmp_path):
    project = Project.copy(tmp_path)
    overlay = project.root / "fitted.yaml"
    assert main(["calibrate", str(EXAMPLE), "--family=heston", f"--overlay={overlay}"]) == 0
    model = yaml.safe_load(overlay.read_text())["model"]
    assert np.shape(model["rate"]) == np.shape(model["dividend"]) == (5, 2)
    layers = map(pipeline.read, (project.root / "config/quick.yaml", overlay))
    project.rebuild("results/fitted/tables/orders.csv", **pipeline.merge(layers))
    orders = pd.read_csv(project.root / "results/fitted/tables/orders.csv")
    against_exact = orders[orders["norm"] == "l2_exact"].set_index("scheme")["fit"]
    assert against_exact[["hoc", "central"]].min() > 1.5


def test_the_overlay_says_why_it_leaves_the_uniform_schemes_out():
    fit = svcj.calibrate(HESTON, "heston")
    wild = {"kappa": 9, "theta": 0.005, "vol_of_vol": 0.3, "rho": -0.995}
    text = overlays.text(replace(fit, model=replace(fit.model, **wild)), {})
    assert yaml.safe_load(text)["schemes"] == ["graded"]
    assert "no convergence study. The cause: hoc is unstable" in overlays.notes(text)[-1]


def test_the_plot_shows_each_family_and_the_quotes():
    pyplot.switch_backend("agg")
    fit = svcj.calibrate(svcj.read_quotes(EXAMPLE), "bates")
    panels = fit.plot()
    assert [axes.get_title() for axes in panels] == [f"{n} days" for n in (30, 91, 182, 364, 728)]
    lines = {line.get_label(): line.get_ydata() for line in panels[-1].lines}
    assert [*lines] == ["Heston", "Bates", "quotes"]
    longest = fit.table[fit.table["maturity"] > 1.5]
    assert lines["Bates"] == pytest.approx(100 * longest["model_volatility"].to_numpy())
    assert lines["quotes"] == pytest.approx(100 * longest["implied_volatility"].to_numpy())

    _, (alone, *pair) = pyplot.subplots(3)
    assert (fit.plot(alone), len(alone.lines)) == ([alone], 10)
    assert [axes.get_title() for axes in fit.plot(pair)] == ["30 days", "728 days"]
    pyplot.close("all")


def test_the_fit_prices_under_its_own_forwards():
    fit = svcj.calibrate(svcj.read_quotes(FILES / "dividend-season.csv"), "heston")
    call = svcj.Option("call", 100, 120 / 365)
    assert fit.price(call).value == pytest.approx(3.16, abs=0.005)
    assert abs(svcj.price(fit.model, call, fit.spot, fit.variance).value - 3.16) > 0.5
    assert (fit.model.is_flat, fit.curved_model.is_flat) == (True, False)
    assert svcj.calibrate(HESTON, "heston").curved_model.is_flat


def assert_prices_come_back(fit):
    options = [svcj.Option(q.kind, q.strike, q.maturity) for q in fit.table.itertuples()]
    assert list(fit.table["model_price"]) == pytest.approx(
        fit.price(options).value, abs=1e-8 * fit.spot
    )


def test_a_fit_that_the_quotes_leave_open_warns(caplog):
    assert svcj.calibrate(HESTON, "heston").warnings == ()
    assert not caplog.text
    flat = {"maturity": 0.5, "strike": range(80, 121, 5), "forward": 100, "implied_volatility": 0.2}
    svcj.calibrate(pd.DataFrame(flat), "heston")
    assert "do not determine variance, kappa, theta" in caplog.text


def test_short_quotes_that_drive_a_fit_are_pointed_out():
    short = HESTON.query("maturity == maturity.min()").assign(maturity=2 / 365)
    short = short.assign(implied_volatility=0.2 + 3 * np.log(short["strike"] / 100).abs())
    doubts = svcj.calibrate(pd.concat([HESTON, short]), "heston").warnings
    assert any("of under 10 days and 0 far from the money drive" in doubt for doubt in doubts)


def test_american_options_and_uneven_forwards_are_pointed_out(read):
    quotes = read("days,strike,forward,iv,style\n90,100,100,0.2,A\n90,105,101,0.2,A")
    doubts = " ".join(svcj.calibrate(quotes, "heston").warnings)
    assert "are American" in doubts
    assert "differ by up to 1%" in doubts


def test_each_argument_is_a_flag_and_a_key_and_warnings_reach_the_summary(tmp_path, capsys):
    arguments = {*inspect.signature(svcj.read_quotes).parameters} - {"source", "path"}
    assert arguments == {*vars(Reading())} <= {*Calibration.model_fields}
    file, overlay = str(FILES / "datashop.csv"), tmp_path / "fit.yaml"
    flags = "--underlying XYZ --columns bid=bid_eod --maturities 0.1: --moneyness 0.93:2 --rate 0.1"
    assert main(["calibrate", file, *flags.split(), "--family=heston", f"--overlay={overlay}"]) == 0
    assert "warning: the rate given" in capsys.readouterr().err
    plan = Plan(pipeline.parse(pipeline.read(overlay)))
    (job,) = (job for path, job in plan.cached.items() if "fits-" in path)
    job.call(path := str(tmp_path / "fits.csv"))
    tables.fits(Table(path)).to_csv(path)
    said = "\n".join(report.remarks(Table(path)))
    for words in (
        "8 usable quotes; dropped 2 outside moneyness",
        "bid = bid_eod",
        "Warning about the quotes: the rate given, 10.00%",
        "Warning about the fit of Heston: the quotes do not determine",
    ):
        assert words in said
    assert report.remarks in [lines for _, lines in plan.notes]
