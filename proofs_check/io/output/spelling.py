"""Spells out the characters that a narrow encoding lacks: π₀ ≤ χ⁻¹ becomes pi_0 <= chi^(-1)."""

import re
import unicodedata

_RAISED, _LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁱⁿᵀ", "₀₁₂₃₄₅₆₇₈₉₊₋ᵢₜ"
_PIECE = re.compile(f"[{_RAISED}]+|[{_LOWERED}]+|[^\x00-\x7f]")
_GREEK = re.compile(r"GREEK (?:(SMALL|CAPITAL) LETTER )?(\w+?)(?: SYMBOL)?")
_SIGNS = {
    **dict.fromkeys("−–—─━", "-"),
    **dict.fromkeys("·⋅∗×", "*"),
    **dict.fromkeys("‘’′", "'"),
    **dict.fromkeys("“”", '"'),
    **dict.fromkeys("…⋮", "..."),
    **dict.fromkeys("Σ∑", "sum"),
    **dict.fromkeys("⌋⌉", ")"),
    **dict(zip("≤≥≠≈±÷∞√", ("<=", ">=", "!=", "~", "+/-", "/", "inf", "sqrt"), strict=True)),
    **dict(zip("→↦⇒⇔∈∀∃", ("->", "->", "=>", "<=>", "in", "for all", "for some"), strict=True)),
    **dict(zip("∏⌊⌈λΛµ", ("product", "floor(", "ceil(", "lambda", "Lambda", "u"), strict=True)),
    "\N{COMBINING TILDE}": "~",
    "\N{COMBINING MACRON}": "_bar",
    "\N{NO-BREAK SPACE}": " ",
}


def spelled(text: str, encoding: str) -> str:
    """The text in characters that `encoding` has. One with no usual spelling becomes an escape."""
    if _fits(text, encoding):
        return text

    def spell(match: re.Match[str]) -> str:
        piece = match[0]
        if _fits(piece, encoding):
            return piece
        word = _word(piece)
        if piece == "µ" or not word[0].isalpha():  # µW is one word
            return word
        # Names that touch must stay apart: αη is alpha eta.
        before, after = text[match.start() - 1 : match.start()], text[match.end() : match.end() + 1]
        if _is_letter(before) or (before.isascii() and before.isdigit()):
            word = f" {word}"
        return f"{word} " if after.isascii() and _is_letter(after) else word

    return _PIECE.sub(spell, text)


def _word(piece: str) -> str:
    if piece[0] in _RAISED + _LOWERED:
        plain = unicodedata.normalize("NFKC", piece).replace("−", "-")
        mark = "^" if piece[0] in _RAISED else "_"
        return mark + (plain if plain.isdigit() or len(plain) == 1 else f"({plain})")
    if piece in _SIGNS:
        return _SIGNS[piece]
    if greek := _GREEK.fullmatch(unicodedata.name(piece, "")):
        return greek[2].title() if greek[1] == "CAPITAL" else greek[2].lower()
    return ascii(piece)[1:-1]


def _is_letter(character: str) -> bool:
    return character.isalpha() and character not in _RAISED + _LOWERED


def _fits(text: str, encoding: str) -> bool:
    try:
        text.encode(encoding)
    except UnicodeError:
        return False
    return True
