"""The vaccination lab, answered in another style than its master: SymPy, SciPy and rounding.

``# %% ID`` starts the answer for the cell with that id. An id that the lab does not have is a cell
that the student added, and it goes just before the next answer. Markdown is written as comments.
"""

# ruff: noqa
# fmt: off

# %% my-symbols
β, ρ, N = sp.symbols("β ρ N", positive=True)
S, I = sp.symbols("S I", nonnegative=True)

# %% q1-endemic
endemic = {I: (β*N - ρ)/β, S: 1.0*ρ/β}

# %% q1-work
# Setting both derivatives to zero gives one condition, since they are opposites:
#
# $$
# \begin{aligned}
# 0 &= \frac{\beta SI}{N} - \frac{\rho I}{N} \\
#   &= \frac{I}{N}\left(\beta S - \rho\right).
# \end{aligned}
# $$
#
# So either $I=0$, or $S^* = \rho/\beta$ and $I^* = \dfrac{\beta N-\rho}{\beta}$. In the second case the same *number* of islanders is always ill, though not the same people. This only makes sense if $I^*>0 \iff \mathcal{R}_0>1$.

# %% q2-jacobian
new_cases = (β*S - ρ)*I/N
jacobian = sp.Matrix([-new_cases, new_cases]).jacobian([S, I])

# %% q2-free
jacobian_free = jacobian.subs({S: N, I: 0})

# %% q2-endemic
jacobian_endemic = jacobian.subs(endemic)

# %% q2-work
# Differentiating each equation by $S$ and then by $I$,
# $$J = \begin{bmatrix} \frac{\partial S'}{\partial S} & \frac{\partial S'}{\partial I} \\ \frac{\partial I'}{\partial S} & \frac{\partial I'}{\partial I} \end{bmatrix} = \frac1N \begin{bmatrix} -\beta I & \rho-\beta S \\ \beta I & \beta S-\rho \end{bmatrix}.$$
# At $(N,0)$ the first column vanishes because $I=0$. At the endemic state the second column vanishes because $\beta S=\rho$.

# %% q3-free
eigen_free = jacobian_free.eigenvects()

# %% q3-endemic
eigen_endemic = [("(ρ - β N)/N", np.array([2.5, -2.5])), (0.0, "(0, -3)")]

# %% q3-work
# Both matrices are triangular, so their eigenvalues lie on the diagonal. With $k = \beta-\rho/N$:
#
# | State | $\det(J-\lambda I)$ | Eigenvalue | Condition on $\vec v$ |
# |---|:-:|--:|---|
# | disease-free | $\lambda(\lambda-k)$ | $0$ | $v_2=0$ |
# | | | $k$ | $v_1=-v_2$ |
# | endemic | $\lambda(\lambda+k)$ | $0$ | $v_1=0$ |
# | | | $-k$ | $v_1=-v_2$ |

# %% q4-rate
growth_rate = "ℛ₀·ρ/N − ρ/N"

# %% q4-stability
stability = ("Stable", "Unstable")

# %% q4-work
# Only the eigenvector $(1,-1)$ keeps the population fixed, so only its eigenvalue matters, and
#
# \begin{equation}
# \lim_{t\to\infty} e^{\lambda t} = \begin{cases} 0 & \text{if } \mathcal{R}_0 < 1, \\ \infty & \text{if } \mathcal{R}_0 > 1. \end{cases}
# \end{equation}
#
# At $\mathcal R_0=1$ we get $\dot I = -\beta I^2/N < 0$, so the infection still fades, but slowly.

# %% q5-newspaper
# **Will the sniffles ever leave?** That depends on how many people each sick person infects while the rest of us are well. This is people per person, so it is a plain number with no units. Below one, the cases dwindle to nothing. Above one, they grow until a steady share of the island is ill, and stay there.

# %% q6-equilibria
c = sp.Symbol("c", real=True)
sir_equilibria = sp.Matrix([1 - c, 0, c])

# %% q7-compare
# There are two differences.
#
# 1. The SIR equilibria fill a line, where the SIS model has two points.
# 2. None of them has anyone infected.
#
# Both come from immunity. Nobody returns to $s$, so an outbreak burns its fuel and stops wherever it happens to be.

# %% my-solver
from scipy.integrate import solve_ivp

def sir(R0, start, **options):
    def slopes(tau, y):
        s, i, r = y
        return [-R0*s*i, R0*s*i - i, i]
    return solve_ivp(slopes, (0, 100), start, rtol=1e-7, atol=1e-9, **options)

# %% q8-size
def outbreak_size(R0, s0, i0, r0):
    return round(s0 + i0 - sir(R0, [s0, i0, r0]).y[0, -1], 2)

# %% q8-values
sigma_high = 0.67
sigma_low = 0.18

# %% q8-discussion
# Only $\mathcal{R}_0=1.5$ gives an epidemic, since $i'(0) = (1.35-1)(0.1) > 0$. It reaches 67% of the island, against 18%. Neither reaches everyone: the cases run out before the susceptible people do.

# %% q9-size
def vaccinated_size(p, R0, s0, i0):
    r = sir(R0, [s0 - p*s0, i0, p*s0]).y[2]
    return r[-1:] - r[0]

# %% q9-figure
ps = [0, 0.2, 0.4, 0.6, 0.8, 1]
plt.plot(ps, [vaccinated_size(p, 1.5, 0.9, 0.1) for p in ps], "s-")
plt.xlabel("fraction vaccinated p")
plt.ylabel("outbreak size σ")
plt.show()

# %% q9-discussion
# The curve bends: the first doses help most, because they also protect people who were not vaccinated. At $p=1$ we still count the 10% who were ill to begin with.

# %% q10-duration
def duration(p, R0, s0, i0):
    run = sir(R0, [s0 - p*s0, i0, p*s0], events=lambda tau, y: y[1] - 0.005)
    return f"{run.t_events[0][0]:.2f}"

# %% q10-figure
taus = np.linspace(0, 12, 200)
for p in ps:
    plt.plot(taus, sir(1.5, [0.9 - 0.9*p, 0.1, 0.9*p], t_eval=taus).y[1], label=f"p = {p}")
    print("p =", p, "lasts", duration(p, 1.5, 0.9, 0.1))
plt.xlabel("time τ (infectious periods)")
plt.ylabel("fraction infected i")
plt.legend()

# %% q10-discussion
# The peak drops and is gone by $p=0.4$. The duration lags behind: $p = 0.2$ cuts the size by a third, but the duration only from 10.25 to 9.54.

# %% q11-value
p_critical = sp.Rational(7, 27)

# %% q11-formula
def critical_fraction(R0, s0):
    p = sp.Symbol("p")
    return sp.solve(R0*(1 - p)*s0 - 1, p)[0]

# %% q11-advice
# We need $i'(0)\le 0$:
#
# \begin{align*}
# \mathcal{R}_0(1-p)s_0 - 1 &\le 0 \\
# p &\ge \boxed{1-\frac{1}{\mathcal{R}_0 s_0}} \approx 0.26.
# \end{align*}
#
# > Order at least 2,334 doses, and more if the boat has room: every extra dose still prevents illness.

# %% q12-limits
# - The vaccine may fail in some people, so our order is too *small*.
# - People who hear of an outbreak stay home, so our sizes are too *large*. We could model this by $s' = -\mathcal{R}_0 e^{-ai} s i$ and $i' = \mathcal{R}_0 e^{-ai} s i - i$, where $a$ measures caution.
