"""An edit of the config answers the question that was asked."""

from contextlib import chdir

import pandas as pd
import pytest
from projects import ROOT, TINY, Project, overlay

import svcj
from svcj import pipeline
from svcj.experiments.accuracy import stalling
from svcj.experiments.audit import claims
from svcj.experiments.sweep import figures, report
from svcj.pipeline import ConfigError, Plan
from svcj.report import latex, style
from svcj.study.handles import Table
from svcj.uniform.schemes import SCHEMES

QUICK = pipeline.read(ROOT / "config/quick.yaml")


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    project = Project.copy(tmp_path_factory.mktemp("exploring"))
    project.configure(TINY | {"ranking": {"levels": [0, 1]}})
    return project


def table(project, name, **settings):
    project.rebuild(path := f"results/tiny/tables/{name}.csv", **settings)
    return pd.read_csv(project.root / path)


def made(plan):
    return {path.rpartition("/")[2] for path in plan.everything}


def test_experiments_limits_the_build_and_leaves_every_target():
    plan = Plan(pipeline.parse({"experiments": ["Efficiency"]}))
    assert {"efficiency.pdf", "convergence.pdf", "summary.csv", "paper.pdf"} < made(plan)
    assert not {"ranking.csv", "closures.csv", "supplement.pdf"} & made(plan)
    assert not [
        path
        for path in plan.macros.inputs + plan.paper.inputs
        if "ranking" in path and ".tex" not in path
    ]
    assert plan.targets["ranking"]


@pytest.mark.parametrize(
    ("name", "said"), [("rankng", "did you mean ranking"), ("sweep", "add a sweep section")]
)
def test_an_experiment_that_cannot_run_is_refused(name, said):
    with pytest.raises(ConfigError, match=said):
        Plan(pipeline.parse({"experiments": [name]}))


def test_an_unstable_grid_leaves_a_gap_in_the_summary_and_stops_the_convergence_study(project):
    calm = pipeline.read(ROOT / "tests/data/configs/calm.yaml") | {"schemes": ["hoc", "sheared"]}
    found = table(project, "summary", **calm).set_index("quantity")["this"]
    assert pd.isna(found["hoc: order in l2"])
    assert found["sheared: true error at level 1"] < 1e-3
    with pytest.raises(ValueError, match="hoc is unstable"):
        table(project, "convergence", **calm)


def test_a_built_in_scheme_that_stalls_on_the_configs_domain_is_not_blamed():
    found = iter([("hoc", "heston"), ("mine", "heston")])
    ours, theirs = stalling.warnings("the convergence study", found, SCHEMES)
    assert "domain may be too small" in ours
    assert "another problem" in theirs


def test_a_fault_of_an_experiment_that_is_not_listed_stops_no_report():
    american = {"option": {"exercise": "american"}}
    assert Plan(pipeline.parse(american), strict=False).faults
    assert not Plan(pipeline.parse(american, {"experiments": ["ranking"]})).faults


def test_the_summary_sets_a_study_beside_the_default_one_and_times_nothing(project):
    schemes = ["central", {"name": "loose", "scheme": "cnab", "stretch": 1.0}]
    usual = table(project, "summary", schemes=schemes).set_index("quantity")
    edited = table(project, "summary", schemes=schemes, model={"rho": -0.7}).set_index("quantity")
    shared = edited["baseline"].dropna()
    assert list(shared) == list(usual["this"][shared.index])
    assert list(edited.index.difference(shared.index)) == ["loose: true error at level 1"]
    assert (edited["this"] != edited["baseline"]).all()

    config = pipeline.parse({"model": {"rho": -0.7}})
    exact = svcj.price(config.model.build(), config.option.build(), 90, 0.16).value
    assert edited["this"]["price at S/K = 0.9, variance 0.16"] == pytest.approx(exact)
    orders = table(project, "orders", model={"rho": -0.7}).query("model == 'svcj' and norm == 'l2'")
    assert edited["this"]["central: order in l2"] == pytest.approx(orders["fit"].item())
    assert not list(project.root.glob("results/measurements/timed/*"))
    listed = svcj.grids(project.root).explode("studies").query("studies == 'tiny'")
    assert set(listed["rho"]) == {-0.7}  # the baseline's grids are not this study's


def test_an_edit_of_the_jumps_repeats_nothing_that_has_no_jumps():
    usual, edited = (
        Plan(pipeline.parse({"model": {"jump_mean": mean}})).cached for mean in (-0.5, -0.4)
    )
    kept = {job.rule for path, job in edited.items() if path in usual}
    assert {
        "time_work_precision",
        "measure_spectrum",
        "measure_peer_heston",
        "measure_validation",
    } < kept


SWEEP = {
    "each": {"rho": [-0.9, 0], "jump_intensity": [0, 1]},
    "over": {"h": [0.4, 0.2], "level": [0, 1]},
}


def test_each_varies_one_key_at_a_time_and_gets_orders(project):
    settings = {"schemes": ["central", "cnab"], "sweep": SWEEP}
    errors = table(project, "sweep_errors", **settings)
    cases = errors[["rho", "jump_intensity", "varied"]].drop_duplicates().to_numpy().tolist()
    assert cases == [
        [-0.9, 0.2, "rho"],
        [0, 0.2, "rho"],
        [-0.5, 0, "jump_intensity"],
        [-0.5, 1, "jump_intensity"],
    ]
    assert list(errors.groupby("scheme")["linf_exact"].count()) == [16, 0]

    prices = table(project, "sweep", **settings).query("varied == 'rho'")
    smile = prices.pivot_table(index="spot", columns="value", values="implied_volatility")
    assert smile.loc[80, -0.9] < smile.loc[80, 0]  # a negative rho cheapens high strikes

    orders = table(project, "sweep_orders", **settings)
    assert list(orders) == [
        "rho",
        "jump_intensity",
        "varied",
        "scheme",
        "norm",
        "fit",
        "finest_pair",
    ]
    assert list(orders.groupby("scheme").size()) == [4 * 5, 4]
    assert orders.query("scheme == 'cnab'")["fit"].median() == pytest.approx(2, abs=0.6)
    study = table(project, "orders", model={"rho": 0}).query(
        "model == 'svcj' and norm == 'linf_exact'"
    )
    swept = orders.query("rho == 0 and norm == 'linf_exact'")
    assert swept["fit"].item() == pytest.approx(study["fit"].item())
    project.rebuild(
        *(f"results/tiny/figures/{name}.png" for name in ("sweep", "sweep_orders")), **settings
    )


@pytest.mark.parametrize(
    ("sweep", "said"),
    [
        ({"each": {"rho": [0]}, "over": {"rho": [0.1]}}, "both in each and in over"),
        ({"each": {"rho": 0}}, "a list of values"),
        ({"level": 1}, "give either over"),
    ],
)
def test_a_faulty_sweep(sweep, said):
    with pytest.raises(ConfigError, match=said):
        pipeline.parse({"sweep": sweep})


def test_a_method_is_judged_by_a_call_for_the_sweep_s_points(project):
    rows = table(project, "sweep", schemes=["sheared"], sweep={"over": {"rho": [-0.9]}, "level": 1})
    config = pipeline.parse({"model": {"rho": -0.9}})
    called = svcj.method("sheared")(
        config.model.build(), config.option.build(), rows["spot"].to_numpy(), 0.04, 1
    )
    assert list(rows["price"]) == pytest.approx(called, abs=1e-8)


def test_a_point_outside_a_grid_is_announced_before_any_solve_and_counted(project):
    ((_, warning),) = Plan(overlay("four-keys")).cautions
    assert "outside the uniform grid in 18 solves" in warning
    table(project, "sweep", sweep={"over": {"vol_of_vol": [0.25, 0.5], "h": [0.2, 0.3]}})
    with chdir(project.root):
        found = dict(
            report.numbers(
                Table("results/tiny/tables/sweep.csv"), {"h": [0.2]}, (1, 1, 1), "sampled"
            )
        )
    assert "missing from 3 of the solves" in found["sweep.settings"]  # two refused, and one outside


def test_a_figure_says_which_cases_it_leaves_out(tmp_path):
    names = ["rho", "theta", "kappa", "spot"]
    rows = pd.MultiIndex.from_product([[0, 1], range(5), [1, 2], [100]], names=names).to_frame(
        index=False
    )
    rows = rows.assign(
        scheme="hoc", exact=1, error=1e-3, price=rows["kappa"].where(rows["kappa"] == 1)
    )
    rows.to_csv(tmp_path / "sweep.csv")
    with style.applied():
        said = figures.sweep(Table(tmp_path / "sweep.csv"), names[:3]).get_supxlabel()
    assert said == "Not shown, having no prices: kappa = 2. Not shown: theta = 2."


def test_two_meshes_earn_no_verdict_on_an_order():
    def verdict(meshes):
        errors = pd.DataFrame({"model": "svcj", "scheme": "hoc", "h": meshes})
        errors = errors.assign(**dict.fromkeys(claims.orders.NORMS, errors["h"] ** 4))
        return claims.audit(claims.Tables(errors))["verdict"][0]

    assert (verdict([0.4, 0.2]), verdict([0.4, 0.2, 0.1])) == (claims.NOT_TESTED, claims.REPRODUCED)


def test_the_report_lists_the_user_s_edit_and_the_contract_s_terms():
    stated = dict(
        Plan(pipeline.parse(QUICK, pipeline.read(ROOT / "tests/data/configs/rebate.yaml"))).stated
    )
    assert stated["report.is_quick"]
    assert "option.barrier.rebate" in stated["table.differences"]
    assert not [
        key for key in ("meshes", "closures", "ranking") if key in stated["table.differences"]
    ]
    assert r"rebate is \ensuremath{50} in currency" in stated["contract.terms"]


def test_an_american_study_shows_its_boundary_and_its_problem_once(project):
    settings = {
        "option": {"exercise": "american"},
        "schemes": ["graded"],
        "ranking": {"reference_tol": 1e-3},
    }
    boundary = table(project, "own_boundary", **settings).dropna()
    assert 0.5 < boundary["moneyness"].median() < 1
    assert "equals" in "".join(
        str(value)
        for call in Plan(pipeline.parse(settings)).numbers
        if call.func.__name__ == "problem_table"
        for _, value in call()
    )


def test_a_long_and_wide_table_loses_no_cell():
    rows = [[f"r{i}", *(f"c{i}-{j}." for j in range(30))] for i in range(120)]
    found = dict(latex.wide_table("t", "", "l", ["", *map(str, range(30))], rows))
    text = found["table.t"] + found["table.t.more"]
    assert all(text.count(cell) == 1 for row in rows for cell in row[1:])
    assert text.count(r"\begin{tabular}") == 4 * 4
