"""Characters beyond ASCII as LaTeX commands, by pylatexenc.

That library also knows commands that need further packages or fonts, such as Cyrillic ones. So we
take only the characters below. A test has the bundled LaTeX set every one of them.
"""

import unicodedata
from functools import cache

_LETTERS = range(0xA0, 0x400)  # Latin and Greek
_LETTERS_WITH_NO_FONT = "ŉƕƞəɛɸʔʞΐϒϰ϶"
_SYMBOLS = (
    "\u2002\u2003\u2009‐‑‒–—―‖‘’‚“”„†‡•…‰′″‹›⁄⁰⁴⁵⁶⁷⁸⁹⁺⁻₀₁₂₃₄₅₆₇₈₉₊₋€℃ℓ№™←↑→↓↔↦⇐⇒⇔⟨⟩ﬀﬁﬂﬃﬄ"
    "∀∂∃∆∇∈∉∏∑−∓∗∘√∝∞∥∧∨∩∪∫∼≃≅≈≠≡≤≥≪≫⊂⊃⊆⊇⊕⊗⊥⋅⋯"
)
# Romanian's letters, which pylatexenc lacks.
_FURTHER = {char: rf"\textcommabelow{{{base}}}" for char, base in zip("ȘșȚț", "SsTt", strict=True)}


@cache
def commands() -> dict[str, str]:
    """For each character that we can set, the LaTeX that does it."""
    from pylatexenc.latexencode import get_builtin_uni2latex_dict

    known = {
        chr(code): command
        for code, command in get_builtin_uni2latex_dict().items()
        if (code in _LETTERS and chr(code) not in _LETTERS_WITH_NO_FONT) or chr(code) in _SYMBOLS
    }
    return known | _FURTHER


def as_latex(char: str) -> str:
    """Its command, or else its code point."""
    if "À" <= char <= "ÿ" and char.isalpha():  # LaTeX reads these as they are
        return char
    return f"{{{commands()[char]}}}" if char in commands() else f"[U+{ord(char):04X}]"


def lacking(text: str) -> list[str]:
    """Those of its characters that would be shown as code points."""
    found = dict.fromkeys(unicodedata.normalize("NFC", " ".join(text.split())))
    return [char for char in found if not " " <= char <= "~" and char not in commands()]
