"""Peaks, troughs and crossings of a quantity along a solution, located by root finding.

References
----------
R. P. Brent, *Algorithms for Minimization Without Derivatives* (1973), chapters 3 and 4.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np
import scipy  # This loads scipy.optimize on first use, so the playground starts without it.
import sympy as sp

from episim.simulation.ode.dense_output import Curve, SteppedCurve
from episim.simulation.ode.evaluation import along
from episim.simulation.ode.ivp import Track
from episim.support.algebra import TIME, derivative
from episim.support.codegen import compiled

Point = tuple[float, float]

# Relative wiggles smaller than this are the integrator's, not the solution's.
_NOISE = 1e-8
# The error that a value typically has. Two values closer than this are not told apart.
_ERROR = _NOISE / 10
# A summit rises above its nodes by far less than this share of the range, because the nodes are
# the integrator's steps. Tops that are lower than the best by more need not be refined.
_CONTENDER = 0.1
# How many nodes to either side of the highest are searched for the true summit. The integrator
# evaluates the equations in clusters of a few nearly equal times.
_NEIGHBORS = 4
# A root is refined to these shares of its bracket and its time, far below the solution's error.
_ROOT_IN_BRACKET, _ROOT_IN_TIME = 1e-11, 1e-13


class PeakFinder:
    """An expression in states, parameters and time, followed along a curve."""

    def __init__(self, expr: sp.Expr, curve: Curve) -> None:
        self.expr, self.curve, self.problem = expr, curve, curve.problem
        nodes, states = curve.nodes, curve.problem.equations.states
        self.times, self.values = nodes.times, self._on(nodes)
        self.state = states.index(expr.name) if expr.is_Symbol and expr.name in states else None

        # Heights order the nodes. Logarithms keep the order of values too small for a float.
        i = self.state
        if i is not None and i not in self.problem.signed and self.values.min() >= 0:
            plain = np.log(np.maximum(self.values, math.ulp(0.0)))
            self.heights = np.where(nodes.charts[:, i] > 0, nodes.coordinates[:, i], plain)
            self.noise = _NOISE
        elif self.values.min() > 0:
            self.heights, self.noise = np.log(self.values), _NOISE
        else:
            self.heights, self.noise = self.values, _NOISE * float(np.abs(self.values).max())

    def highest(self) -> Point:
        """The largest value, ends included. Of several equal ones, the first."""
        tops = [k for k, direction in self._turns if direction > 0] or [0]
        best = self.values[tops].max()
        margin = _CONTENDER * (best - self.values.min())
        points = [self._summit(k, 1) for k in tops if self.values[k] >= best - margin]
        best = max(value for _, value in points)
        return next(point for point in points if point[1] >= best - _NOISE * abs(best))

    def extremes(self, direction: int) -> list[Point]:
        """The interior maxima (direction 1) or minima (direction -1)."""
        return [self._summit(k, turn) for k, turn in self._turns[1:-1] if turn == direction]

    def crossings(self, level: float) -> list[float]:
        """The times at which the quantity passes from one side of `level` to the other."""
        times, values = self.times, self.values
        # A summit between two nodes may reach over the level although neither node does.
        for k, direction in self._turns:
            around = self.values[max(k - 1, 0) : k + 2]
            if 0 <= direction * (level - self.values[k]) <= np.ptp(around):
                time, value = self._summit(k, direction)
                at = times.searchsorted(time)
                times, values = np.insert(times, at, time), np.insert(values, at, value)
        gaps = values - level
        clear = np.flatnonzero(np.abs(gaps) > _ERROR * abs(level))
        found = []
        for j in np.flatnonzero(np.diff(np.sign(gaps[clear]))):
            a, b = clear[j], clear[j + 1]
            ends = {times[a]: gaps[a], times[b]: gaps[b]}
            found.append(_root(lambda time: self._value(time) - level, ends))
        return found

    @cached_property
    def _turns(self) -> list[tuple[int, int]]:
        """The nodes at which the quantity turns, ends included: 1 for a top, -1 for a bottom."""
        turns, heading, top, bottom = [], 0, 0, 0
        heights = self.heights.tolist()
        for k, height in enumerate(heights):
            top = k if height > heights[top] else top
            bottom = k if height < heights[bottom] else bottom
            if heading >= 0 and height < heights[top] - self.noise:
                turns.append((top, 1))
                heading, bottom = -1, k
            elif heading <= 0 and height > heights[bottom] + self.noise:
                turns.append((bottom, -1))
                heading, top = 1, k
        if heading:
            # A quantity that levels off is still on its way, whatever the last digits say.
            turns.append((len(heights) - 1, heading))
        return turns

    def _summit(self, k: int, direction: int) -> Point:
        """The extreme next to node k."""
        best = float(self.times[k]), float(self.values[k])
        if isinstance(self.curve, SteppedCurve):
            return best
        # Very close nodes can be ordered by noise, so walk uphill until the slope turns.
        for j in sorted(range(k - _NEIGHBORS, k + _NEIGHBORS), key=lambda j: abs(j + 0.5 - k)):
            if not 0 <= j < len(self.times) - 1:
                continue
            a, b = float(self.times[j]), math.nextafter(self.times[j + 1], 0.0)
            ends = {a: self._slope(a), b: self._slope(b)}
            if direction * ends[a] > 0 >= direction * ends[b]:
                time = _root(self._slope, ends)
                found = time, self._value(time)
            elif self.times[j + 1] in self.problem.starts:
                # The quantity may jump when a parameter changes.
                found = float(self.times[j + 1]), self._value(b)
            else:
                continue
            if direction * (found[1] - best[1]) >= -_ERROR * abs(best[1]):
                return found
        return best

    def _on(self, track: Track) -> np.ndarray:
        return along(self.expr, self.problem, track.times, track.values)

    def _at(self, time: float) -> Track:
        return self.curve.after(int(self.times.searchsorted(time, "right")) - 1, time)

    def _value(self, time: float) -> float:
        return float(self._on(self._at(time))[0])

    def _slope(self, time: float) -> float:
        """The rate of change, up to a positive factor. NaN where there is none."""
        track, equations = self._at(time), self.problem.equations
        params = self.problem.params_at(time)
        if self.state is not None:
            chart, trouble = tuple(track.charts[0].astype(np.int8).tolist()), list[object]()
            rate = equations.rates(chart, params, trouble)(track.coordinates[0], time)[self.state]
            return math.nan if trouble else rate * (chart[self.state] or 1)
        values = track.values[0]
        rates = self.problem.rates(values.tolist(), time)
        if rates is None:
            return math.nan
        with np.errstate(all="ignore"):
            return float(np.dot(self._gradient(*values, time, *params), [*rates, 1.0]))

    @cached_property
    def _gradient(self) -> Callable[..., list[float]]:
        variables = (*self.problem.equations.states, TIME.name)
        slopes = tuple(derivative(self.expr, name) for name in variables)
        return compiled(variables + self.problem.equations.params, slopes, "numpy")


def _root(function: Callable[[float], float], ends: dict[float, float]) -> float:
    """A zero between two times. The known end values are kept, so the bracket always holds."""
    a, b = ends

    def known_or_new(time: float) -> float:
        value = ends[time] if time in ends else function(time)
        return 0.0 if math.isnan(value) else value

    return float(
        scipy.optimize.brentq(
            known_or_new, a, b, xtol=_ROOT_IN_BRACKET * (b - a), rtol=_ROOT_IN_TIME, disp=False
        )
    )
