"""The table of the settings in which a study differs from the default one."""

from collections.abc import Iterator
from typing import Any

from svcj.experiments import setup
from svcj.report import latex
from svcj.report.latex import Entry
from svcj.study.configuration import blame, layers, reader
from svcj.study.configuration.schema import Config
from svcj.study.experiment import Study
from svcj.support.shipped import SHIPPED

_NO_SETTINGS = {"name", "paper", "extra"}  # these change no result
_QUICK = "config/quick.yaml"
# The sections that only some experiments read. Any other is named like its experiment, or shared.
_READERS = {
    "peer": ("work_precision",),
    "graded": ("graded", "work_precision", "sweep"),
    "diagnostics": ("diagnostics", "stability"),
    **{name: (name,) for name in ("closures", "resolution", "robustness", "contracts", "spectrum")},
}
_UNIFORM = (
    "domain",
    "meshes",
    "reference_mesh",
    "mesh_ratio",
    "jump_evaluation",
    "closure",
    "interior",
)
_MOST_DIFFERENCES = 30  # rows
_LONGEST_VALUE = 150  # characters


def changed(config: Config) -> dict[str, Any]:
    """The settings that differ from the default, by their dotted keys."""
    own, usual = _flat(config), _flat(type(config)())
    return {key: value for key, value in own.items() if value != usual.get(key)}


def entries(study: Study) -> Iterator[Entry]:
    """The user's own edits, without those of the quick overlay and those that nothing read."""
    config, edits = study.config, changed(study.config)
    usual, quick = (
        _flat(type(config)()),
        _flat(layers.parse(type(config), reader.read(SHIPPED / _QUICK))) if edits else {},
    )
    of_quick = {key for key, value in edits.items() if value == quick.get(key)}
    is_quick = 2 * len(of_quick) > sum(value != usual.get(key) for key, value in quick.items())
    keys = [key for key in edits if _was_read(study, key) and not (is_quick and key in of_quick)]
    rows = [
        (latex.code(key), _shown(edits[key]), _shown(usual.get(key)))
        for key in keys[:_MOST_DIFFERENCES]
    ]
    caption = "The settings in which this study differs from the default one."
    if len(keys) > len(rows):
        caption += f" Another {len(keys) - len(rows)} are in the study's provenance file."
    yield "report.differs", bool(keys)
    yield "report.is_quick", is_quick
    header = "Key of the config", "This study", "Default"
    columns = r"l*{2}{>{\raggedright\arraybackslash}p{5.5cm}}"
    yield from latex.table("differences", caption, columns, header, rows)


def _was_read(study: Study, key: str) -> bool:
    section = key.partition(".")[0]
    if section in _UNIFORM:
        return bool(setup.uniform_schemes(study))
    if section == "sweep" and key.partition(".")[2] in ("mesh", "size", "level"):
        return False  # the sweep's own section gives those that apply
    return section not in _READERS or any(map(study.has_planned, _READERS[section]))


def _flat(config: Config) -> dict[str, Any]:
    return dict(blame.flat(config.model_dump(mode="json", exclude=_NO_SETTINGS)))


def _shown(value: object) -> str:
    text = _as_yaml(value)
    return latex.escape(text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]} ...")


def _as_yaml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_as_yaml(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_as_yaml, value))}]"
    if isinstance(value, float):
        return f"{value:.6g}"
    return (
        "null" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
    )
