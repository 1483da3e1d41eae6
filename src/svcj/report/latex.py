"""Text, numbers and tables as LaTeX."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import SupportsFloat

import numpy as np

from svcj import moved
from svcj.report import characters
from svcj.uniform.schemes import SCHEMES

# What the paper is told: a name, with LaTeX for \result or a truth value for \when.
Entry = tuple[str, str | bool | np.bool_]

MISSING = "--"
GAP = r"\noalign{\smallskip}"  # at the start of a table's row, it opens a group of rows
_MOST_ROWS = 39  # of a table on one page; the ranking has three rows for each problem
_MOST_COLUMNS = 8  # of numbers, at a legible size
_COUNTS = "no one two three four five six seven eight nine ten eleven twelve".split()  # noqa: SIM905
_SPECIAL = {char: "\\" + char for char in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "^": r"\textasciicircum{}",
    "-": "-{}",
}
_SYMBOLS = {
    "θ": r"$\theta$",
    "κ": r"$\kappa$",
    "σ": r"$\sigma$",
    "ρ": r"$\rho$",
    "−": "$-$",
    "≤": r"$\le$",
    "|": "$|$",
}
_TERMS = {
    "l2": r"$\ell_2$",
    "linf": r"$\ell_\infty$",
    **{name: rf"\textsf{{{name}}}" for name in (*SCHEMES, "sheared", "cnab", "graded")},
    r"y\_min": "$L_2$",
}


def escape(text: object) -> str:
    """Any text, to be printed as it is. A character that the fonts lack becomes its code point."""
    return "".join(
        _SPECIAL.get(char, char) if " " <= char <= "~" else characters.as_latex(char)
        for char in unicodedata.normalize("NFC", str(text))
    )


def prose(text: object) -> str:
    """Our own text, with the names of schemes and norms typeset."""
    terms = "|".join(map(re.escape, _TERMS))
    plain = "".join(
        _SYMBOLS.get(char) or escape(char) for char in unicodedata.normalize("NFC", str(text))
    )
    return re.sub(rf"\b({terms})\b", lambda found: _TERMS[found[1]], plain)


def scheme(name: object) -> str:
    return rf"\textsf{{{escape(name)}}}"


def code(name: object) -> str:
    return rf"\texttt{{{escape(name)}}}"


def count(number: int) -> str:
    """In words, if it is small."""
    return _COUNTS[number] if number < len(_COUNTS) else str(number)


def volatility(variance: float) -> str:
    """The square root of a variance, in whole per cent, or to two digits below 10%."""
    percent = 100 * math.sqrt(variance)
    return rf"{percent:.0f}\%" if percent >= 10 else rf"{rounded(percent)}\%"


def fixed(value: SupportsFloat, decimals: int = 2) -> str:
    return rf"\ensuremath{{{float(value):.{decimals}f}}}" if math.isfinite(value) else MISSING


def general(value: SupportsFloat, digits: int = 6) -> str:
    """A setting, with no more digits than it has."""
    return _with_power(f"{float(value):z.{digits}g}") if math.isfinite(value) else MISSING


def rounded(value: SupportsFloat) -> str:
    """A time or a ratio of times, to two digits."""
    return general(float(f"{float(value):.2g}"))


def rough(value: SupportsFloat) -> str:
    """To one digit: all that holds of a time beside one that another job took."""
    return general(float(f"{float(value):.1g}"))


def scientific(value: SupportsFloat) -> str:
    return _with_power(f"{float(value):.1e}") if math.isfinite(value) and value else general(value)


def error(value: SupportsFloat) -> str:
    """A solve that has no error was unstable."""
    return scientific(value) if math.isfinite(value) else "unstable"


def _with_power(number: str) -> str:
    mantissa, _, exponent = number.partition("e")
    if exponent:
        factor = "" if mantissa == "1" else rf"{mantissa}{{\times}}"
        number = f"{factor}10^{{{int(exponent)}}}"
    return rf"\ensuremath{{{number}}}"


def size(counts: Iterable[object]) -> str:
    return r"\ensuremath{" + r"{\times}".join(map(str, counts)) + "}"


def span(values: Iterable[float], shown: Callable[[float], str]) -> str:
    """From the least to the largest, or the one value that they all round to."""
    known = [value for value in values if math.isfinite(value)] or [math.nan]
    return " to ".join(dict.fromkeys([shown(min(known)), shown(max(known))]))


def listing(items: Iterable[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def table(
    name: str, caption: str, columns: str, header: Sequence[str], rows: Iterable[Sequence[str]]
) -> list[Entry]:
    """The entries that \\showtable reads. A table that is too long for a page is continued."""
    return _in_parts(name, caption, _tabulars(columns, header, list(rows)))


def wide_table(
    name: str, caption: str, labels: str, header: Sequence[str], rows: Sequence[Sequence[str]]
) -> list[Entry]:
    """As `table`, with any number of columns of numbers. Each part repeats the first columns.

    `labels` has a letter for each of those, as in a tabular.
    """
    count, parts = len(header) - len(labels), []
    for places in np.array_split(np.arange(count) + len(labels), math.ceil(count / _MOST_COLUMNS)):
        top, *body = ([row[n] for n in (*range(len(labels)), *places)] for row in (header, *rows))
        parts += _tabulars(labels + "r" * len(places), top, body)
    return _in_parts(name, caption, parts)


def _tabulars(columns: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> list[str]:
    def line(cells: Sequence[str]) -> str:
        return " & ".join(cells) + r" \\"

    opening = [rf"\begin{{tabular}}{{@{{}}{columns}@{{}}}}", r"\heavyrule", line(header)]
    return [
        "\n".join(
            [
                *opening,
                r"\lightrule",
                *map(line, rows[n : n + _MOST_ROWS]),
                r"\heavyrule\end{tabular}",
            ]
        )
        for n in range(0, max(len(rows), 1), _MOST_ROWS)
    ]


def _in_parts(name: str, caption: str, parts: Sequence[str]) -> list[Entry]:
    entries: list[Entry] = [(f"table.{name}", parts[0]), (f"table.{name}.caption", caption)]
    if more := [rf"\continuedtable{{{name}}}{{{part}}}" for part in parts[1:]]:
        entries.append((f"table.{name}.more", "\n".join(more)))
    return entries


moved.keep_old_names(__name__)
