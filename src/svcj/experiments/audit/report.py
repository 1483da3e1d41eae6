from __future__ import annotations

from collections.abc import Iterator

from svcj.experiments.audit import claims
from svcj.report import latex
from svcj.report.latex import Entry
from svcj.study.handles import Table


def numbers(source: Table) -> Iterator[Entry]:
    audit = source.read()
    rows = [(str(number), *map(latex.prose, row)) for number, row in enumerate(audit.to_numpy(), 1)]
    header = ("", "Claim", "Reproduced if", "Measured", "Verdict")
    caption = r"Audit of the source's claims, under \result{family} and with our settings."
    yield from latex.table("claims", caption, "lP{2.9cm}P{5.3cm}P{4cm}P{1.9cm}", header, rows)
    for number, *_, verdict in rows:
        yield f"verdict.{number}", claims.IN_PROSE.get(verdict, verdict)
        yield f"verdict.{number}.given", verdict != claims.NOT_TESTED
    counts = audit["verdict"].value_counts()
    tally = [
        f"{counts[verdict]} {'is' if counts[verdict] == 1 else 'are'} {words}"
        for verdict, words in (claims.IN_PROSE | {claims.NOT_TESTED: "not tested"}).items()
        if verdict in counts
    ]
    yield "verdicts", latex.listing(tally)


def verdicts(source: Table) -> Iterator[str]:
    tested = [row for row in source.rows() if row["verdict"] != claims.NOT_TESTED]
    yield "The source's claims:" if tested else f"The source's claims are {claims.NOT_TESTED}."
    yield from (f"  {row['verdict']:<16}{row['claim']}" for row in tested)
