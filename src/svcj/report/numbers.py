"""The paper carries its own numbers, so that a copy of the PDF can be checked against a build."""

import json
import math
import re
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path

Numbers = Mapping[str, str | bool]
_EMBEDDED = re.compile(rb"/SvcjNumbers ?<([0-9a-f]+)>")
_NUMBER = re.compile(r"(-?\d+(?:\.(\d+))?)(?:\{\\times\}10\^\{(-?\d+)\})?")
_ROUNDING = 1e-10  # differs between machines


def embedded(numbers: Numbers) -> str:
    """LaTeX that puts them into the PDF's properties."""
    packed = zlib.compress(json.dumps(numbers).encode()).hex()
    return rf"\ifdefined\pdfinfo\pdfinfo{{/SvcjNumbers <{packed}>}}\fi"  # pdfLaTeX alone has it


def differences(copy: str, macros: str) -> Iterator[str]:
    old, new = _extracted(copy), _extracted(macros)
    for name in sorted(old.keys() | new.keys()):
        if not _agree(str(old.get(name)), str(new.get(name))):
            yield f"{copy}: {name} is out of date; copy the new {Path(copy).name} over it"


def _extracted(path: str) -> Numbers:
    found = _EMBEDDED.search(Path(path).read_bytes())
    numbers: Numbers = (
        json.loads(zlib.decompress(bytes.fromhex(found[1].decode()))) if found else {}
    )
    return numbers


def _agree(old: str, new: str) -> bool:
    """The same words, and numbers that differ by one in a last decimal at most."""
    if _NUMBER.sub("#", old) != _NUMBER.sub("#", new):
        return False
    for a, b in zip(_NUMBER.finditer(old), _NUMBER.finditer(new), strict=True):
        values = [float(m[1]) * 10.0 ** int(m[3] or 0) for m in (a, b)]
        unit = 10.0 ** (int(a[3] or 0) - len(a[2])) if a[2] else 0
        if not math.isclose(*values, abs_tol=1.01 * unit + _ROUNDING):
            return False
    return True
