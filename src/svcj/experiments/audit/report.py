from __future__ import annotations

from collections.abc import Iterator

from svcj.experiments.audit import claims
from svcj.report import latex
from svcj.report.latex import Entry
from svcj.study.handles import Table


def numbers(source: Table, interpolated: bool = False) -> Iterator[Entry]:
    """`interpolated` says that the study's jump weights are not the source's."""
    audit = source.read()
    rows = [(str(number), *map(latex.prose, row)) for number, row in enumerate(audit.to_numpy(), 1)]
    header = ("", "Claim", "Reproduced if", "Measured", "Verdict")
    caption = r"D\"uring and Pitkin's claims about SVCJ, and the rule that computes each verdict."
    if (audit["verdict"] != claims.NOT_TESTED).any():
        caption += (
            r" Errors are against each scheme's own fine grid. Orders in the interior are between "
            r"the finest two meshes, and so differ from the fitted ones. The interior has $S/K$ "
            r"from \result{moneyness.interior} and volatilities from \result{volatility.interior}."
        )
        if interpolated:
            caption += " The jump sums use interpolated weights, and not their quadrature rules."
    yield from latex.table("claims", caption, "lP{2.6cm}P{5cm}P{3.7cm}P{1.9cm}", header, rows)
    yield "audit.any", (audit["verdict"] != claims.NOT_TESTED).any()
    counts = audit["verdict"].value_counts()
    tally = [
        f"{counts[verdict]} {'is' if counts[verdict] == 1 else 'are'} {words}"
        for verdict, words in (claims.IN_PROSE | {claims.NOT_TESTED: "not tested"}).items()
        if verdict in counts
    ]
    yield "verdicts", latex.listing(tally)


def simpson_numbers(evidence: claims.AuditInputs | None) -> Iterator[Entry]:
    cost = claims.simpson_cost(claims.read(evidence))
    if cost:
        yield "simpson.sum_ratio", latex.rounded(cost.sum_ratio)
        yield "simpson.solve_ratio", latex.rounded(cost.solve_ratio)
        yield "simpson.own_ratio", latex.rounded(cost.own_ratio)


def verdicts(source: Table) -> Iterator[str]:
    """For the summary that closes a build."""
    tested = [row for row in source.rows() if row["verdict"] != claims.NOT_TESTED]
    yield "Düring and Pitkin's claims" + (":" if tested else f" are {claims.NOT_TESTED}.")
    yield from (f"  {row['verdict']:<16}{row['claim']}" for row in tested)
