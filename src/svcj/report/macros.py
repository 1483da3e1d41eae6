"""Every number, verdict and table in the paper.

The paper reads a value with \\result{name}, and chooses between wordings with \\when{name}.
"""

import csv
import io
import re
from collections.abc import Callable, Iterable, Mapping, Sequence

from svcj.report import numbers
from svcj.report.latex import Entry
from svcj.support import files

Sources = Sequence[Callable[[], Iterable[Entry]]]
_FLOATS = (
    # A float is shown once, though a user's file and one of ours may both call for it.
    r"\providecommand{\showonce}[2]{\ifcsname shown@#1\endcsname\else"
    r"\global\expandafter\let\csname shown@#1\endcsname\empty#2\fi}",
    r"\newcommand{\showfigure}[1]{\showonce{figure.#1}"
    r"{\resultfigure{#1}{\result{figure.#1.caption}}}}",
    r"\newcommand{\showtable}[1]{\showonce{table.#1}{\resulttable{#1}{\result{table.#1.caption}}"
    r"\csname result@table.#1.more\endcsname}}",
    # A study may have a preamble of an earlier version, so this one is defined here.
    r"\providecommand{\continuedtable}[2]{\begin{table}[htbp]\centering\small "
    r"Table~\ref{tab:#1}, continued.\par\smallskip\sbox0{#2}"
    r"\ifdim\wd0>\linewidth\resizebox{\linewidth}{!}{\usebox0}\else\usebox0\fi\end{table}}",
)


def write(
    fixed: Sequence[Entry], untimed: Sources, timed: Sources, path: str, listing: str | None = None
) -> None:
    """`listing` is the path of a CSV file with the same names and values, for a reader."""
    steady = _plain([*fixed, *(entry for source in untimed for entry in source())])
    values = steady | _plain(entry for source in timed for entry in source())
    lines = [
        rf"\defineresult{{{name}}}{{{value}}}"
        if isinstance(value, str)
        else rf"\defineflag{{{name}}}{{{str(value).lower()}}}"
        for name, value in values.items()
    ]
    files.write(path, "\n".join([*lines, *_FLOATS, numbers.embedded(steady)]) + "\n")
    if listing:
        files.write(listing, _listed(values))


def _listed(values: Mapping[str, str | bool]) -> str:
    """Each line has what to write in LaTeX, and what that gives."""
    rows = []
    for name, value in sorted(values.items()):
        kind, _, inner = name.partition(".")
        if isinstance(value, bool):
            rows.append((rf"\when{{{name}}}", str(value).lower()))
        elif kind not in ("table", "figure"):
            rows.append((rf"\result{{{name}}}", _readable(value)))
        elif inner.endswith(".caption"):
            caption = re.sub(r"\\result\{(.*?)\}", lambda at: str(values.get(at[1], "")), value)
            rows.append((rf"\show{kind}{{{inner.removesuffix('.caption')}}}", _readable(caption)))
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([("macro", "value"), *rows])
    return text.getvalue()


def _readable(value: str) -> str:
    """Without the LaTeX that only sets the type. A power of ten becomes e-5."""
    value = re.sub(r"\\message\{.*?\}", "", value)
    value = re.sub(r"\{\\times\}10\^\{(-?\d+)\}", r"e\1", value)
    value = re.sub(r"10\^\{(-?\d+)\}", r"1e\1", value).replace("-{}", "-")
    value = re.sub(r"\\(?:ensuremath|textsf|texttt|emph)\{([^{}]*)\}", r"\1", value)
    return " ".join(re.sub(r"\\([%_&#])", r"\1", value).split())


def _plain(entries: Iterable[Entry]) -> dict[str, str | bool]:
    return {name: value if isinstance(value, str) else bool(value) for name, value in entries}
