from __future__ import annotations

from collections.abc import Iterator

from svcj.experiments.audit import claims
from svcj.report import latex
from svcj.report.latex import Entry
from svcj.study.handles import Table


def numbers(source: Table, interpolated: bool = False) -> Iterator[Entry]:
    """`interpolated` says that the study's jump weights are not the source's."""
    audit = source.read()
    # Two columns, so that the lines are long enough to read.
    rows = [
        (
            rf"{latex.GAP}{number}. "
            rf"{latex.prose(claim)}.\newline\textbf{{{verdict.capitalize()}}}"
            + ", by an estimate"
            * ("estimated" in measured),
            rf"\emph{{Rule:}} {latex.prose(criterion)}\newline\emph{{Measured:}} "
            rf"{latex.prose(measured)}.",
        )
        for number, (claim, criterion, measured, verdict) in enumerate(audit.to_numpy(), 1)
    ]
    header = "Claim and verdict", "It counts as reproduced by this rule"
    caption = r"D\"uring and Pitkin's claims about SVCJ, and the rule that computes each verdict."
    if (audit["verdict"] != claims.NOT_TESTED).any():
        caption += (
            r" Errors are against each scheme's own fine grid. Orders are fitted on the whole "
            r"grid, and taken between the finest two meshes in the interior."
        )
        if interpolated:
            caption += " The jump sums use interpolated weights, and not their quadrature rules."
    yield from latex.table("claims", caption, "P{4.4cm}P{11cm}", header, rows)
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


def verdicts(
    source: Table, is_their_model: bool = True, too_few_meshes: bool = False
) -> Iterator[str]:
    """For the summary that closes a build."""
    rows = source.rows()
    tested = [row for row in rows if row["verdict"] != claims.NOT_TESTED]
    if not tested:
        yield f"Düring and Pitkin's claims are {claims.NOT_TESTED}."
        return
    yield "Düring and Pitkin's claims" + (
        ":" if is_their_model else ", under a model that is not theirs:"
    )
    for verdict in claims.IN_PROSE:
        if found := [
            row["claim"] + " (an estimate)" * ("estimated" in row["measured"])
            for row in tested
            if row["verdict"] == verdict
        ]:
            yield f"  {verdict}: {'; '.join(found)}"
    if too_few_meshes:
        yield f"  An order in space gets no verdict from fewer than {claims.FEWEST_MESHES} meshes."
