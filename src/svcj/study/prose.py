"""Which LaTeX sources a study's paper is made from."""

import re
from collections.abc import Iterable
from pathlib import Path

from svcj.study import layout
from svcj.support.shipped import PACKAGE

MAIN = "paper.tex"
_NOT_IN_THE_ARTICLE = ("supplement", "report", "methods/peer", "methods/work-precision")
_EARLIER = PACKAGE / "legacy/earlier_prose"


def sources(home: Path) -> dict[str, Path]:
    """By the name under which LaTeX reads each. A study's own file wins over the package's.

    A study that has edited the one text of an earlier release gets the rest of that text too.
    """
    found = layout.overlaid("paper", home)
    earlier = {
        name: path for name, path in layout.files_in(_EARLIER).items() if path.suffix == ".tex"
    }
    if not _is_ours(found[MAIN]):  # the study has a main file of its own
        return earlier | found
    has_earlier_section = any(name in earlier and name != MAIN for name in found)
    if has_earlier_section:
        return earlier | found | {MAIN: earlier[MAIN]}
    return found


def own_text(found: dict[str, Path]) -> str:
    """The study's file that displaces both the article and the report, if there is one."""
    if _is_ours(found[MAIN]):
        return ""
    if not found[MAIN].is_relative_to(_EARLIER):
        return f"paper/{MAIN}"
    own = (name for name, path in found.items() if not path.is_relative_to(_EARLIER))
    return next(f"paper/{name}" for name in own if (_EARLIER / name).is_file() and name != MAIN)


def _is_ours(main: Path) -> bool:
    """True for the file that chooses between the article and the report, edited or not."""
    return rb"\when{article}" in main.read_bytes()


def article_quotes(found: dict[str, Path], beginnings: Iterable[str]) -> bool:
    """Whether a file of the article may quote a macro or a float with such a name."""
    names = "|".join(beginnings)
    quote = re.compile(
        rf"\\(?:result\w*|when|show\w+|ref)\{{(?:(?:table|figure|doubt)\.|tab:|fig:)?(?:{names})[.}}]"
    )
    of_article = (
        path
        for name, path in found.items()
        if name.endswith(".tex") and not name.startswith(_NOT_IN_THE_ARTICLE)
    )
    return any(quote.search(path.read_text(errors="replace")) for path in of_article)
