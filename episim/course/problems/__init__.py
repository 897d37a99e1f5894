"""The problem bank. A file in ``exercises/problems/`` is written with these names."""

from episim.course.problems.variant import (
    Choice,
    Graph,
    Number,
    Variant,
    first_wrong_step,
    matrix,
    problem,
    require,
    tex,
)

__all__ = [
    "Choice",
    "Graph",
    "Number",
    "Variant",
    "first_wrong_step",
    "matrix",
    "problem",
    "require",
    "tex",
]
