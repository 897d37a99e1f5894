"""The competition lab, answered from its release alone, with the stable curve in place of bisection.

The format is that of ``vaccination_student.py``.
"""

# ruff: noqa
# fmt: off

# %% q1-points
points = {(1, 1), (0, 2), (5, 0), (0, 0)}

# %% q1-regions
# The invaders are steady on $x = 0$ and $x + 4y = 5$, and the natives on $y = 0$ and $x + y = 2$.
# Each species grows below its own sloping line and declines above it.

# %% q2-matrix
jacobian = [["5 - 2x - 4y", "-4x"], ["-y", "2(1 - y) - x"]]

# %% q2-eigen
eigenpairs = [(-3, (1, 0.5)), (1, (-2, 1))]

# %% q3-kind
def classify(matrix):
    (a, b), (c, d) = matrix
    trace, det = a + d, a * d - b * c
    if det < 0:
        return "saddle"
    return ("stable " if trace < 0 else "unstable ") + ("node" if trace**2 > 4 * det else "spiral")

# %% q3-meaning
# The origin is an unstable node, each species alone is a stable node, and $(1, 1)$ is a saddle.

# %% q4-figure
lake = ep.Model("x' = x*(5 - x - 4*y); y' = y*(2 - x - y)")
starts = [(0.2, 0.5), (1, 0.2), (3, 3), (6, 1.5)]
ax = ep.phase_portrait(lake, {"x": (0, 6), "y": (0, 3)}, starts=starts)
ax.set(xlabel="invaders (thousands)", ylabel="natives (thousands)")

# %% q4-border
def natives_needed(x0):
    from scipy.integrate import solve_ivp

    # The border is the stable curve, which leaves the saddle with slope 1/2.
    def slope(x, y):
        return y * (2 - x - y) / (x * (5 - x - 4 * y))

    if abs(x0 - 1) < 1e-3:
        return 1
    nudge = np.sign(x0 - 1) * 1e-4
    return solve_ivp(slope, (1 + nudge, x0), [1 + nudge / 2], rtol=1e-8).y[0, -1]

# %% q5-point
crossing = ("(3 + h)/3", "(3 - h)/3")

# %% q5-rate
h_critical = 3

# %% q5-advice
# One release that takes the natives over the border will do. Traps work too, and can be put away
# once the lake is on the natives' side of that border.
