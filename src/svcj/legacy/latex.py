"""A user's text as version 0.4 set it. `svcj.report.typed` does that now."""

import re

from svcj.report.latex import prose


def with_maths(text: str) -> str:
    """A user's text. Whatever stands between two dollar signs is LaTeX, and the rest is plain."""
    parts = re.split(r"(\$[^$]+\$)", " ".join(text.split()))
    return "".join(part if n % 2 else prose(part) for n, part in enumerate(parts))
