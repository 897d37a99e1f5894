"""How often the 95% intervals of `fit` contain the truth.

One SIR outbreak (N = 10,000, I(0) = 10, beta = 0.5, gamma = 0.25) is solved by SciPy, and
observed every second day to day 60 with each kind of noise, from a fixed seed. Each data set is
fitted from the guess beta = 0.6, gamma = 0.3. With 400 data sets, a true coverage of 95% is
measured to within about 2 points.

    python benchmarks/fit_coverage.py [data sets]
"""

import sys
import warnings

import numpy as np
from scipy.integrate import odeint

import episim as ep

N, TRUTH = 10_000, {"beta": 0.5, "gamma": 0.25}
MODEL = ep.Model(f"""
    S -> I : beta*S*I/{N}
    I -> R : gamma*I
    S(0) = {N - 10}; I(0) = 10; R(0) = 0
""")


def rates(state: list[float], t: float) -> list[float]:
    infections = TRUTH["beta"] * state[0] * state[1] / N
    return [-infections, infections - TRUTH["gamma"] * state[1]]


def main(repeats: int) -> None:
    days = np.arange(0, 61, 2)
    susceptible, infected = odeint(rates, [N - 10, 10], days, rtol=1e-11, atol=1e-11).T
    infected, new, days = infected[1:], -np.diff(susceptible), days[1:]
    rng = np.random.default_rng(1)
    cases = [
        ("squares", "I", "normal, constant", lambda: rng.normal(infected, 30)),
        ("squares", "I", "Poisson", lambda: rng.poisson(infected)),
        ("squares", "I", "normal, 10% of the value", lambda: rng.normal(infected, infected / 10)),
        ("squares", "total S -> I", "Poisson, added up", lambda: rng.poisson(new).cumsum()),
        ("poisson", "new S -> I", "Poisson", lambda: rng.poisson(new)),
        ("poisson", "total S -> I", "Poisson, added up", lambda: rng.poisson(new).cumsum()),
        (
            "poisson",
            "new S -> I",
            "negative binomial, size 20",
            lambda: rng.negative_binomial(20, 20 / (20 + new)),
        ),
    ]
    print("| Loss | Observed | Noise | β covered | γ covered |\n|---|---|---|---|---|")
    for loss, quantity, noise, draw in cases:
        hits = dict.fromkeys(TRUTH, 0)
        for _ in range(repeats):
            with warnings.catch_warnings(action="ignore"):
                result = ep.fit(
                    MODEL,
                    {"day": days, "y": draw()},
                    time="day",
                    observe={"y": quantity},
                    estimate={"beta": 0.6, "gamma": 0.3},
                    loss=loss,
                )
            for name, (low, high) in result.intervals.items():
                hits[name] += low <= TRUTH[name] <= high
        shares = " | ".join(f"{count / repeats:.1%}" for count in hits.values())
        print(f"| {loss} | `{quantity}` | {noise} | {shares} |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 400)
