"""A model's equations as fast Python functions, in plain or logarithmic coordinates.

A *chart* has one entry per state: 0 where the coordinate is the state itself, 1 where it is
log(x), and -1 where it is log(-x). The generated source holds only names made here, never a
name that was typed.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, cached_property, lru_cache, reduce
from struct import Struct
from typing import Any

import numpy as np
import scipy  # This loads scipy.special on first use, so the playground starts without it.
import sympy as sp
from sympy.printing.str import StrPrinter

from episim.model import Model
from episim.simulation.ode.cancellation import without_cancellation
from episim.simulation.ode.layers import Layers
from episim.simulation.ode.log_transform import per_head, scaled
from episim.simulation.ode.switches import Switches, timed_steps
from episim.simulation.ode.tolerances import LARGEST_LOG
from episim.support.algebra import TIME

Chart = tuple[int, ...]
Rates = Callable[[np.ndarray, float], Sequence[float]]

# A trial step may leave the equations' domain. LSODA accepts a step that gives NaN, but it
# rejects one that gives this rate and tries a shorter one. It is above HUGE, so that a Jacobian
# can tell it from a real rate, and its square is still a float.
REJECTED = 1e120

# With more states than this, logarithmic coordinates are made from the plain function by NumPy.
# Compiling each new chart would take longer than the integration: half a second at 200 states.
_MANY_STATES = 12
# That is safe while no product of states can leave the range e^-600 to e^600, which leaves a
# factor of 1e47 for the parameters before floats run out.
_SAFE_LOG = 600

_FUNCTIONS = ("exp", "expm1", "log", "log1p", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh")
_FOR_NUMBERS = {name: getattr(math, name) for name in _FUNCTIONS} | {
    "pow": math.pow,
    "Abs": abs,
    "Heaviside": lambda z, at_zero: 1.0 if z >= 0 else 0.0,
    "side": lambda z: math.copysign(1.0, z) if z else 0.0,
    "logistic": lambda z: 1 / (1 + math.exp(-z)) if z > -LARGEST_LOG else math.exp(z),
    "whole": lambda z: z,
    "Min": min,
    "Max": max,
    "slope": lambda value, z: value / z if z else 1.0,
    "scaled": lambda weight, z: weight * math.exp(z) if weight else 0.0,
}
_FOR_ARRAYS = {name: getattr(np, name) for name in _FUNCTIONS} | {
    "pow": np.power,
    "Abs": np.abs,
    "Heaviside": np.heaviside,
    "side": np.sign,
    "Min": lambda *choices: reduce(np.minimum, choices),
    "Max": lambda *choices: reduce(np.maximum, choices),
    "slope": lambda value, z: np.where(z == 0, 1.0, value / z),
    "scaled": lambda weight, z: np.where(weight == 0, 0.0, weight * np.exp(z)),
    "logistic": lambda z: scipy.special.expit(z),
    "whole": lambda z: z,
}

_ONE_CASE = """
def bind(params, trouble, rescue, out):
    [{params}] = params
    def rates(y, t):
        [{coordinates}] = y.tolist()
        try:
            {steps}
            return [{results}]
        except (ArithmeticError, ValueError) as error:
            if isinstance(error, OverflowError) and (result := rescue(y, t)):
                return result
            if not trouble or isinstance(error, ValueError):
                trouble[:] = t, error
            return {rejected}
    if out is None:
        return rates
    view = memoryview(out)
    def rates_in_place(y, t):
        [{coordinates}] = y.tolist()
        try:
            {steps}
            pack(view, 0, {results})
        except (ArithmeticError, ValueError):
            return rates(y, t)
        return out
    return rates_in_place
"""
_MANY_CASES = """
def bind(params):
    [{params}] = params
    def rates(y, t, out):
        [{coordinates}] = y
        {steps}
        [{slots}] = [{results}]
    return rates
"""


class _Printer(StrPrinter):
    def _print_Pow(self, expr: sp.Pow, rational: bool = False) -> str:
        # Python's ** would turn a negative base complex instead of failing.
        if expr.exp.is_Integer or expr.exp == sp.S.Half:
            return str(super()._print_Pow(expr))
        return f"pow({self._print(expr.base)}, {self._print(expr.exp)})"

    def _print_Rational(self, expr: sp.Number) -> str:
        return repr(float(expr))

    _print_Float = _print_Pi = _print_Exp1 = _print_Rational

    def _print_Integer(self, expr: sp.Integer) -> str:
        return str(expr.p) if abs(expr.p) < 2**31 else repr(float(expr))

    def _print_ImaginaryUnit(self, expr: sp.Expr) -> str:
        return "sqrt(-1)"

    _print_ComplexInfinity = _print_NaN = _print_ImaginaryUnit


class CompiledRates:
    """The equations of a model without its numbers, so that refitting never recompiles.

    Each of the `steps` in time is replaced by a parameter, which comes after the model's own.
    """

    def __init__(
        self,
        states: tuple[str, ...],
        params: tuple[str, ...],
        equations: tuple[sp.Expr, ...],
        steps: tuple[sp.Expr, ...] = (),
    ) -> None:
        self._given = states, params, equations, steps
        self.switches = Switches(params, steps)
        settings = {step: sp.Symbol(f"step {k}") for k, step in enumerate(steps)}
        params += tuple(symbol.name for symbol in settings.values())
        equations = tuple(rate.xreplace(settings) for rate in equations)
        self.states, self.params, self.typed = states, params, equations
        self.plain: Chart = (0,) * len(states)
        self._x = [sp.Symbol(f"x{i}") for i in range(len(states))]
        self._p = [sp.Symbol(f"p{i}") for i in range(len(params))]
        ours = dict(zip(map(sp.Symbol, states + params), self._x + self._p, strict=True))
        self._equations = [
            without_cancellation(rate.xreplace(ours), set(self._x)) for rate in equations
        ]
        self.autonomous = not any(rate.has(TIME) for rate in equations)
        self._binder = lru_cache(maxsize=64)(self._compile)
        self.plain_rates = lru_cache(maxsize=8)(self._plain_rates)
        self._source = lru_cache(maxsize=64)(self._write)

    def __reduce__(self) -> tuple[Any, ...]:
        return CompiledRates, self._given

    def rates(
        self, chart: Chart, params: Sequence[float], trouble: list[Any], in_place: bool = False
    ) -> Rates:
        """The function (y, t) -> y'. It leaves a time and an error that it met in `trouble`.

        With `in_place`, each call overwrites the array that the last one returned. That suits
        `odeint`, which copies it at once, and spends a fifth of its time converting lists.
        """
        if len(chart) > _MANY_STATES and any(chart):
            return self._divided(chart, params, trouble)
        return self._bound(chart, params, trouble, in_place)

    def _plain_rates(self, params: tuple[float, ...]) -> Rates:
        """The function (x, t) -> x'. Where that has no value, every rate is REJECTED."""
        return self._bound(self.plain, params, [], False)

    def rates_at_points(
        self,
        chart: Chart,
        params: Sequence[float],
        trouble: list[Any],
        points: np.ndarray,
        t: float,
    ) -> np.ndarray:
        """The rates at many points, a row each, as a Jacobian needs them."""
        if len(chart) <= _MANY_STATES:
            rates = self._bound(chart, params, trouble, False)
            return np.array([rates(point, t) for point in points])
        y, out, logs = points.T.copy(), np.empty(points.shape[::-1]), np.flatnonzero(chart)
        if np.abs(y[logs]).max(initial=0.0) < _SAFE_LOG / self._degree:
            y[logs] = np.array(chart)[logs, None] * np.exp(y[logs])
            self.array_rates(self.plain, np.array(params))(y, np.float64(t), out)
            out[logs] /= y[logs]
        else:
            self.array_rates(chart, np.array(params))(y, np.float64(t), out)
        return out.T

    def _divided(self, chart: Chart, params: Sequence[float], trouble: list[Any]) -> Rates:
        """The rates of logarithms as plain rates over states, wherever floats allow that."""
        plain, limit = self._fastest_plain(params), _SAFE_LOG / self._degree
        logs = slice(None) if all(chart) else np.flatnonzero(chart)
        signs = np.array(chart, dtype=float)[logs]
        exact = cache(lambda: self._bound(chart, params, trouble, True))

        @np.errstate(all="ignore")
        def rates(y: np.ndarray, t: float) -> Sequence[float]:
            # argmax and the dot product below are several times faster than max and all.
            if not abs((u := y[logs])[np.abs(u).argmax()]) < limit:
                return exact()(y, t)
            x = y.copy()
            x[logs] = states = signs * np.exp(u)
            # A list in place of the array means that the plain function met trouble.
            result: Any = plain(x, t)
            if isinstance(result, list) or not math.isfinite(result.dot(result)):
                return exact()(y, t)
            result[logs] /= states
            return result

        return rates

    def _fastest_plain(self, params: Sequence[float]) -> Callable[[np.ndarray, float], Any]:
        if not self._layers.worthwhile:
            return self._bound(self.plain, params, [], True)
        with np.errstate(all="ignore"):
            constants = self._constants(*np.array(params, dtype=float))
        return self._layers.bind(constants, _FOR_ARRAYS)

    @cached_property
    def _layers(self) -> Layers:
        return Layers(self._equations, self._x)

    @cached_property
    def _constants(self) -> Callable[..., Any]:
        return self._of_params(map(_Printer().doprint, self._layers.constants))

    def _of_params(self, formulas: Iterable[str]) -> Callable[..., Any]:
        return _define(f"def bind({_names(self._p)}): return [{', '.join(formulas)}]", _FOR_ARRAYS)

    @cached_property
    def _degree(self) -> float:
        """The most states that any product in the equations multiplies together."""
        states = set(self._x)

        def degree(part: sp.Expr) -> float:
            if part.is_Pow and (inner := degree(part.base)):
                return inner * abs(float(part.exp)) if part.exp.is_number else math.inf
            parts = [degree(argument) for argument in part.args]
            return sum(parts) if part.is_Mul else max(parts, default=part in states)

        return max(1.0, *map(degree, self._equations))

    def _bound(
        self, chart: Chart, params: Sequence[float], trouble: list[Any], in_place: bool
    ) -> Rates:
        def rescue(y: np.ndarray, t: float) -> list[float] | None:
            # The steep switch 1/(1 + exp(z)) is simply zero where exp(z) overflows.
            out = np.empty(len(y))
            with np.errstate(all="ignore"):
                self.array_rates(chart, np.array(params))(y, np.float64(t), out)
            return out.tolist() if np.isfinite(out).all() else None

        out = np.empty(len(chart)) if in_place else None
        return self._binder(chart, False)(params, trouble, rescue, out)

    def array_rates(self, chart: Chart, params: Iterable[Any]) -> Callable[..., None]:
        """The function (y, t, out) that writes y' to `out`, with one column per case."""
        return self._binder(chart, True)(params)

    @cached_property
    def proportional(self) -> tuple[bool, ...]:
        """Which states are a factor of their own equation, and so can never reach zero."""
        x, u = sp.Dummy(positive=True), sp.Dummy()

        def divides(state: sp.Symbol, term: sp.Expr) -> bool:
            if state in sp.Mul.make_args(term) or term == 0:
                return True
            return term.has(state) and not per_head(term.xreplace({state: x}), x, {x: u}).has(
                scaled
            )

        return tuple(
            all(divides(state, term) for term in sp.Add.make_args(rate))
            for state, rate in zip(self._x, self._equations, strict=True)
        )

    @cached_property
    def collectors(self) -> frozenset[int]:
        """The states that can only grow when no parameter or initial value is negative."""
        safe = [x for x, keeps in zip(self._x, self.proportional, strict=True) if keeps]
        signs = {symbol: sp.Dummy(positive=True) for symbol in safe + self._p}
        return frozenset(
            i
            for i, rate in enumerate(self._equations)
            if rate.free_symbols <= signs.keys()
            and not self.proportional[i]
            and rate.xreplace(signs).is_positive
        )

    @cached_property
    def thresholds(self) -> list[sp.Expr]:
        """The arguments of the steps that are left in the equations."""
        steps = set().union(*(rate.atoms(sp.Heaviside) for rate in self.typed))
        return sorted((step.args[0] for step in steps), key=sp.default_sort_key)

    def landmarks(self, params: Sequence[Any]) -> list[Any]:
        """The times written into the equations, such as 50 in exp(-(t - 50)^2)."""
        with np.errstate(all="ignore"):
            return list(self._landmarks(*map(np.asarray, params)))

    @cached_property
    def _landmarks(self) -> Callable[..., Any]:
        roots = set()
        for rate in self._equations:
            waves = {wave: sp.Dummy() for wave in rate.atoms(sp.sin, sp.cos)}
            for part in rate.xreplace(waves).atoms(sp.Add):
                offset, moving = part.as_independent(TIME, as_Add=True)
                speed = sp.expand_mul(moving / TIME)
                if moving != 0 and not speed.has(TIME) and not part.has(*self._x, sp.Dummy):
                    roots.add(-offset / speed)
        return self._of_params(sorted(map(_Printer().doprint, roots)))

    def _compile(self, chart: Chart, arrays: bool) -> Callable[..., Any]:
        source = (_MANY_CASES if arrays else _ONE_CASE).format(**self._source(chart))
        pack = Struct(f"{len(chart)}d").pack_into
        return _define(source, _FOR_ARRAYS if arrays else _FOR_NUMBERS | {"pack": pack})

    def _write(self, chart: Chart) -> dict[str, str]:
        """The pieces of source that the two templates share."""
        sizes = {i: sp.Symbol(f"size{i}", positive=True) for i, sign in enumerate(chart) if sign}
        logs = {size: sp.Symbol(f"u{i}") for i, size in sizes.items()}
        signed = {self._x[i]: chart[i] * size for i, size in sizes.items()}
        results = []
        for i, rate in enumerate(self._equations):
            rate = rate.xreplace(signed)
            results.append(chart[i] * per_head(rate, sizes[i], logs) if chart[i] else rate)
        used = set().union(*(result.free_symbols for result in results))
        shared, results = sp.cse(results, sp.numbered_symbols("c"), order="none")
        show = _Printer({"order": "none"}).doprint
        steps = [f"{size} = exp({u})" for size, u in logs.items() if size in used]
        steps += [f"{name} = {show(value)}" for name, value in shared]
        coordinates = [logs[sizes[i]] if i in sizes else x for i, x in enumerate(self._x)]
        return {
            "params": _names(self._p),
            "coordinates": _names(coordinates),
            "steps": "; ".join(steps),
            "results": ", ".join(map(show, results)),
            "slots": ", ".join(f"out[{i}]" for i in range(len(chart))),
            "rejected": str([REJECTED] * len(chart)),
        }


def _names(symbols: Sequence[sp.Symbol]) -> str:
    return ", ".join(symbol.name for symbol in symbols)


def _define(source: str, functions: dict[str, Any]) -> Callable[..., Any]:
    namespace = {"inf": math.inf, **functions}
    exec(source, namespace)
    return namespace["bind"]


@lru_cache(maxsize=128)
def _shared(
    states: tuple[str, ...], params: tuple[str, ...], rates: tuple[sp.Expr, ...], keep_steps: bool
) -> CompiledRates:
    return CompiledRates(states, params, rates, () if keep_steps else timed_steps(rates, states))


def rates_of(
    model: Model, counters: Mapping[str, sp.Expr] | None = None, keep_steps: bool = False
) -> CompiledRates:
    """The compiled equations, shared by all models that differ only in their numbers.

    `counters` are extra states. With `keep_steps`, steps in time stay in the equations.
    """
    equations = {**model.equations, **(counters or {})}
    return _shared(tuple(equations), model.param_names, tuple(equations.values()), keep_steps)
