"""Which text a study gets, and a paper of a user's own."""

import datetime
import shutil

import pandas as pd
import pytest
from projects import ROOT, Project, overlay

from svcj import pipeline
from svcj.experiments.text import argument
from svcj.pipeline import Plan
from svcj.report import characters, latex, typed, typeset
from svcj.yardstick import verdicts

EXPECTED = ROOT / "results/expected"


def has_supplement(**settings):
    return "supplement" in Plan(pipeline.parse(settings)).jobs


def test_what_a_user_adds_to_the_default_study_keeps_the_article():
    assert has_supplement()
    assert has_supplement(name="mine", sweep={"over": {"rho": [-0.9, 0]}})
    wide = {"name": "wide", "scheme": "cnab", "stretch": 1.0}
    assert has_supplement(schemes=[*argument.METHODS, wide])


@pytest.mark.parametrize(
    "settings",
    [
        {"model": {"jump_std": 0.03}},
        {"model": {"variance_jump_mean": 0}, "option": {"maturity": 0.05}},
        {"option": {"barrier": {"kind": "up-and-out", "level": 130}}, "schemes": ["graded"]},
        {"schemes": ["hoc"]},
        {"meshes": [0.4, 0.2]},
        {"domain": {"y_min": 0.5, "y_max": 4.5}},
        {"ranking": {"problems": ["study"]}},
        {"paper": {"text": "report"}},
        {"mesh_ratio": 25.6},
        {"interior": {"y_from": 0.0}},
        {"ranking": {"reference_tol": 1e-3}},
        {"robustness": {"square": False}},
        {"spectrum": {"models": 2}},
        {"experiments": ["replication"]},
    ],
    ids=str,
)
def test_any_other_study_gets_the_report(settings):
    assert not has_supplement(**settings)


def failing(ranking, cure):
    """The article's conditions that these tables do not meet."""
    rows = []
    for (problem, method), part in ranking.groupby(["problem", "method"]):
        errors, reasons = part["error"].dropna(), part["reason"].dropna()
        order = verdicts.order(part["level"][errors.index].tolist(), errors.tolist())
        rows.append((problem, method, order, reasons.iloc[-1] if len(reasons) else ""))
    summary = pd.DataFrame(rows, columns=["problem", "method", "order", "reason"])
    evidence = argument.RankingEvidence(ranking, summary, cure)
    return {name for name, holds in argument.CONDITIONS.items() if not holds(evidence)}


def test_the_recorded_results_meet_each_condition_and_other_results_fail_it():
    ranking, cure = (pd.read_csv(EXPECTED / f"{name}.csv") for name in ("ranking_errors", "cure"))
    assert failing(ranking, cure) == set()
    # If no error fell with the level, and the methods had each other's errors, nothing would hold.
    swapped = {"hoc": "sheared", "sheared": "central", "central": "graded", "graded": "hoc"}
    renamed = ranking.assign(method=ranking["method"].replace(swapped))
    even = ranking.assign(error=1e-3, extrapolated_error=1e-3), cure.assign(error=1e-3)
    assert failing(renamed, cure) | failing(*even) == set(argument.CONDITIONS)


def own_paper(folder, body, preamble="", **arguments):
    (folder / "paper.tex").write_text(
        rf"\documentclass{{article}}{preamble}\begin{{document}}{body}\end{{document}}"
    )
    (folder / "macros.tex").write_text("")
    sources = {path.name: path for path in folder.glob("*.tex")}
    sources["references.bib"] = ROOT / "paper/references.bib"
    typeset.typeset(sources, folder / "paper.pdf", **arguments)
    return (folder / "paper.pdf").read_bytes()


@pytest.mark.parametrize(
    "ending", ["", r"\bibliographystyle{plain}\bibliography{references}"], ids=["none", "unused"]
)
def test_a_paper_needs_no_bibliography_and_no_citation(tmp_path, ending):
    assert own_paper(tmp_path, rf"\section{{A}} Some \emph{{text}}, $x^2$.{ending}").startswith(
        b"%PDF"
    )


def test_today_is_today(tmp_path, monkeypatch):
    monkeypatch.delenv("SOURCE_DATE_EPOCH", raising=False)
    with pytest.raises(ValueError, match=f"the year is {datetime.date.today().year}"):
        own_paper(tmp_path, r"\errmessage{the year is \the\year}")


def test_a_paper_takes_the_engine_that_its_author_chose(tmp_path):
    with pytest.raises(ValueError, match=r"booktabs.*engine: pdflatex"):
        own_paper(tmp_path, "Some text.", r"\usepackage{booktabs}")
    with pytest.raises(ValueError, match="no such program"):
        own_paper(tmp_path, "Some text.", engine="absent-latex")
    engine = tmp_path / "my-latex"
    engine.write_text(
        f"#!{shutil.which('sh')}\necho '%PDF of my engine' > paper.pdf; : > paper.log"
    )
    engine.chmod(0o755)
    assert own_paper(tmp_path, "Some text.", engine=str(engine)) == b"%PDF of my engine\n"


def test_the_conditions_on_the_parts_and_the_stability_can_fail():
    names = "ablation", "spectrum", "robustness_square"
    ablation, spectrum, square = (pd.read_csv(EXPECTED / f"{name}.csv") for name in names)
    assert all(argument.further(ablation, spectrum, square).values())
    swapped = ablation.replace(
        {"no_stretch": "not_compact", "not_compact": "no_shear", "no_shear": "no_stretch"}
    )
    spoiled = swapped.assign(error=swapped["error"].where(swapped["variant"] != "not_compact", 1))
    spoiled["shear_share"] = 1
    spoiled.loc[spoiled["variant"] == "no_shear", "error"] = 1e-2
    found = argument.further(
        spoiled, spectrum.assign(growth=1, is_wide=True), square.assign(order_shift=1)
    )
    assert not any(found.values())


def test_the_article_does_not_wait_for_the_supplement_unless_its_text_needs_to(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)

    def timings(plan):
        jobs = {path: job for job in plan.jobs.values() for path in job.paths} | plan.cached
        needed = [plan.paper]
        for job in needed:
            needed += {jobs[path] for path in job.inputs if path in jobs} - set(needed)
        return {job.rule for job in needed if job.rule.startswith("time_")}

    assert timings(Plan(pipeline.parse())) == {"time_timings", "time_jump_sums", "time_ranking"}
    Project(tmp_path).write("paper/article/conclusion.tex", r"\result{peer.least}")
    assert "time_work_precision" in timings(Plan(pipeline.parse(), tmp_path))


def test_every_character_that_we_accept_can_be_set(tmp_path):
    preamble = r"\usepackage[T1]{fontenc}\usepackage{amsmath}"
    body = " ".join(map(latex.escape, characters.commands()))
    assert "U+" not in body
    assert own_paper(tmp_path, rf"\raggedright {body}", preamble).startswith(b"%PDF")


def test_typed_text_stays_text_and_what_cannot_be_set_is_named():
    plan = Plan(overlay("typed-text"))
    stated = dict(plan.stated)
    assert "U+" not in stated["report.title"] + stated["report.abstract"]
    assert r"{\L}ód{\'z}" in stated["report.author"]
    assert r"cost \$5 and \$10. The" in stated["report.abstract"]
    assert "$10^{-8}$" in stated["report.abstract"]
    ((_, warning),) = plan.cautions
    assert "paper.author" in warning
    assert "(U+041C)" in warning


@pytest.mark.parametrize("title", ["A $5%$ rule", "A $x^{2$ rule"])
def test_mathematics_that_would_break_the_macros_is_refused_with_its_key(title):
    with pytest.raises(pipeline.ConfigError, match=r"paper\.title has faulty mathematics"):
        Plan(pipeline.parse({"paper": {"title": title}}))


def test_mathematics_that_latex_refuses_names_its_key(tmp_path):
    sound = typed.as_latex("$x$ and $ y $", "paper.title")
    with pytest.raises(ValueError, match=r"paper\.abstract has faulty mathematics.*Undefined"):
        own_paper(tmp_path, sound + typed.as_latex(r"$\absent$", "paper.abstract"))
    with pytest.raises(ValueError, match="LaTeX failed on the sources"):
        own_paper(tmp_path, sound + r"\absent")
