"""`sweep` beside a loop of `odeint` on 10,000 SIR cases, each at 301 points over 150 days.

The error is the largest over states and times, relative to each value, on every 50th case,
against DOP853 at a tolerance of 1e-13. The loop has a hand-written right-hand side and the
loosest tolerance, in half powers of ten, that matches the error of `sweep`. The second table
shows growth at ten times the size, and the third the seasonal orbit diagram.
"""

import time

import numpy as np
from scipy.integrate import odeint, solve_ivp
from timing import best_times, peak_megabytes, print_table

import episim as ep

START = [0.95, 0.05, 0.0]
TIMES = np.linspace(0, 150, 301)


def rates(y, t, beta, gamma):
    S, I, _ = y.tolist()
    return [-beta * S * I, beta * S * I - gamma * I, gamma * I]


def by_loop(cases, tolerance):
    return np.array(
        [
            odeint(rates, START, TIMES, case, rtol=tolerance, atol=1e-14 * tolerance)
            for case in cases
        ]
    )


def by_sweep(rows):
    params = {"beta": np.linspace(0.15, 0.75, rows)[:, None], "gamma": np.linspace(0.08, 0.2, 100)}
    return ep.sweep(ep.models.sir(), TIMES, params)


def reference(case):
    return solve_ivp(
        lambda t, y: rates(y, t, *case), (0, 150), START, "DOP853", TIMES, rtol=1e-13, atol=1e-30
    ).y.T


def main():
    result = by_sweep(100)
    cases = list(zip(*(values.tolist() for values in result.params.values()), strict=True))
    exact = np.array([reference(case) for case in cases[::50]])

    def error(values):
        return np.abs(values[:, 1:] / exact[:, 1:] - 1).max()

    ours = error(np.stack([result[name][::50] for name in "SIR"], axis=-1))
    for tolerance in 10.0 ** -np.arange(6, 13.1, 0.5):
        if (theirs := error(by_loop(cases[::50], tolerance))) <= ours:
            break
    seconds = best_times(
        {"episim sweep": lambda: by_sweep(100), "odeint loop": lambda: by_loop(cases, tolerance)}, 3
    )
    print_table(
        ["10,000 cases", "Time (s)", "Error", "Time over episim's"],
        (
            [name, f"{s:.3f}", f"{e:.1e}", f"{s / seconds['episim sweep']:.1f}"]
            for (name, s), e in zip(seconds.items(), (ours, theirs), strict=True)
        ),
    )

    sizes = {"10,000": lambda: by_sweep(100), "100,000": lambda: by_sweep(1000)}
    print_table(
        ["Cases", "Time (s)", "Memory (MB)"],
        (
            [n, f"{s:.3f}", f"{peak_megabytes(sizes[n]):.0f}"]
            for n, s in best_times(sizes, 3).items()
        ),
    )

    start = time.process_time()
    forcing = {"epsilon": np.linspace(0, 0.3, 150)}
    orbits = ep.sweep(ep.models.seasonal_seir(), np.arange(150, 201), forcing, strict=False)
    print_table(
        ["Orbit diagram", "Time (s)", "Cases with six digits"],
        [["150 cases, 200 years", f"{time.process_time() - start:.1f}", orbits.trusted.sum()]],
    )


if __name__ == "__main__":
    main()
