"""The outbreak lab, answered from its release alone, with plain lists and grid searches.

The format is that of ``vaccination_student.py``.
"""

# ruff: noqa
# fmt: off

# %% q1-daily
campus = ep.Model("""
    S -> I : beta*S*I/N
    I -> R : I/4
    beta = 0.5; N = 20000
    S(0) = N - I(0); I(0) = 20; R(0) = 0
""")


def daily_cases(beta, N, I0, last):
    S = ep.solve(campus.with_params(beta=beta, N=N).with_initial(I=I0), range(last + 1))["S"]
    return [S[day - 1] - S[day] for day in range(1, last + 1)]

# %% q2-loss
def poisson_loss(counts, means):
    return sum(m - y * np.log(m) for y, m in zip(counts, means))

# %% q2-estimate
def estimate_beta(counts):
    grid = np.arange(0.1, 0.9, 0.02)
    for _ in range(2):
        best = min(grid, key=lambda b: poisson_loss(counts, daily_cases(b, 20000, 20, len(counts))))
        grid = np.linspace(best - 0.02, best + 0.02, 41)
    return best

# %% q2-forecast
early = estimate_beta(cases[:15])
forecast = 20000 * ep.final_size(4 * early, s0=0.999, i0=0.001)

# %% q3-figure
steady = np.array(daily_cases(estimate_beta(cases), 20000, 20, 50))
fig, (top, bottom) = plt.subplots(2, sharex=True)
top.plot(days, cases, ".", days, daily_cases(early, 20000, 20, 50))
top.set(ylabel="new cases")
bottom.plot(days, (cases - steady) / np.sqrt(steady), ".")
bottom.set(xlabel="day", ylabel="Pearson residual")

# %% q3-verdict
# They are large and run in long stretches of one sign. An interval assumes that the model is right.

# %% q4-after
def closed(beta):
    run = ep.solve(campus.with_params(beta=early), range(51), changes={15: {"beta": beta}})
    return -np.diff(run["S"])


beta_after = min(np.arange(0.1, 0.4, 0.005), key=lambda b: poisson_loss(cases, closed(b)))

# %% q5-report
# Transmission halved at the closure, but the data cannot say why. Reopening brings a second wave.
