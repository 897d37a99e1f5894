"""The malaria lab, answered from its release alone, with a constrained optimizer.

The format is that of ``vaccination_student.py``.
"""

# ruff: noqa
# fmt: off

# %% q1-number
def cases_per_case(m, a, g):
    return (m * a * 0.5 / 0.05) * np.exp(-10 * g) * (a * 0.2 / g)


R0_now = round(cases_per_case(19, 0.3, 0.12), 2)

# %% q1-level
def prevalence(m, a, g):
    district = ep.Model("""
        x' = m*a*0.2*y*(1 - x) - 0.05*x
        y' = a*0.5*exp(-10*g)*x*(1 - y) - g*y
        x(0) = 0.5; y(0) = 0.5
    """, {"m": m, "a": a, "g": g})
    return ep.solve(district, 3000)["x"][-1]

# %% q2-plan
def controlled_R0(nets, spray, larvae):
    return cases_per_case(19 / np.exp(larvae / 50), 18 / (60 + nets), 0.12 + spray / 1000)

# %% q2-figure
money = np.linspace(0, 100)
for name, share in zip(["nets", "spray", "larvae"], np.eye(3)):
    plt.plot(money, [controlled_R0(*(share * spent)) for spent in money], label=name)
plt.axhline(1, color="gray")
plt.xlabel("thousands of dollars a year")
plt.ylabel("R0")
plt.legend()

# %% q3-margins
margins = ("-1/(30 + nets/2)", "-0.01 - 1/(spray + 120)", -0.02)

# %% q3-why
# A thousand dollars of spray never buys more than 0.0183, and of larval control always buys 0.02.

# %% q4-best
def best_plan(budget):
    from scipy.optimize import minimize

    return minimize(
        lambda plan: 100 * np.log(controlled_R0(*plan)),
        [budget / 3] * 3,
        bounds=[(0, budget)] * 3,
        constraints={"type": "eq", "fun": lambda plan: sum(plan) - budget},
    ).x

# %% q4-least
least_budget = next(b for b in np.arange(80, 200, 0.1) if controlled_R0(*best_plan(b)) <= 1)

# %% q5-advice
# Spend 40 on nets and the rest on larvae. The margin is thin, and malaria returns if funding stops.
