"""Plain-text output."""

import json
import math
from collections.abc import Mapping, Sequence
from pathlib import Path


def table(header: Sequence[str], rows: Sequence[Sequence[str]], align: str = ">") -> str:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return "\n".join(
        "  ".join(
            f"{cell:{align}{width}}" for cell, width in zip(row, widths, strict=True)
        ).rstrip()
        for row in (header, *rows)
    )


def settings(values: Mapping[str, object]) -> str:
    return ", ".join(
        f"{name}={value:g}" if isinstance(value, float) else f"{name}={value}"
        for name, value in values.items()
        if value is not None and value != ()
    )


def supported(value: float, error: float, most: int) -> str:
    """The value, with no decimal that is below its error."""
    decimals = min(most, max(0, math.floor(-math.log10(error)))) if 0 < error < math.inf else most
    return f"{round(value, decimals) + 0.0:.{decimals}f}"


def print_json(content: object) -> None:
    """JSON has no NaN, so it becomes null."""
    print(json.dumps(json.loads(json.dumps(content), parse_constant=lambda _: None), indent=2))


def require_ending(target: str | None, endings: Sequence[str] = (".png", ".pdf", ".svg")) -> None:
    """By default, that of a picture."""
    if target and Path(target).suffix.lower() not in endings:
        raise ValueError(f"{target} must end in {' or '.join(endings)}: rename it")
