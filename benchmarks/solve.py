"""`solve` beside SciPy on one SIR epidemic: 301 points over 150 days, error under 1e-8.

The error is the largest over states and times, relative to each value, against mpmath's Taylor
method. Each SciPy contender gets a hand-written right-hand side and the loosest tolerance, in
half powers of ten, that meets the error. `solve` runs with its defaults, so its time includes
the second pass that checks the first. Times are the best of 200, after compilation.
"""

from functools import partial

import mpmath
import numpy as np
from scipy.integrate import odeint, solve_ivp
from timing import best_times, print_table

import episim as ep

BETA, GAMMA, START = 3 / 8, 1 / 8, [0.95, 0.05, 0.0]
TIMES = np.linspace(0, 150, 301)
TARGET = 1e-8


def rates(t, y):
    S, I, _ = y
    return [-BETA * S * I, BETA * S * I - GAMMA * I, GAMMA * I]


def by_solve_ivp(method, tolerance):
    return solve_ivp(
        rates, (0, 150), START, method, t_eval=TIMES, rtol=tolerance, atol=1e-7 * tolerance
    ).y.T


def by_odeint(tolerance):
    return odeint(
        lambda y, t: rates(t, y.tolist()), START, TIMES, rtol=tolerance, atol=1e-7 * tolerance
    )


def main():
    with mpmath.workdps(20):
        solution = mpmath.odefun(rates, 0, START)
        exact = np.array([solution(t) for t in TIMES], dtype=float)

    def error(values):
        return np.abs(values[1:] / exact[1:] - 1).max()

    def tuned(solver):
        tolerances = 10.0 ** -np.arange(6, 13.1, 0.5)
        return partial(solver, next(tol for tol in tolerances if error(solver(tol)) < TARGET))

    model = ep.models.sir()
    run = ep.solve(model, TIMES)
    peers = {
        f"solve_ivp {method}": tuned(partial(by_solve_ivp, method))
        for method in ("RK45", "DOP853", "LSODA")
    }
    peers["odeint, hand-written"] = tuned(by_odeint)
    errors = {name: error(peer()) for name, peer in peers.items()}
    errors["episim solve"] = error(np.column_stack([run[name] for name in "SIR"]))
    seconds = best_times({"episim solve": lambda: ep.solve(model, TIMES), **peers}, 200)
    print_table(
        ["Solver", "Time (ms)", "Error", "Time over episim's"],
        (
            [name, f"{1e3 * s:.2f}", f"{errors[name]:.1e}", f"{s / seconds['episim solve']:.1f}"]
            for name, s in seconds.items()
        ),
    )


if __name__ == "__main__":
    main()
