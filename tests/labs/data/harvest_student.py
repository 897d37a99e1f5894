"""The harvest lab, answered from its release alone, with a fixed step and a grid search.

The format is that of ``vaccination_student.py``.
"""

# ruff: noqa
# fmt: off

# %% q1-slope
slope = "r (K^2 - 3 N^2)/K^2"

# %% q1-levels
roots = np.sort(np.roots([-0.6 / 100**2, 0, 0.6, -22]))
threshold, settled = roots[roots > 0]

# %% q1-figure
bay = ep.Model("N' = r*N*(1 - N^2/K^2) - H; r = 0.6; K = 100; H = 22; N(0) = 100")
ax = ep.phase_line(bay, {"N": (0, 100)})
ax.set(xlabel="stock (thousand tonnes)", ylabel="rate (thousand tonnes a year)")

# %% q2-fold
fold = ("K/sqrt(3)", "2 sqrt(3) r K/9")

# %% q2-working
# The slope vanishes at $N = K/\sqrt{3}$, where growth is $2rK/(3\sqrt{3}) = 23.09$.
# So 22 can be sustained, but only by a stock above the threshold.

# %% q3-step
def rk4_step(f, x, h):
    slopes = [f(x)]
    for part in (0.5, 0.5, 1):
        slopes.append(f(x + part * h * slopes[-1]))
    return x + h * np.average(slopes, axis=0, weights=[1, 2, 2, 1])

# %% q3-order
counts = np.array([10, 20, 40, 80, 160])
errors = []
for count in counts:
    stock = 10
    for _ in range(count):
        stock = rk4_step(lambda N: 0.6 * N * (1 - N**2 / 100**2), stock, 4 / count)
    errors.append(abs(stock - 100 / np.sqrt(1 + 99 * np.exp(-4.8))))
plt.loglog(4 / counts, errors, "o-")
plt.xlabel("step (years)")
plt.ylabel("error (thousand tonnes)")
print(np.polyfit(np.log(4 / counts), np.log(errors), 1)[0])

# %% q4-time
def collapse_time(H, start):
    years, stock = 0, start
    while stock > 0:
        stock = rk4_step(lambda N: 0.6 * N * (1 - N**2 / 100**2) - H, stock, 0.02)
        years += 0.02
    return years

# %% q5-safe
def safe_quota(low, r, K):
    stocks = np.linspace(0, low, 5001)
    return np.max(r * stocks * (1 - (stocks / K) ** 2))

# %% q5-advice
# Half of the settled stock is below the threshold, so a quota of 22 would empty the bay.
# Take less, and stop fishing after a storm. The model knows nothing of the ages of the fish.
