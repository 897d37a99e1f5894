"""What a problem's generator returns: one variant, with its parts, hints and solution.

All text is Markdown with ``$`` mathematics. The same variant is shown on the page, exported to a
course system and printed, so nothing here knows of any of them.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise
from random import Random
from typing import TYPE_CHECKING, Any

from episim.errors import CourseError

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Unsuitable(Exception):
    """These random numbers make a poor problem, so others are drawn."""


def require(condition: object, why: str = "a requirement fails") -> None:
    """Have the numbers drawn again unless `condition` holds."""
    if not condition:
        raise Unsuitable(why)


@dataclass(frozen=True)
class Number:
    """A part that is answered by a number, to the accuracy given by exactly one keyword.

    With `decimals` or `digits` (significant ones), an answer may be off by one in the last place,
    which forgives a rounded step on the way. `within` suits a value read from a graph.
    `slips` pairs each usual wrong value with the hint that it earns.
    """

    ask: str
    answer: float
    decimals: int | None = None
    digits: int | None = None
    within: float | None = None
    slips: Sequence[tuple[float, str]] = ()
    hint: str = ""

    def __post_init__(self) -> None:
        if [self.decimals, self.digits, self.within].count(None) != 2:
            raise CourseError(f'"{self.ask}" needs exactly one of decimals, digits and within.')
        object.__setattr__(self, "answer", float(self.answer))
        object.__setattr__(self, "slips", [(float(value), hint) for value, hint in self.slips])
        values = sorted([self.answer, *(value for value, _ in self.slips)])
        if not all(map(math.isfinite, values)) or (self.digits and not self.answer):
            raise CourseError(f'"{self.ask}" has a value that cannot be checked: {values}.')
        # Then no typed number is near two of them, so the verdict and the hint are certain.
        apart = (high - low > 2 * self.tolerance for low, high in pairwise(values))
        require(all(apart), f'a slip in "{self.ask}" is too near the answer or another slip')

    @property
    def tolerance(self) -> float:
        """How far from `answer` a right answer may be."""
        if self.within is not None:
            return self.within
        if self.digits is not None:
            return 10.0 ** (math.floor(math.log10(abs(self.answer))) + 1 - self.digits)
        # A count that is off by one is wrong.
        return 10.0**-self.decimals if self.decimals else 0.5

    @property
    def accuracy(self) -> str:
        """The accuracy in words, to stand beside the question."""
        if self.within is not None:
            return f"to within {self.within:g}"
        if self.digits is not None:
            return f"to {self.digits} significant digit{'s' * (self.digits > 1)}"
        if self.decimals:
            return f"to {self.decimals} decimal place{'s' * (self.decimals > 1)}"
        return "to the nearest whole number"

    @property
    def rounded(self) -> str:
        """The answer to that accuracy, in LaTeX."""
        return self.typeset(self.answer)

    def typeset(self, value: float, further: int = 0) -> str:
        """A value in LaTeX, to the accuracy of the answer and `further` places beyond."""
        places = 0 if self.decimals == 0 else math.ceil(round(-math.log10(self.tolerance), 9))
        return tex(round(value, places + further), digits=12)


@dataclass(frozen=True)
class Choice:
    """A part that is answered by a choice. `wrong` maps each other option to its hint."""

    ask: str
    answer: str
    wrong: Mapping[str, str]

    def __post_init__(self) -> None:
        require(self.wrong and self.answer not in self.wrong, f'"{self.ask}" repeats its answer')


def first_wrong_step(slip: int, of: int) -> Choice:
    """The part that asks which of some numbered steps is the first to go wrong."""
    others = (step for step in range(1, of + 1) if step != slip)
    hints = {f"Step {k}": "That step is right." if k < slip else "Look earlier." for k in others}
    return Choice("Which is the first wrong step?", f"Step {slip}", hints)


@dataclass(frozen=True)
class Graph:
    """A picture: `draw` is given empty axes, and `alt` says enough to answer without seeing it."""

    draw: Callable[["Axes"], object]
    alt: str


@dataclass(frozen=True)
class Variant:
    """One instance of a problem. `given` holds its data, from which tests confirm the answers."""

    statement: str
    parts: Sequence[Number | Choice]
    solution: str
    graph: Graph | None = None
    given: Mapping[str, Any] = field(default_factory=dict)

    @property
    def wording(self) -> str:
        """All that the student is told. Two variants differ if this does."""
        asked = [
            " ".join([part.ask, *sorted([part.answer, *part.wrong])])
            if isinstance(part, Choice)
            else part.ask
            for part in self.parts
        ]
        return "\n".join([self.statement, *asked, self.graph.alt if self.graph else ""])

    def options(self, part: Choice) -> list[str]:
        """All of a part's options, in an order that does not give the answer away."""
        options = sorted([part.answer, *part.wrong])
        # Options such as "Step 1" and "Curve B" differ only in their last character.
        if len({option.rstrip(".")[:-1] for option in options}) > 1:
            Random(self.wording + part.ask).shuffle(options)
        return options


@dataclass(frozen=True)
class Problem:
    """A generator of variants, with its title and the skill that it practices."""

    make: Callable[[Random], Variant]
    title: str
    skill: str

    @property
    def name(self) -> str:
        return self.make.__name__.replace("_", "-")

    def variant(self, seed: int | str) -> Variant:
        """The variant for this seed, which is the same on every machine."""
        random = Random(f"{self.name} {seed}")
        for _ in range(_MOST_DRAWS):
            try:
                return self.make(random)
            except Unsuitable as unsuitable:
                why = str(unsuitable)
        raise CourseError(f"The problem {self.name} found no suitable numbers: {why}.")


# Enough for a generator that keeps one draw in fifty, and still an instant if it keeps none.
_MOST_DRAWS = 2000
SKILLS = ("calculate", "choose a model", "read a graph", "design", "find the slip", "interpret")


def problem(title: str, skill: str) -> Callable[[Callable[[Random], Variant]], Problem]:
    """Mark a function from a `random.Random` to a `Variant` as a problem of its file's chapter."""
    if skill not in SKILLS:
        raise CourseError(f'The skill of "{title}" must be one of: {", ".join(SKILLS)}.')
    return lambda make: Problem(make, title, skill)


def tex(value: float | Fraction, digits: int = 4) -> str:
    r"""A number for use between dollar signs: a fraction as one, and others to `digits` digits.

    >>> print(tex(Fraction(-3, 8)), tex(0.1 + 0.2), tex(9999.9999), tex(2.5e-7), tex(2 / 3, 2))
    -\tfrac{3}{8} 0.3 10{,}000 2.5 \times 10^{-7} 0.67
    """
    if isinstance(value, Fraction) and value.denominator > 1:
        return rf"{'-' * (value < 0)}\tfrac{{{abs(value.numerator)}}}{{{value.denominator}}}"
    if abs(value) >= 10**digits - 0.5 or value == int(value):
        return f"{round(value):,}".replace(",", "{,}")
    mantissa, _, power = f"{float(value):.{digits}g}".partition("e")
    return rf"{mantissa} \times 10^{{{int(power)}}}" if power else mantissa


def matrix(rows: Iterable[Iterable[float | Fraction | str]]) -> str:
    r"""A matrix for use between dollar signs, whose numbers are written by `tex`.

    >>> print(matrix([[0.5, 0], [-2, "k"]]))
    \begin{pmatrix} 0.5 & 0 \\ -2 & k \end{pmatrix}
    """
    lines = (" & ".join(x if isinstance(x, str) else tex(x) for x in row) for row in rows)
    return r"\begin{pmatrix} " + r" \\ ".join(lines) + r" \end{pmatrix}"
