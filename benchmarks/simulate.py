"""`simulate` beside rebop, a Gillespie library written in Rust, on SIR epidemics.

Both are exact, start with 1% infected at R0 = 3, and record 201 times over 200 days. rebop is
called through its public `run`, once per run, with mass-action rates (its fastest kind). The
mean final sizes show that both simulate the same process. The second table shows growth at ten
times the runs and ten times the population.
"""

from functools import partial

import numpy as np
import rebop
from timing import best_times, peak_megabytes, print_table

import episim as ep

SIR = ep.Model("""
    S -> I : beta*S*I/N
    I -> R : gamma*I
    beta = 0.3; gamma = 0.1
    S(0) = N - I(0); I(0) = N/100; R(0) = 0
""")


def by_episim(runs, size):
    result = ep.simulate(SIR.with_params(N=size), np.linspace(0, 200, 201), runs=runs, seed=1)
    return result["R"][:, -1].mean() / size


def by_rebop(runs, size):
    chain = rebop.Gillespie()
    chain.add_reaction(0.3 / size, ["S", "I"], ["I", "I"])
    chain.add_reaction(0.1, ["I"], ["R"])
    start = {"S": size - size // 100, "I": size // 100}
    results = [chain.run(start, tmax=200, nb_steps=200, rng=seed) for seed in range(runs)]
    return np.mean([result["R"].values[-1] for result in results]) / size


def main():
    rows = []
    for runs, size in ((1000, 1000), (100, 100_000)):
        ours, theirs = partial(by_episim, runs, size), partial(by_rebop, runs, size)
        sizes = f"{ours():.4f}, {theirs():.4f}"
        a, b = best_times({"episim": ours, "rebop": theirs}, 5).values()
        rows.append([f"{runs:,}", f"{size:,}", f"{a:.3f}", f"{b:.3f}", f"{b / a:.2f}", sizes])
    print_table(["Runs", "N", "episim (s)", "rebop (s)", "rebop over episim", "Final sizes"], rows)

    cases = {
        f"{runs:,} runs, N = {size:,}": partial(by_episim, runs, size)
        for runs, size in ((1000, 1000), (10_000, 1000), (100, 100_000), (100, 1_000_000))
    }
    print_table(
        ["Size", "Time (s)", "Memory (MB)"],
        (
            [n, f"{s:.3f}", f"{peak_megabytes(cases[n]):.0f}"]
            for n, s in best_times(cases, 2).items()
        ),
    )


if __name__ == "__main__":
    main()
