"""Text that a user has typed, as LaTeX: a title, an author, an abstract or a method's docstring."""

import re
from collections.abc import Iterator

from svcj.report import characters, latex

# As in Pandoc, a formula's dollar signs hug it and no digit follows, so "$5 and $10" are prices.
# A formula may also have a space inside both of its signs.
_FORMULA = re.compile(r"(?<!\\)\$(?:(?!\s)[^$]+(?<![\s\\])\$(?!\d)| [^$]+ \$(?! ?\d))")
# LaTeX prints these around each formula, so that we can tell whose it was if LaTeX stops.
_BEGIN, _END = "svcj-formula-of:", "svcj-formula-ends"


def as_latex(text: str, key: str) -> str:
    """A formula between dollar signs is LaTeX, and the rest is plain. `key` names the text."""
    pieces = []
    for piece, is_formula in _pieces(text):
        if is_formula:
            _require_sound(piece, key)
            inner = "".join(c if c.isascii() else rf"\mbox{{{latex.escape(c)}}}" for c in piece)
            pieces.append(rf"\message{{{_BEGIN}{_plain(key)};}}{inner}\message{{{_END}}}")
        else:
            pieces.append(latex.prose(piece.replace(r"\$", "$")))
    return "".join(pieces)


def cautions(text: str, key: str) -> Iterator[str]:
    """A warning that names each character which will be printed as its code point."""
    if lacking := characters.lacking(text):
        names = ", ".join(f"{char} (U+{ord(char):04X})" for char in lacking)
        yield (
            f"Warning: {key} has characters that LaTeX's fonts lack, and that the paper shows as "
            f"their codes: {names}."
        )


def _plain(key: str) -> str:
    return re.sub(r"[^\w ./-]", "?", key, flags=re.ASCII)


def _pieces(text: str) -> Iterator[tuple[str, bool]]:
    text, done = " ".join(text.split()), 0
    for formula in _FORMULA.finditer(text):
        yield text[done : formula.start()], False
        yield formula[0], True
        done = formula.end()
    yield text[done:], False


def _require_sound(formula: str, key: str) -> None:
    """Refuse what would break the file of macros itself, where LaTeX could not name the cause."""
    bare, depth = re.sub(r"\\.", "", formula), 0
    if special := re.search("[%#]", bare):
        raise ValueError(faulty(key, rf"in {formula}, write \{special[0]} for {special[0]}"))
    for char in bare:
        depth += (char == "{") - (char == "}")
        if depth < 0:
            break
    if depth:
        raise ValueError(faulty(key, f"the braces of {formula} do not pair up"))


def faulty(key: str, cause: str) -> str:
    return rf"{key} has faulty mathematics: {cause}. For a plain dollar sign, write \$"


def unfinished(printed: str) -> str:
    """The key of the formula in which LaTeX stopped, or "" if it stopped elsewhere."""
    _, found, rest = printed.rpartition(_BEGIN)
    return (
        rest.partition(";")[0]
        if found and _END not in rest.partition("\n!")[0].partition("\n./")[0]
        else ""
    )
