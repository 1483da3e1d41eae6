"""From `svcj.experiments.variants` of version 0.4."""

from collections.abc import Mapping
from typing import Any

from svcj.experiments.variants import applicable
from svcj.methods.method import Method
from svcj.methods.named import built_in


def applying(scheme: str | Method, changes: Mapping[str, Any]) -> dict[str, Any]:
    """As `applicable`. Any name but graded stands for a scheme on the uniform grid."""
    if scheme == "graded":
        scheme = built_in("graded")
    elif isinstance(scheme, str):
        scheme = Method(scheme, scheme, None, on_grid=True)
    return applicable(scheme, changes)
