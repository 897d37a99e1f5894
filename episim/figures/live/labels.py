"""Names as plain Unicode text, since a live figure does no typesetting."""

import re

from episim.text.tokens import GREEK

_LETTERS = {name: letter for letter, name in GREEK.items()}
_LOWERED = dict(zip("0123456789aehijklmnoprstuvx", "₀₁₂₃₄₅₆₇₈₉ₐₑₕᵢⱼₖₗₘₙₒₚᵣₛₜᵤᵥₓ", strict=True))


def label(name: str) -> str:
    """A name as it would be written by hand.

    >>> [label(name) for name in ("beta1", "R0", "I_h(0)", "contact_rate")]
    ['β₁', 'ℛ₀', 'Iₕ(0)', 'contact_rate']
    """
    if name in ("R0", "R_0"):
        return "ℛ₀"
    if name.endswith("(0)"):
        return f"{label(name[:-3])}(0)"
    match = re.fullmatch(r"([^\W\d_]+)(?:_?([0-9]+)|_(\w+))?", name)
    if not match:
        return name
    head, tail = _LETTERS.get(match[1], match[1]), match[2] or match[3] or ""
    if set(tail) <= _LOWERED.keys() and (len(tail) == 1 or not match[3]):
        return head + "".join(_LOWERED[letter] for letter in tail)
    return f"{head}_{tail}"
