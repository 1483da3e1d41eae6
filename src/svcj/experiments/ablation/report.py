"""The ablation as a table and as numbers for the paper."""

from __future__ import annotations

from collections.abc import Iterator

from svcj.report import latex
from svcj.report.latex import Entry
from svcj.study.handles import Table
from svcj.support.lazy import pd

_HEADINGS = "Whole", "No stretching", "No shear", "Not compact"


def losses(table: pd.DataFrame) -> pd.DataFrame:
    """Each variant's error over that of the whole scheme, with a row for each problem."""
    errors = table.pivot(index="problem", columns="variant", values="error")
    return errors.div(errors["whole"], axis="index")


def numbers(source: Table) -> Iterator[Entry]:
    table = source.read()
    rows = [
        [
            latex.code(problem),
            latex.fixed(own["shear_share"].iloc[0]),
            *map(latex.scientific, own["error"]),
        ]
        for problem, own in table.groupby("problem", sort=False)
    ]
    caption = (
        rf"The largest true error of \sheared{{}} on the ranking's points at level "
        f"{table['level'].iloc[0]}, whole and with one part taken away. Every variant is formally "
        "of fourth order, and has the same number of nodes and of time steps. "
        r"The whole scheme shears by the share $\phi$."
    )
    if table["reason"].count():
        caption += " A dash marks a solve that was refused."
    header = "Problem", r"$\phi$", *_HEADINGS
    yield from latex.table("ablation", caption, "lrrrrr", header, rows)
    for variant, factors in losses(table).drop(columns="whole").items():
        yield from (
            (f"ablation.{variant}.on.{name}", latex.rounded(one)) for name, one in factors.items()
        )
        yield f"ablation.{variant}.least", latex.rounded(factors.min())
        yield f"ablation.{variant}.median", latex.rounded(factors.median())
        yield f"ablation.{variant}.most", latex.rounded(factors.max())
