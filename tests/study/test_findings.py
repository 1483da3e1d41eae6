"""A sentence that gives a cause needs a test that supports it. The tables here are made up."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from projects import ROOT
from svcj.experiments.findings.conditions import FINDINGS, Evidence, judged

from benchmarks.cases import SVCJ
from svcj.experiments.accuracy.orders import NORMS
from svcj.experiments.resolution import law
from svcj.experiments.text import argument
from svcj.model import PARAMETERS, restrict

H = np.array([0.2, 0.1, 0.05])
EARLIER_PROSE = [path.read_text() for path in (ROOT / "src/svcj/legacy").rglob("*.tex")]


def holding(here=0.1, in_time=0.01, **tables):
    if "closures" in tables:
        halved = checks(**{"half the step": 1, "larger": 0.5}).assign(shift=in_time)
        tables["closure_checks"] = halved
    return {name for name, holds in judged(Evidence(tables, SVCJ, 0.5, here)).items() if holds}


def closures(orders):
    """`orders` has, for each y_min, the order with extrapolation and that with exact data."""
    return pd.concat(
        pd.DataFrame({"closure": closure, "y_min": y_min, "scheme": "hoc", "h": H}).assign(
            l2=H**order, linf=H**order, linf_exact=H**order
        )
        for y_min, pair in orders.items()
        for closure, order in zip(("extrapolated", "exact", "neumann"), (*pair, 2), strict=True)
    )


def error_map(x, variance):
    nodes = pd.DataFrame(
        [(a, b) for a in (0, 3.6) for b in np.arange(20)], columns=["x", "variance"]
    )
    return nodes.assign(
        scheme="hoc", error=1.0 * ((nodes["x"] == x) & (nodes["variance"] == variance))
    )


def checks(on_top=True, **left):
    return pd.DataFrame(
        {
            "change": list(left),
            "before": 1.0,
            "after": list(left.values()),
            "shift": 0.0,
            "peak_on_top": on_top,
        }
    )


def test_without_tables_nothing_holds():
    assert holding() == set()


def test_the_rule_is_blamed_only_for_a_loss_on_one_domain():
    assert "rule_costs_order" in holding(closures=closures({0.1: (2.9, 2.4), 1: (3, 4.3)}))
    assert "rule_costs_order" not in holding(closures=closures({0.1: (2.9, 2.4), 1: (3.9, 4.3)}))


def test_no_order_is_explained_while_errors_in_time_could_account_for_it():
    table = closures({0.1: (2.9, 2.4), 1: (3, 4.3)})
    assert holding(closures=table, error_map=error_map(0, 0), in_time=0.5) == {"two_domains"}


@pytest.mark.parametrize(
    ("verdicts", "audited", "found"),
    [
        (["reproduced"] * 2, True, {"verdict_is_the_same_throughout"}),
        (["reproduced", "partly"], True, {"verdict_depends_on_the_settings"}),
        (["reproduced", "unstable"], True, set()),
        (["reproduced"] * 2, False, set()),
    ],
)
def test_our_verdict_is_set_beside_those_of_other_settings(verdicts, audited, found):
    errors = pd.DataFrame({"model": "svcj", "scheme": "hoc", "h": H} | dict.fromkeys(NORMS, H**4))
    # The source excludes the last row, which therefore never counts.
    others = pd.DataFrame({"verdict": [*verdicts, "partly"], "y_min": [0.1, 1, 0]})
    tables = {"convergence": errors, "robustness": others.assign(maturity=1, x_max=4, closure="")}
    flags = judged(Evidence(tables, SVCJ, 0.5, 0.1, audited))
    assert {name for name in flags if flags[name] and name.startswith("verdict")} == found


@pytest.mark.parametrize(
    ("orders", "here", "peak", "blamed"),
    [
        ({0.1: (2.7, 3), 1: (3, 4)}, 0.1, (0, 0), True),
        ({0.1: (2.7, 3), 1: (3, 4)}, 0.1, (3.6, 0), False),  # the peak is far from the kink
        ({0.1: (2.7, 3), 1: (3, 4)}, 0.1, (0, 19), False),
        ({0.1: (2.7, 3), 1: (3, 3)}, 0.1, (0, 0), False),  # moving up does not help
        ({1: (3, 3), 2: (3, 4)}, 2, (0, 0), False),  # the study's own row is the high one
        ({2: (3, 3), 3: (3, 4)}, 2, (0, 0), False),  # the mesh resolves the row
    ],
)
def test_low_variance_is_blamed_only_if_all_its_signs_agree(orders, here, peak, blamed):
    found = holding(here, closures=closures(orders), error_map=error_map(*peak))
    assert ("low_variance_costs_order" in found) == blamed


@pytest.mark.parametrize(
    ("table", "found"),
    [
        (checks(wider=1, taller=0.5, larger=0.1, bates=0.1), {"edges_leave", "variance_jumps"}),
        (checks(wider=1, taller=0.5, larger=0.1), {"edges_leave"}),  # a model with no jumps
        (checks(wider=0.38, taller=1, larger=0.38), set()),
        (checks(wider=1, taller=0.97, larger=0.97, bates=0.1), {"edges_are"}),
    ],
)
def test_the_edges_are_blamed_or_cleared_only_by_moving_them(table, found):
    assert {"_".join(name.split("_")[:2]) for name in holding(closure_checks=table)} == found


def repair(errors, time_error=0.0, low=None, window=None):
    """`errors` are above variance 0, moved down to it, and closed by the equation."""
    above, moved, closed = errors
    rows = [("extrapolated", 0.1, above), ("extrapolated", 0, moved), ("equation", 0, closed)]
    if low:
        rows.append(("extrapolated", 0.025, low))
    rows.append(("equation", 0, closed))  # with half the time step
    table = pd.DataFrame(rows, columns=["closure", "y_min", "linf_exact"])
    return table.assign(
        scheme="hoc",
        linf_points=table["linf_exact"],
        linf_window=window or table["linf_exact"],
        time_error=time_error,
    )


CURES = {"equation_gains", "equation_cures"}


@pytest.mark.parametrize(
    ("errors", "time_error", "found"),
    [
        ((9, 1.2, 1), 0, CURES | {"moving_the_row_is_the_cure"}),
        ((9, 9, 1), 0, CURES | {"equation_beats_extrapolation"}),
        ((2, 1, 1), 0, {"equation_gains", "equation_gains_little"}),
        ((1.01, 1, 1), 0, {"equation_gains_little"}),
        ((9, 9, 1), 5, set()),  # errors in time could account for the whole gain
        ((9, 9, 1), np.nan, set()),
        ((np.nan, np.nan, 1), 0, set()),
    ],
)
def test_the_repair_is_credited_change_by_change(errors, time_error, found):
    assert holding(repair=repair(errors, time_error)) == found


def test_the_repair_is_set_beside_a_low_row_and_its_own_whole_window():
    errors = (9, 1.2, 1)
    assert "a_low_row_does_nearly_as_well" in holding(repair=repair(errors, low=1.5))
    assert "a_low_row_does_nearly_as_well" not in holding(repair=repair(errors, low=5))
    assert "repair_is_worst_near_zero" in holding(repair=repair(errors, window=10))


def resolution(widths, factors, theta=None):
    """Errors of factor · 0.05 · w · (h/w)⁴, for models that differ in kappa."""
    return pd.concat(
        pd.DataFrame(
            {name: getattr(replace(SVCJ, kappa=w, theta=theta or w), name) for name in PARAMETERS}
            | {"h": H}
        ).assign(maturity=1, scheme="hoc", width=w, linf_exact=factor * 0.05 * w * (H / w) ** 4)
        for w, factor in zip(widths, factors, strict=True)
    ).reset_index(drop=True)


@pytest.mark.parametrize(
    ("widths", "factors", "found"),
    [
        ((0.1, 0.3, 0.9), (1, 1.2, 1), "curves_collapse"),
        ((0.1, 0.3, 0.9), (1, 50, 1), "curves_stay_apart"),
        ((0.01, 0.02, 0.9), (1, 1, 1), "too_few_fine_meshes"),
    ],
)
def test_a_rule_for_the_mesh_needs_curves_that_collapse(widths, factors, found):
    table = resolution(widths, factors)
    outcomes = {"curves_collapse", "curves_stay_apart", "too_few_fine_meshes"}
    assert holding(resolution=table) & outcomes == {found}
    if found == "curves_collapse":
        assert law.fit(table)[:2] == pytest.approx((4, 0.06), rel=0.1)


@pytest.mark.parametrize(
    ("factors", "found"),
    [
        ([1] * 10, {"rule_holds_held_out"}),
        ([1] * 9 + [5], {"width_alone_fails_held_out", "rule_holds_held_out"}),
        ([1] * 9 + [20], {"width_alone_fails_held_out"}),
        ([1] * 10 + [np.nan], set()),  # an unstable solve
        ([1] * 3, set()),  # too few to tell
    ],
)
def test_the_rule_for_the_mesh_is_judged_on_models_that_it_has_not_seen(factors, found):
    fitted = resolution((0.1, 0.3, 0.9), (1, 1.2, 1))
    # √(θT) is about half of each width, which raises the bound about eightfold.
    tested = resolution(1 + np.arange(len(factors)) / 1000, factors, theta=0.25)
    flags = holding(resolution=fitted, resolution_held_out=tested)
    assert {name for name in flags if name.endswith("held_out")} == found


def test_under_bates_no_finding_speaks_of_a_verdict():
    errors = pd.DataFrame({"model": "bates", "scheme": "hoc", "h": H} | dict.fromkeys(NORMS, H**4))
    others = pd.DataFrame({"verdict": "reproduced", "y_min": [0.1, 1], "x_max": 4})
    tables = {"convergence": errors, "robustness": others.assign(maturity=1, closure="")}
    assert not any(judged(Evidence(tables, restrict(SVCJ, "bates"), 0.5, 0.1)).values())


def test_every_finding_is_used_and_the_article_has_no_switch():
    flags = {name for text in EARLIER_PROSE for name in re.findall(r"\\when\{([^}]*)\}", text)}
    assert FINDINGS.keys() - flags - set(argument.FINDINGS) == set()
    assert [path for path in ROOT.glob("paper/article/*") if r"\when" in path.read_text()] == []
