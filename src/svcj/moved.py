"""The import paths and names of earlier releases, which keep working.

When a module moves, add its old and its new path to `HOMES`. When a public function or class is
renamed, add both names to `RENAMED`. When one moves, as to `svcj.legacy`, add it to `DISPLACED`. In
both cases, end its former module with `moved.keep_old_names(__name__)`.
"""

import sys
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType


def _into(old: str, new: str, names: str) -> dict[str, str]:
    return {f"{old}.{name}": f"{new}.{name}" for name in names.split()}


_COMMON = "svcj.experiments.common"
_READER = "svcj.market.reader"
HOMES = {
    **_into("svcj", "svcj.support", "arrays checks files progress stopwatch threads version"),
    **_into("svcj.graded", "svcj.graded.spectral", "banded jumps operator refinement solver"),
    **_into("svcj.graded", "svcj.graded.spectral", "start stepping system"),
    **_into("svcj.graded", "svcj.parts", "domain polynomials tableau tails"),
    "svcj.graded.problem": "svcj.parts.put",
    "svcj.graded.spectral.tableau": "svcj.parts.tableau",
    "svcj.sheared.ablation": "svcj.sheared.mixed",
    "svcj.sheared.axis": "svcj.parts.axis",
    "svcj.sheared.rows": "svcj.legacy.sheared",
    **_into(_COMMON, "svcj.experiments.accuracy", "curves errors orders"),
    **_into(_COMMON, "svcj.peer", "task tuning"),
    f"{_COMMON}.doubt": "svcj.experiments.efficiency.doubt",
    f"{_COMMON}.peer": "svcj.peer.engines",
    f"{_COMMON}.published": "svcj.experiments.validation.published",
    f"{_COMMON}.setup": "svcj.experiments.setup",
    f"{_COMMON}.timing": "svcj.support.timing",
    **_into("svcj.market", "svcj.market.fitting", "calibration chain early review search smiles"),
    **_into("svcj.market", _READER, "crosschecks draft forwards quotes selection"),
    **_into("svcj.market", f"{_READER}.columns", "headings layout matrix"),
    **_into("svcj.market", f"{_READER}.meaning", "shapes units values"),
    "svcj.market.cells": f"{_READER}.cells.spelling",
    "svcj.market.columns": f"{_READER}.cells.fields",
    "svcj.market.expiries": f"{_READER}.meaning.maturities",
    "svcj.market.reading": f"{_READER}.arguments",
    "svcj.market.sheet": f"{_READER}.opening.sheet",
    "svcj.market.sources": f"{_READER}.opening.containers",
    "svcj.market.strays": f"{_READER}.unknown_columns",
    "svcj.market.symbols": f"{_READER}.cells.symbols",
    "svcj.graded.local.ladder": "svcj.graded.local.four_solves",
    "svcj.labels": "svcj.report.labels",
    "svcj.report.settings": "svcj.experiments.settings",
    **_into("svcj.study", "svcj.study.caching", "claims locks sources stamps store syntax"),
    **_into("svcj.study", "svcj.study.configuration", "blame hints layers reader schema"),
    **_into("svcj.study", "svcj.study.running", "build console launch order pool worker"),
    "svcj.study.cache": "svcj.study.caching.keys",
    "svcj.study.own_schemes": "svcj.study.schemes.own_schemes",
    "svcj.yardstick.measure": "svcj.legacy.measure",
    "svcj.experiments.cure.measure": "svcj.legacy.cure",
    "svcj.experiments.findings.conditions": "svcj.legacy.findings",
    "svcj.study.config": "svcj.pipeline",
    "svcj.study.plan": "svcj.pipeline",
    "svcj.study.published": "svcj.experiments.validation.published",
}

# For each module, by today's path: a released name, and today's name for the same thing.
RENAMED = {
    "svcj.uniform.jumps": {"JumpIntegral": "UniformJumps"},
    "svcj.experiments.audit.claims": {"Claim": "SourceClaim", "Evidence": "AuditInputs"},
    "svcj.experiments.closures.tables": {
        "cures": "repair_variants",
        "named_cures": "named_variants",
    },
    "svcj.experiments.sweep.tables": {"Case": "SweepCase"},
    "svcj.experiments.work_precision.measure": {"Entry": "PeerGrids"},
    "svcj.graded.axes": {"Mesh": "SpectralMesh"},
    "svcj.graded.local.adi": {"Stepper": "CraigSneydStepper"},
    "svcj.graded.local.axis": {"Axis": "LocalAxis", "Mesh": "LocalMesh"},
    "svcj.graded.local.four_solves": {"Ladder": "FourSolves"},
    "svcj.graded.local.grading": {"Grading": "LocalGrading"},
    "svcj.graded.local.jumps": {"JumpIntegral": "LocalJumpIntegral"},
    "svcj.graded.local.surface": {"Surface": "LocalSurface"},
    "svcj.graded.mesh": {"Grading": "SpectralGrading"},
    "svcj.graded.spectral.jumps": {"JumpIntegral": "SpectralJumpIntegral"},
    "svcj.graded.spectral.solver": {"Surface": "SpectralSurface"},
    "svcj.graded.task": {"Task": "PutTask"},
    "svcj.parts.domain": {"Domain": "MeshDomain"},
    "svcj.uniform.columns": {"Columns": "TridiagonalSystems"},
}


# For each module: another that now has some of its released names, and those names.
DISPLACED = {
    "svcj.experiments.contracts.tables": ("legacy.macros", "established_order"),
    "svcj.experiments.convergence.report": ("legacy.macros", "peak_numbers"),
    "svcj.experiments.cure.tables": ("legacy.cure", "largest_errors error_map"),
    "svcj.experiments.diagnostics.report": ("legacy.macros", "top_edge"),
    "svcj.experiments.efficiency.measure": ("legacy.efficiency", "phases"),
    "svcj.experiments.ranking.report": ("experiments.ranking.figure", "ranking"),
    "svcj.experiments.sweep.plan": ("experiments.sweep.settings", "MOST_COMBINATIONS"),
    "svcj.experiments.sweep.report": ("experiments.sweep.figures", "sweep"),
    "svcj.experiments.text.wording": ("study.schemes.methods", "is_ours"),
    "svcj.experiments.variants": ("legacy.variants", "applying"),
    "svcj.experiments.work_precision.measure": (
        "legacy.work_precision",
        "peer_errors true_prices timed_spots quantlib_errors times problem",
    ),
    "svcj.experiments.work_precision.report": ("legacy.macros", "levels_off"),
    "svcj.experiments.work_precision.tables": ("legacy.work_precision", "european american"),
    "svcj.graded.axes": ("parts.averages", "normal_average exponential_average"),
    "svcj.report.latex": ("legacy.latex", "with_maths"),
    "svcj.sheared.jumps": ("legacy.sheared", "exponential_average"),
    "svcj.sheared.limits": ("legacy.sheared", "MOST_SHEAR"),
    "svcj.yardstick.checking": ("legacy.measure", "table stalling"),
}


def keep_old_names(module_name: str) -> None:
    """Give a module the released names that `RENAMED` and `DISPLACED` list for it.

    mypy does not see these names, so our own code cannot go on using them.
    """
    module = sys.modules[module_name]
    for old, new in RENAMED.get(module_name, {}).items():
        setattr(module, old, getattr(module, new))
    if module_name in DISPLACED:
        vars(module)["__getattr__"] = partial(_displaced, module_name)


def _displaced(module_name: str, name: str) -> object:
    """A displaced name. It loads on first use, so that no key covers the old code."""
    home, names = DISPLACED[module_name]
    if name not in names.split():
        raise AttributeError(f"module {module_name!r} has no attribute {name!r}")
    return getattr(import_module(f"svcj.{home}"), name)


class Finder(MetaPathFinder, Loader):
    """Answers the import of an old path with the module at the new one."""

    def find_spec(self, fullname: str, path: object, target: object = None) -> ModuleSpec | None:
        known = fullname in HOMES or fullname == _COMMON
        return ModuleSpec(fullname, self, is_package=fullname == _COMMON) if known else None

    def exec_module(self, module: ModuleType) -> None:
        if home := HOMES.get(module.__name__):
            sys.modules[module.__name__] = import_module(home)
