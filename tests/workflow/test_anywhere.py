import json
import sys
import sysconfig
import venv
import zipfile

import pandas as pd
import yaml
from projects import ROOT, TINY, Project, unpack

import svcj

PIP = sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"


def test_an_installed_package_lays_out_a_study_that_builds(tmp_path):
    checkout = Project.copy(tmp_path).with_source()
    checkout.run("git", "init", "--quiet")
    checkout.run("git", "add", "--all", "--", ".", ":!*__pycache__*")
    identity = "-c", "user.name=test", "-c", "user.email=test@example.invalid"
    checkout.run("git", *identity, "commit", "--quiet", "--message", "test")
    contents = []
    for folder, source in (
        (tmp_path, checkout.root),
        (tmp_path / "git", f"git+{checkout.root.as_uri()}"),
    ):
        checkout.run(*PIP, "wheel", "--no-deps", "--no-build-isolation", "-w", folder, source)
        with zipfile.ZipFile(*folder.glob("*.whl")) as wheel:
            contents.append({name: wheel.read(name) for name in wheel.namelist()})
    assert contents[0] == contents[1]  # so one build serves both routes
    (metadata,) = (text for name, text in contents[0].items() if name.endswith("/METADATA"))
    assert b"requires-dist: pygments" in metadata.lower()  # --report imports it

    # The new environment borrows the dependencies, but not the checkout's own svcj.
    venv.create(tmp_path / "my env")
    python = tmp_path / "my env/bin/python"
    checkout.run(*PIP, "--python", python, "install", "--no-deps", *tmp_path.glob("*.whl"))
    packages = next(tmp_path.glob("my env/lib/*/site-packages"))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    checkout.root.rename(tmp_path / "gone")

    study = Project(tmp_path / "my new study", python)
    Project(tmp_path, python).run(python.with_name("svcj"), "init", study.root)
    assert str(packages) in study.run(python, "-c", "import svcj; print(svcj.__file__)")
    plugin = "import snakemake_logger_plugin_svcj as plugin; print(plugin.__file__)"
    assert str(packages) in study.run(python, "-c", plugin)
    assert (study.root / "config/config.yaml").read_text() == (
        ROOT / "config/config.yaml"
    ).read_text()
    settings = {"model": {"jump_intensity": 0}, "schemes": ["hoc", "richardson"]}
    study.configure(TINY | settings | {"experiments": ["convergence"], "ranking": {"levels": [0]}})
    study.replace("Snakefile", "# include:", "include:")
    output = study.snakemake()
    assert "Overfull" not in output
    assert "rule tabulate_convergence" not in output  # the wheel's logger plugin shortens it
    assert "richardson" in (study.root / "results/tiny/macros.tex").read_text()
    assert json.loads((study.root / "results/tiny/skew.json").read_text())["shift"] > 0.1
    assert "skew.json" in (study.root / "results/tiny/.stamps/paper.json").read_text()
    assert (study.root / "results/tiny/paper.pdf").read_bytes().startswith(b"%PDF")
    output = study.snakemake("--report", "report.html")
    assert [word for word in ("metadata", "ERROR", "WARNING") if word in output] == []
    assert "convergence.png" in (study.root / "report.html").read_text()

    # An edited section of an earlier release brings back the rest of that release's text.
    unpack("paper-f93f9b6", study.root, "paper/sections/introduction.tex")
    planned = study.snakemake("--dry-run")
    assert "paper/sections/introduction.tex" in planned
    assert "earlier_prose/paper.tex" in planned


def test_a_sweep_runs_through_a_submit_script(tmp_path):
    project = Project.copy(tmp_path)
    sweep = {"parameter": "model.rho", "values": [-0.9], "size": [60, 20, 6], "mesh": 0.2}
    wide = {"name": "wide", "scheme": "cnab", "stretch": 1.0}
    project.configure(TINY | {"schemes": ["richardson", "graded", wide], "sweep": sweep})
    submit = project.root / "submit.sh"
    submit.write_text('echo "$1 $2 $3" >> submitted\nsh "$4" > /dev/null 2>&1 &\necho $!\n')
    project.snakemake(
        "results/tiny/tables/sweep.csv",
        "--executor=cluster-generic",
        "--cluster-generic-submit-cmd=sh submit.sh {rule} {resources.mem_mb} {resources.runtime}",
        "--jobs=4",
        "--seconds-between-status-checks=1",
    )
    submitted = pd.read_csv(project.root / "submitted", sep=" ", header=None, index_col=0)
    solves = submitted.index[submitted.index.str.startswith("solve_")].value_counts()
    assert dict(solves) == {"solve_richardson": 1, "solve_graded": 1, "solve_wide": 1}
    assert (submitted > 0).all(axis=None)
    table = pd.read_csv(project.root / "results/tiny/tables/sweep.csv")
    errors = table.groupby("scheme")["error"].max()
    assert errors["graded"] < 1e-4
    assert errors["richardson"] < 1e-2
    assert errors["wide"] < 1e-2
    stored = svcj.grids(project.root).query("scheme == 'wide'")
    assert (list(stored["stretch"]), list(stored["current"])) == ([1.0], [True])


def test_the_conda_environment_has_the_same_pins():
    pins = [p for p in (ROOT / "requirements.txt").read_text().splitlines() if p[0] != "#"]
    environment = yaml.safe_load((ROOT / "environment.yml").read_text())
    assert environment["dependencies"][-1]["pip"] == pins
    assert all("==" in pin and "://" not in pin for pin in pins)
