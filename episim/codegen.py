"""Fast numerical functions from SymPy expressions."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any, Literal

import sympy as sp


@lru_cache(maxsize=512)
def compiled(
    names: tuple[str, ...],
    expressions: tuple[sp.Expr, ...],
    backend: Literal["math", "numpy", "mpmath"] = "math",
) -> Callable[..., list[Any]]:
    """A function of one value for each name that returns the list of the expressions' values.

    The source is printed from the expression trees with the names replaced by numbered ones,
    so nothing that a reader typed reaches Python, and names such as ``lambda`` are safe.
    """
    arguments = [sp.Symbol(f"_{place}") for place in range(len(names))]
    renamed = dict(zip(map(sp.Symbol, names), arguments, strict=True))
    body = [sp.S(expression).xreplace(renamed) for expression in expressions]
    return sp.lambdify(arguments, body, modules=backend, docstring_limit=0)
