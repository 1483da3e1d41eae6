from pathlib import Path

import pytest

from svcj import pipeline
from svcj.pipeline import Plan

CONFIGS = Path(__file__).parents[2] / "config"
ALIASES = "a0: &a0 [1, 1]\n" + "".join(f"a{n}: &a{n} [{f'*a{n - 1},' * 9}]\n" for n in range(1, 9))


def plan(tmp_path, text):
    (tmp_path / "c.yaml").write_text(text)
    return Plan(pipeline.parse(pipeline.read(tmp_path / "c.yaml")))


def grids(study):
    return {path for path in study.cached if path.endswith(".npz")}


def test_the_shipped_config_states_every_default():
    def keys(mapping):
        return {k: keys(v) if isinstance(v, dict) else None for k, v in mapping.items()}

    shipped = pipeline.read(CONFIGS / "config.yaml")
    assert pipeline.parse(shipped) == pipeline.parse()
    assert keys(shipped) == keys(pipeline.parse().model_dump())


@pytest.mark.parametrize("path", sorted(CONFIGS.glob("examples/*.yaml")), ids=lambda p: p.stem)
def test_each_example_plans_its_experiment(path):
    study = Plan(pipeline.parse(pipeline.read(path)))
    if study.config.sweep is None:
        assert study.targets[path.stem]
        return
    count = len(study.config.sweep.values) * len(study.config.schemes)
    assert (
        len({path for path in study.jobs["tabulate_sweep"].inputs if path.endswith(".npz")})
        == count
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("model: {kapa: 2}", "did you mean model.kappa"),
        ("model: {KAPA: 2}", "did you mean model.kappa"),
        ("rho: -0.7", "did you mean model.rho"),
        ("sweep: {paramter: rho, values: [0]}", "did you mean sweep.parameter"),
        ("sweep: {parameter: roh, values: [0]}", "did you mean rho"),
        ("sweep: {parameter: rho, values: [0, 2]}", "sweep: rho is 2"),
        ("sweep: {parameter: barrier_level, values: [90]}", "set option.barrier"),
        ("model: {sigma: 1}", r"did you mean model.vol_of_vol\?"),
        ("model: {lambda: 1}", r"did you mean model.jump_intensity\?"),
        ("model: {ρ_J: 1}", r"did you mean model.jump_correlation\?"),
        ("T: 1", r"did you mean option.maturity\?"),
        ("sweep: {over: {lambda: [1]}}", "did you mean jump_intensity"),
        ("sweep: {over: {rho: 0}}", "sweep.over: give each key a list"),
        ("sweep: {over: {rho: [0, 0.0]}}", "appears twice"),
        ("sweep: {over: {rho: [0]}, parameter: rho}", "either over"),
        ("sweep: {over: {rho: [2, 3]}}", "every combination is refused: rho is 2"),
        ("{schemes: [graded], sweep: {over: {h: [0.1]}}}", "none of the schemes has h"),
        pytest.param(
            f"sweep: {{over: {{rho: {[*range(101)]}, h: {[*range(100)]}}}}}",
            "10,100 comb",
            id="product",
        ),
        ("closure: equation", "set y_min to 0"),
        ("model: {rate: [0.02, 0.03]}", "model.rate: give a number, or pairs"),
        ("resolution: {models: [{h: 1}]}", "h is no number of the model"),
        ("model: {vol_of_vol: 0.04}", "^model.vol_of_vol: "),
        ("option: {exercise: american}", "^option.exercise: "),
        ("option: {barrier: {kind: up-and-out, level: 130}}", "^option.barrier: "),
        ("mesh_ratio: 1e-8", "^mesh_ratio needs"),
        ("model: {rho: -1.5}", "rho is -1.5: give a value of at least -1"),
        ("model: {theta: .nan}", "model.theta"),
        ("model: {theta: NaN}", "model.theta.*finite"),
        ("model: {kappa: yes}", "model.kappa"),
        ("option: {maturity: 1:30}", "option.maturity"),
        ("model:\n  rho: -0,5", "model.rho.*decimals with a point"),
        ("model: {rho: -0,5}", "decimals with a point"),
        ("meshes: [0,4, 0,2]", r"meshes\[0\].*decimals with a point"),
        ("meshes: [0.4, 0.03]", "meshes: 0.03 does not nest"),
        ("meshes: [0.4, 0.4]", "meshes.*twice"),
        ("meshes: [0.3, 0.1]", "x_max.*h = 0.3"),
        ("meshes: 0.4", "meshes.*list"),
        ("schemes: [hoc, centre]", r"schemes\[1\].*central"),
        ("interior: {y_from: 9}", "interior.y_from"),
        ("points: {moneyness: [3]}", "graded.moneyness"),
        ("graded: {sizes: [[10, 4, 1]]}", "graded.sizes.*at least"),
        ("model: {variance_jump_mean: 1.5}", r"y_max.*schemes: \[graded\]"),
        ("option: {exercise: american}", r"hoc.*American put.*schemes: \[graded\]"),
        ("reference_mesh: 0.0001", r"reference_mesh needs an estimated .* GB"),
        ("mesh_ratio: 1e-8", r"estimated .* hours"),
        ("graded: {sizes: [[90000, 900, 9]]}", r"graded.sizes needs an estimated"),
        ("name: ../out", "name.*cannot name a folder"),
        ("name: /tmp/out", "name.*cannot name a folder"),
        ("name: a;rm", "name.*cannot name a folder"),
        ("name: Grids", "name.*another use"),
        ("name: a\nname: b", "line 2: the key name appears twice"),
        ("model:\n\trho: 0", "line 2"),
        ("- 1", "key: value"),
        ("", "has no settings"),
        pytest.param("a: " + "[" * 5000 + "]" * 5000, "20 levels of nesting", id="deep"),
        pytest.param("".join(f"k{n}: 1\n" for n in range(60_000)), "1,000 keys", id="wide"),
        pytest.param("#" * 1_000_001, "1,000,000 bytes", id="large"),
        pytest.param(ALIASES, "50,000 values", id="aliases"),
        ("a: &a [*a]", "levels of nesting"),
    ],
)
def test_a_fault_gets_one_message_with_the_key(tmp_path, text, message):
    with pytest.raises(pipeline.ConfigError, match=message) as caught:
        plan(tmp_path, text)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_marked_encodings_and_crlf_read_alike(tmp_path, encoding):
    text = (CONFIGS / "config.yaml").read_text(encoding="utf-8").replace("\n", "\r\n")
    (tmp_path / "c.yaml").write_bytes(text.encode(encoding))
    assert pipeline.parse(pipeline.read(tmp_path / "c.yaml")) == pipeline.parse()


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16-le"])
def test_an_unmarked_encoding_is_named(tmp_path, encoding):
    (tmp_path / "c.yaml").write_bytes("name: Düring".encode(encoding))
    with pytest.raises(pipeline.ConfigError, match="UTF-8"):
        pipeline.read(tmp_path / "c.yaml")


def test_an_accent_typed_as_two_characters_is_the_same_name():
    assert pipeline.parse({"name": "Du\u0308ring"}).name == "D\u00fcring"


def test_spellings_of_a_number_share_a_key():
    plans = [Plan(pipeline.parse({"model": {"kappa": k}})) for k in (2, 2.0, "2", "2e0", 2.5)]
    assert len({(*study.cached, study.record.recipe.key) for study in plans[:-1]}) == 1
    assert not grids(plans[0]) & grids(plans[-1]) & plans[-1].own_files


@pytest.mark.parametrize(
    ("edit", "solved"),
    [
        ({"name": "other", "timing": {"repeats": 5}, "interior": {"x_max": 1}}, set()),
        ({"model": {"variance_jump_mean": 0.3}}, {"svcj-hoc", "svcj-central", "svcj-graded"}),
        (
            {"mesh_ratio": 0.5},
            {f"{m}-{s}" for m in ("svcj", "bates", "heston") for s in ("hoc", "central")},
        ),
        ({"graded": {"variance_max": 0.4}}, {"svcj-graded", "bates-graded", "heston-graded"}),
    ],
)
def test_an_edit_changes_only_the_keys_that_it_affects(edit, solved):
    new = grids(Plan(pipeline.parse(edit))) - grids(Plan(pipeline.parse()))
    assert {"-".join(Path(path).name.split("-")[:2]) for path in new} == solved


def test_the_largest_sweep_is_within_the_limits(tmp_path):
    values = "".join(f"    - {n / 10_001!r}\n" for n in range(10_000))
    (tmp_path / "c.yaml").write_text(f"sweep:\n  parameter: rho\n  values:\n{values}")
    assert len(pipeline.parse(pipeline.read(tmp_path / "c.yaml")).sweep.values) == 10_000


def test_a_legacy_code_page_is_read_if_it_touches_only_comments(tmp_path):
    (tmp_path / "c.yaml").write_bytes("# Düring\u2019s\nname: mine  # für\n".encode("cp1252"))
    assert pipeline.read(tmp_path / "c.yaml") == {"name": "mine"}


def test_choices_in_any_letter_case_share_a_key():
    def study(case):
        return pipeline.parse(
            {
                "option": {"kind": case("call"), "exercise": case("european")},
                "schemes": [case("hoc")],
                "jump_evaluation": case("direct"),
                "diagnostics": {"ablations": [case("smoothing")]},
                "sweep": {"parameter": case("rho"), "values": [0]},
            }
        )

    assert study(str.upper) == study(str.title) == study(str.lower)


@pytest.mark.parametrize("name", ["1.10", "007", "2026-12-20", "no", "1e3", "1_000"])
def test_a_name_keeps_its_text(tmp_path, name):
    assert plan(tmp_path, f"name: {name}").config.name == name
    assert pipeline.parse(pipeline.assignment(f"name={name}")).name == name


@pytest.mark.parametrize(
    ("edit", "weights"),
    [
        ({}, "sampled"),
        ({"jump_std": 0.25}, "interpolated"),
        ({"variance_jump_mean": 0.05}, "interpolated"),
        ({"vol_of_vol": 0.6}, "interpolated"),
    ],
)
def test_one_kind_of_jump_weights_serves_a_whole_study(edit, weights):
    plan = Plan(pipeline.parse({"model": edit}))
    jobs = [plan.cached[path] for path in plan.own_files]
    runs = [job.call.args[0] for job in jobs if job.rule in ("solve_hoc", "solve_central")]
    assert {run.grid.jump_weights for run in runs} == {weights}
