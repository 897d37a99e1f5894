"""Problems on two variables and linearization."""

from random import Random

from matplotlib.axes import Axes

import episim as ep
from episim.course.problems import (
    Choice,
    Graph,
    Number,
    Variant,
    first_wrong_step,
    matrix,
    problem,
    require,
    tex,
)


def total(*terms: tuple[float, str]) -> str:
    """A sum of (coefficient, symbol) terms as one would write it, such as ``3 - x + 2y``."""
    text = "".join(
        f" {'-' if size < 0 else '+'} {'' if abs(size) == 1 and symbol else tex(abs(size))}{symbol}"
        for size, symbol in terms
        if size
    )
    return text[3:] if text.startswith(" +") else f"-{text[3:]}"


@problem("Classifying an equilibrium", "calculate")
def classify(random: Random) -> Variant:
    x, y = random.randint(1, 3), random.randint(1, 3)
    a, b, c, d = (random.choice([-3, -2, -1, 1, 2, 3]) for _ in range(4))
    trace, determinant = a * x + d * y, (a * d - b * c) * x * y
    discriminant = trace**2 - 4 * determinant
    # Half of all matrices are saddles, so some are passed over.
    require(trace and discriminant and determinant and (determinant > 0 or random.random() < 0.3))
    hints = {
        "A saddle": "A saddle has a negative determinant.",
        "A stable node": r"That needs $\tau < 0$ and $0 < 4\Delta \le \tau^2$.",
        "An unstable node": r"That needs $\tau > 0$ and $0 < 4\Delta \le \tau^2$.",
        "A stable spiral": r"That needs $\tau < 0$ and $\tau^2 < 4\Delta$.",
        "An unstable spiral": r"That needs $\tau > 0$ and $\tau^2 < 4\Delta$.",
    }
    if determinant < 0:
        kind, why = "A saddle", "The determinant is negative"
    else:
        shape = "node" if discriminant > 0 else "spiral"
        kind = f"{'A stable' if trace < 0 else 'An unstable'} {shape}"
        why = (
            f"The determinant is positive, the trace is {'negative' if trace < 0 else 'positive'} "
            rf"and $\tau^2 - 4\Delta = {discriminant}$"
        )
    del hints[kind]
    constants = (-a * x - b * y, -c * x - d * y)
    first = total((constants[0], ""), (a, "x"), (b, "y"))
    second = total((constants[1], ""), (c, "x"), (d, "y"))
    return Variant(
        f"Two species obey $x' = x({first})$ and $y' = y({second})$. They can live together at "
        f"the equilibrium $({x}, {y})$.",
        [
            Number(
                "What is the trace of the Jacobian there?",
                trace,
                decimals=1,
                slips=[(a + d, "Each bracket has a factor in front. Use the product rule.")],
            ),
            Number(
                "What is its determinant?",
                determinant,
                decimals=1,
                slips=[((a * d + b * c) * x * y, "Subtract the product off the diagonal.")],
            ),
            Choice("What kind of equilibrium is it?", kind, hints),
        ],
        "Both brackets are zero at the equilibrium. So by the product rule, each entry of the "
        "Jacobian is the factor in front times a derivative of the bracket: "
        f"$J = {matrix([[a * x, b * x], [c * y, d * y]])}$. Then "
        rf"$\tau = {trace}$ and $\Delta = {determinant}$. {why}, so this is {kind.lower()}.",
        given={"brackets": (first, second), "point": (x, y)},
    )


@problem("A spring as a system", "choose a model")
def spring(random: Random) -> Variant:
    mass = random.choice([2, 3, 4, 5, 10])
    c, k = random.randint(1, 8), random.randint(1, 12)
    require(c != k and c**2 != 4 * k)

    def system(pull: int, drag: int) -> str:
        return f"$x' = y$, $y' = {total((-pull, 'x'), (-drag, 'y'))}$"

    swapped = "The spring's force depends on the position $x$, and friction on the velocity $y$."
    massless = "Force is mass times acceleration, so divide by the mass."
    motions = ["It creeps back, passing rest once at most.", "It swings to and fro, ever less far."]
    swings = c**2 < 4 * k
    return Variant(
        f"A weight of ${mass}$ kg hangs on a spring. For each meter of its displacement $x$ from "
        f"rest, the spring pulls it back with ${mass * k}$ newtons. For each meter a second of its "
        f"velocity $y$, friction resists with ${mass * c}$ newtons. Force is mass times "
        "acceleration.",
        [
            Choice(
                "Which system describes it?",
                system(k, c),
                {
                    system(c, k): swapped,
                    system(mass * k, mass * c): massless,
                    system(mass * c, mass * k): f"{swapped} {massless}",
                },
            ),
            Choice(
                "What does the weight do after a push?",
                motions[swings],
                {motions[not swings]: "Are the eigenvalues real or complex?"},
            ),
        ],
        f"Newton's law says ${mass}x'' = -{mass * k}x - {mass * c}x'$. Divide by ${mass}$ and put "
        rf"$y = x'$, to get {system(k, c)}. Its matrix has $\tau = -{c}$ and $\Delta = {k}$, so "
        rf"$\tau^2 - 4\Delta = {c**2 - 4 * k}$ and the origin is a stable "
        f"{'spiral' if swings else 'node'}. {motions[swings]}",
        given={"mass": mass, "pull": mass * k, "drag": mass * c},
    )


@problem("Who wins the island?", "read a graph")
def read_the_nullclines(random: Random) -> Variant:
    # Where the slanting nullcline of each species meets the axis of sheep, and that of rabbits.
    s_across, r_across = random.sample(range(2, 9), 2)
    s_up, r_up = random.sample(range(2, 9), 2)
    require(abs(s_up - r_up) > 1)
    rabbits_invade, sheep_invade = r_across > s_across, s_up > r_up
    outcomes = {
        (True, True): "The two species always share it.",
        (True, False): "The rabbits always take it over.",
        (False, True): "The sheep always take it over.",
        (False, False): "The winner depends on the start.",
    }
    outcome = outcomes.pop((rabbits_invade, sheep_invade))

    def draw(ax: Axes) -> None:
        ax.plot([0, s_across], [s_up, 0], "--", color=ep.color("s"), label="$s$-nullcline")
        ax.plot([0, r_across], [r_up, 0], ":", color=ep.color("r"), label="$r$-nullcline")
        ax.set(xlabel="sheep $s$", ylabel="rabbits $r$", xlim=(0, 9), ylim=(0, 9))
        ax.set(xticks=range(10), yticks=range(10))
        ax.grid(color="0.85")
        ax.legend(loc="upper right")

    return Variant(
        "Sheep and rabbits compete for an island. The graph shows the slanting nullcline of each; "
        "the axes are nullclines too. Each species increases below its own line and declines above "
        "it.",
        [
            Number(
                "At what level would the sheep settle if there were no rabbits?",
                s_across,
                decimals=0,
                slips=[(r_across, "On that line it is the rabbits that hold steady.")],
                hint="Look along the axis $r = 0$ for the point where $s' = 0$.",
            ),
            Choice(
                "What becomes of an island that starts with some of each?",
                outcome,
                dict.fromkeys(
                    outcomes.values(),
                    "Can a few rabbits increase among sheep at their own level? And the reverse?",
                ),
            ),
        ],
        f"Sheep alone settle at $({s_across}, 0)$, where their nullcline meets their axis. A few "
        f"rabbits there are {'below' if rabbits_invade else 'above'} the $r$-nullcline, so they "
        f"{'increase' if rabbits_invade else 'die out'}. Rabbits alone settle at $(0, {r_up})$. A "
        f"few sheep there are {'below' if sheep_invade else 'above'} the $s$-nullcline, so they "
        f"{'increase' if sheep_invade else 'die out'}. {outcome}",
        Graph(
            draw,
            f"The s-nullcline runs straight from (0, {s_up}) to ({s_across}, 0), and the "
            f"r-nullcline from (0, {r_up}) to ({r_across}, 0).",
        ),
        given={"sheep_line": (s_across, s_up), "rabbit_line": (r_across, r_up)},
    )


@problem("Neither too little nor too much", "design")
def stable_range(random: Random) -> Variant:
    a = random.choice([1, 2, 4, 5])
    b, c = random.randint(2, 9), random.randint(2, 9)
    low, high = a, b * c / a
    require(high > low + 1)
    return Variant(
        "A pest is held in check by a predator. Small disturbances of the two from their "
        f"equilibrium obey $u' = {total((a, 'u'), (-b, 'v'))}$ and $v' = {c}u - kv$, where you can "
        "choose $k$. The equilibrium is asymptotically stable for one interval of $k$.",
        [
            Number(
                "Where does the interval begin?",
                low,
                decimals=2,
                slips=[(0, "The first diagonal entry is positive, and $k$ must outweigh it.")],
                hint="The trace must be negative.",
            ),
            Number(
                "Where does it end?",
                high,
                decimals=2,
                slips=[(-high, "Check the signs in the determinant.")],
                hint="The determinant must be positive.",
            ),
        ],
        rf"The matrix is ${matrix([[a, -b], [c, '-k']])}$, with $\tau = {a} - k$ and "
        rf"$\Delta = {total((b * c, ''), (-a, 'k'))}$. The trace is negative for $k > {low}$, and "
        f"the determinant is positive for $k < {tex(high)}$. Just below this interval the "
        "equilibrium is an unstable spiral, and above it a saddle.",
        given={"entries": (a, -b, c)},
    )


@problem("A slip in an eigenvector", "find the slip")
def wrong_step(random: Random) -> Variant:
    a, b = random.randint(-4, 3), random.choice([-2, -1, 1, 2])
    w, other = sorted(random.sample([-3, -2, -1, 1, 2, 3], 2), reverse=b > 0)
    # This matrix has the eigenvectors (1, w) and (1, other).
    c, d = -b * w * other, a + b * (w + other)
    large, small = a + b * w, a + b * other
    trace, determinant = large + small, large * small
    require(trace and determinant)
    slip = random.randint(1, 3)
    # Each step follows from the ones before it as they are printed, so only one is at fault.
    middle = trace if slip == 1 else -trace
    roots = (large, small) if slip == 3 else (-small, -large)
    found = -w if slip == 3 else (roots[0] - a) / b
    why = [
        r"The coefficient of $\lambda$ is minus the trace.",
        "The roots have the wrong signs: they must add up to the trace.",
        "A sign was lost in solving for the second component.",
    ]

    def equation(middle: int) -> str:
        return total((1, r"\lambda^2"), (middle, r"\lambda"), (determinant, "")) + " = 0"

    return Variant(
        f"Someone looks for the eigenvalues of $J = {matrix([[a, b], [c, d]])}$, and for an "
        "eigenvector of the greater one. They make one slip.\n\n"
        f"1. The characteristic equation is ${equation(middle)}$.\n"
        f"2. Its roots are ${roots[0]}$ and ${roots[1]}$.\n"
        f"3. For the greater root, the first row of $J$ gives the eigenvector $(1, {tex(found)})$.",
        [
            first_wrong_step(slip, of=3),
            Number(
                "The greater eigenvalue really has an eigenvector $(1, w)$. What is $w$?",
                w,
                decimals=1,
                slips=[
                    (found, "That value still carries the slip."),
                    (other, "That belongs to the lesser eigenvalue."),
                ],
            ),
        ],
        f"Step {slip} is wrong. {why[slip - 1]} The equation is ${equation(-trace)}$, with roots "
        rf"${large}$ and ${small}$. The first row of $J\mathbf w = \lambda\mathbf w$ says "
        f"${total((a, ''), (b, 'w'))} = {large}$, so $w = {w}$.",
        given={"J": [[a, b], [c, d]], "steps": [[1, middle, determinant], roots, found]},
    )


@problem("Leaving a saddle", "interpret")
def saddle(random: Random) -> Variant:
    s, r = random.choice([20, 30, 40, 50]), random.choice([40, 60, 80])
    growth, decay = random.choice([0.2, 0.4, 0.5]), random.choice([1, 2, 3])
    down, up = random.randint(1, 3), random.randint(1, 3)
    away, toward = random.choice([-3, -2, -1, 1, 2, 3]) / 10, random.choice([-7, -5, 4, 6]) / 10
    u, v = away + toward, up * toward - down * away
    fates = ["Rabbits gain and sheep decline.", "Sheep gain and rabbits decline."]
    return Variant(
        f"Sheep and rabbits have an equilibrium at $(s, r) = ({s}, {r})$. The Jacobian there has "
        f"the eigenvalue ${tex(growth)}$ along $(1, -{down})$, and $-{decay}$ along $(1, {up})$. "
        f"The island starts close by, at $({tex(s + u)}, {tex(r + v)})$.",
        [
            Number(
                f"Write the disturbance as $c_1(1, -{down}) + c_2(1, {up})$. What is $c_1$?",
                away,
                decimals=2,
                slips=[(toward, "That is $c_2$."), (u, "That is $c_1 + c_2$.")],
                hint="Subtract the equilibrium from the start, and solve two equations.",
            ),
            Choice(
                "According to the linearization, what happens in the end?",
                fates[away > 0],
                {
                    fates[away < 0]: "Only the growing term lasts. What is its sign?",
                    "Both return to the equilibrium.": "That would need $c_1 = 0$.",
                },
            ),
        ],
        f"The disturbance is $({tex(u)}, {tex(round(v, 1))})$, so $c_1 + c_2 = {tex(u)}$ and "
        f"${total((-down, 'c_1'), (up, 'c_2'))} = {tex(round(v, 1))}$. These give "
        f"$c_1 = {tex(away)}$ and $c_2 = {tex(toward)}$. The second term dies away, leaving "
        f"${tex(away)}e^{{{tex(growth)}t}}(1, -{down})$. {fates[away > 0]}",
        given={"values": (growth, -decay), "vectors": [(1, -down), (1, up)], "start": (u, v)},
    )
