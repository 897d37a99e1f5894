"""Poincaré's return map on a ray that starts at an equilibrium."""

import math
import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.integrate import LSODA, DenseOutput
from scipy.optimize import brentq

from episim.analysis.cycles.plane import Plane
from episim.analysis.stability import ROUNDING
from episim.support.codegen import compiled

# A lap of van der Pol's oscillator at mu = 1000 takes about 8,000 steps at the finest tolerance.
_MOST_STEPS = 20_000
# An orbit on which both states have turned back this often without getting round the center is
# circling something else, or is at rest but for rounding.
_MOST_TURNS = 16
# An orbit this many times as far out as it began has escaped.
_ESCAPED = 1e9
# Long enough for any lap. The solver gets there in a few steps once an orbit has come to rest.
_FOREVER = 1e30
# The error allowed is a share of the lap's size, but never under this share of the center's
# coordinates, in whose rounding the rates themselves are lost.
_ROUNDING = 1e-15
# Points kept in each of the solver's steps, which puts extremes right to about six digits.
_POINTS_PER_STEP = 8
# exp overflows just above this.
LARGEST_EXPONENT = 700.0


class Unfinished(Exception):
    """The solver gave up before the fate of an orbit was known."""


@dataclass(frozen=True)
class Lap:
    """Once round the center, from distance `start` on the ray to distance `end`.

    `way` is 1 forward in time and -1 backward. `growth` is the integral of the divergence that
    way, `slope` the derivative of `end` by `start`, and `size` the farthest that the lap went.
    """

    start: float
    end: float
    way: int
    time: float
    growth: float
    slope: float
    size: float
    steps: list[DenseOutput]

    @property
    def gap(self) -> float:
        """Positive if orbits here wind outward as time goes forward."""
        return self.way * (self.end - self.start)


@dataclass(frozen=True)
class ReturnMap:
    """The ray runs from the place `center` along the first axis."""

    plane: Plane
    center: np.ndarray

    @cached_property
    def _aspect(self) -> float:
        """The height of small orbits over their width."""
        (_, across), (up, _) = np.abs(self.plane.linearize(self.center)[1])
        return math.sqrt(up / across) if up > 0 and across > 0 else 1.0

    @cached_property
    def winding(self) -> int:
        """1 if the smallest orbits wind outward, -1 if inward, and 0 if that is not clear."""
        values = np.linalg.eigvals(np.nan_to_num(self.plane.linearize(self.center)[1]))
        signs = np.sign(values.real) * (np.abs(values.real) > ROUNDING * np.abs(values).max())
        return int(signs[0]) if signs[0] == signs[1] else 0

    def lap(self, start: float, way: int, tolerance: float, keep: bool = False) -> Lap | None:
        """None if the orbit never gets round. With `keep`, the lap can give its `orbit`."""
        plane, aspect = self.plane, self._aspect
        function = compiled(plane.rates.names, (*plane.rates.exprs, plane.divergence))
        (u0, v0), (sign_x, sign_y) = self.center.tolist(), plane.signs.tolist()

        def rates(_: float, state: np.ndarray) -> list[float]:
            u, v, _ = state.tolist()
            try:
                x = sign_x * math.exp(u0 + u) if sign_x else u0 + u
                y = sign_y * math.exp(v0 + v) if sign_y else v0 + v
                return [way * float(rate) for rate in function(x, y)]
            except (ArithmeticError, ValueError, TypeError):
                return [math.nan] * 3

        errors = tolerance * start * np.array([1, aspect]) + _ROUNDING * np.abs(self.center)
        first = np.array([start, 0, 0])
        solver = LSODA(rates, 0, first, _FOREVER, rtol=tolerance, atol=[*errors, tolerance])
        steps = []
        u, v, du, dv, angle, size, turns_u, turns_v = start, 0.0, 0.0, 0.0, 0.0, start, 0, 0
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for _ in range(_MOST_STEPS):
                before = solver.t
                solver.step()
                new_u, new_v, _ = solver.y.tolist()
                new_v /= aspect
                reach = math.hypot(new_u, new_v)
                # Time stands still at a blow-up, and NaN marks the edge of the rates' domain.
                if solver.status != "running" or solver.t == before or not reach < _ESCAPED * start:
                    return None
                angle += math.atan2(u * new_v - v * new_u, u * new_u + v * new_v)
                turns_u += du * (new_u - u) < 0
                turns_v += dv * (new_v - v) < 0
                if min(turns_u, turns_v) > _MOST_TURNS or reach < errors[0]:
                    return None
                around = abs(angle) > 1.5 * math.pi and v * angle < 0 <= new_v * angle
                u, v, du, dv, size = new_u, new_v, new_u - u, new_v - v, max(size, reach)
                if keep or around:
                    steps.append(solver.dense_output())
                if around:
                    break
            else:
                raise Unfinished
        last = steps[-1]
        time = last.t_min
        if last(time)[1] * angle < 0:
            time = brentq(lambda t: last(t)[1], time, last.t_max, xtol=_ROUNDING * last.t_max)
        end, _, growth = last(time).tolist()
        # Areas grow by exp(growth), and the flux across the ray turns an area into a length.
        leaving, arriving = rates(0, first)[1], rates(0, np.array([end, 0, 0]))[1]
        slope = math.exp(min(growth, LARGEST_EXPONENT)) * leaving / (arriving or math.nan)
        return Lap(start, end, way, time, growth, slope, size, steps)

    def orbit(self, lap: Lap) -> tuple[np.ndarray, np.ndarray]:
        """The times and points of a closed lap, forward in time."""
        times = [
            np.linspace(step.t_min, min(step.t_max, lap.time), _POINTS_PER_STEP, endpoint=False)
            for step in lap.steps
        ]
        offsets = [step(t)[:2].T for step, t in zip(lap.steps, times, strict=True)]
        points = self.plane.points(self.center + np.vstack([*offsets, offsets[0][0]]))
        t = np.concatenate([*times, [lap.time]])
        return (t, points) if lap.way > 0 else (lap.time - t[::-1], points[::-1])
