"""Guaranteed bounds on a function of time, by interval arithmetic."""

from functools import reduce

import numpy as np
import sympy as sp

from episim.algebra import TIME

Interval = tuple[np.ndarray, np.ndarray]

_PIECES = 4096
_INCREASING = {sp.exp: np.exp, sp.log: np.log, sp.tanh: np.tanh, sp.sinh: np.sinh}


def bounds(expr: sp.Expr, end: float) -> tuple[float, float]:
    """Numbers between which `expr` stays for 0 <= t <= `end`; not finite if none are found."""
    edges = np.linspace(0.0, end, _PIECES + 1)
    with np.errstate(all="ignore"):
        low, high = _enclose(expr, (edges[:-1], edges[1:]))
    return float(np.min(low)), float(np.max(high))


def _enclose(expr: sp.Expr, time: Interval) -> Interval:
    if expr == TIME:
        return time
    if expr.is_number:
        value = np.array(float(expr) if expr.is_real else np.nan)
        return value, value
    parts = [_enclose(part, time) for part in expr.args]
    lows, highs = zip(*parts, strict=True)
    low, high = parts[0]
    if isinstance(expr, sp.Add | sp.Min | sp.Max):
        join = np.add if expr.is_Add else np.minimum if isinstance(expr, sp.Min) else np.maximum
        return reduce(join, lows), reduce(join, highs)
    if expr.is_Mul:
        return reduce(lambda a, b: _hull(*(x * y for x in a for y in b)), parts)
    if expr.is_Pow:
        if expr.exp.is_even:
            low, high = _size(low, high)
        least, most = _hull(*(x**y for x in (low, high) for y in parts[1]))
        pole = (low <= 0) & (high >= 0) & (lows[1] < 0)
        return np.where(pole, -np.inf, least), np.where(pole, np.inf, most)
    if expr.func in _INCREASING:
        return _INCREASING[expr.func](low), _INCREASING[expr.func](high)
    if isinstance(expr, sp.Abs):
        return _size(low, high)
    if isinstance(expr, sp.cosh):
        return _hull(*map(np.cosh, _size(low, high)))
    if isinstance(expr, sp.sin | sp.cos):
        # Neither is ever steeper than 1.
        middle = (np.sin if isinstance(expr, sp.sin) else np.cos)((low + high) / 2)
        return np.maximum(middle - (high - low) / 2, -1), np.minimum(middle + (high - low) / 2, 1)
    return np.array(-np.inf), np.array(np.inf)


def _hull(*values: np.ndarray) -> Interval:
    return reduce(np.minimum, values), reduce(np.maximum, values)


def _size(low: np.ndarray, high: np.ndarray) -> Interval:
    return np.maximum(np.maximum(low, -high), 0), np.maximum(-low, high)
