"""Problems on the reproduction number in larger models."""

import math
from fractions import Fraction
from random import Random

import numpy as np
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


@problem("Two kinds of case", "calculate")
def two_kinds(random: Random) -> Variant:
    # In tenths, so that the eigenvalue comes out exactly.
    top, a, d, b = (random.randint(*span) for span in [(8, 30), (2, 20), (2, 20), (1, 12)])
    c, remainder = divmod((top - a) * (top - d), b)
    require(top > max(a, d) and not remainder and c <= 20 and c != b)
    require(10 not in (a, b), "the statement would say '1 cows'")
    R0, a, b, c, d = (tenths / 10 for tenths in (top, a, b, c, d))
    return Variant(
        f"While an infection is rare, an infected cow infects on average ${tex(a)}$ cows and "
        f"${tex(c)}$ sheep over its whole illness. An infected sheep infects ${tex(b)}$ cows and "
        f"${tex(d)}$ sheep.",
        [
            Number(
                "Generation $0$ is $100$ infected cows. How many sheep are in generation $2$?",
                100 * c * (a + d),
                decimals=0,
                slips=[(100 * b * (a + d), "Each column of $K$ lists what one case causes.")],
                hint="Multiply the starting cases by the next-generation matrix twice.",
            ),
            Number(
                r"What is $\mathcal R_0$?",
                R0,
                decimals=2,
                slips=[
                    (max(a + c, b + d), "That is the total for one kind of case, but kinds mix."),
                    (max(a, d), "That leaves out the infections between the species."),
                ],
                hint="Find the larger eigenvalue of the next-generation matrix.",
            ),
        ],
        f"With cows first, $K = {matrix([[a, b], [c, d]])}$. Generation $1$ has "
        rf"${tex(100 * a)}$ cows and ${tex(100 * c)}$ sheep, who infect ${tex(100 * a)} \times "
        rf"{tex(c)} + {tex(100 * c)} \times {tex(d)} = {tex(100 * c * (a + d))}$ sheep. The "
        rf"eigenvalues solve $(z - {tex(a)})(z - {tex(d)}) = {tex(b * c)}$, and the larger is "
        rf"$\mathcal R_0 = {tex(R0)}$.",
        given={"K": [[a, b], [c, d]]},
    )


@problem("From a story to a matrix", "choose a model")
def story(random: Random) -> Variant:
    onward, cured, ends = random.sample([0.05, 0.1, 0.15, 0.2, 0.25, 0.4, 0.5], 3)
    early, late = random.sample([0.2, 0.3, 0.4, 0.6, 0.8], 2)
    leaves = onward + cured
    R0 = early / leaves + onward / leaves * late / ends
    return Variant(
        f"Every case of an infection begins mild. Mild cases turn severe at the rate ${onward}$ a "
        f"day, and recover without doing so at the rate ${cured}$. Severe cases recover at the "
        f"rate ${ends}$. While the infection is rare, a mild case infects ${early}$ people a day "
        f"and a severe one ${late}$. Write the linearized model as $x' = (F - V)x$, with the mild "
        "cases first and only new infections in $F$.",
        [
            Choice(
                "Which matrix is $V$?",
                f"${matrix([[leaves, 0], [-onward, ends]])}$",
                {
                    f"${matrix([[leaves, -onward], [0, ends]])}$": (
                        "Each row is one compartment's equation. Which compartment gains?"
                    ),
                    f"${matrix([[cured, 0], [-onward, ends]])}$": (
                        "A case that turns severe also leaves the mild compartment."
                    ),
                    f"${matrix([[cured, -onward], [0, ends]])}$": (
                        "Write out the two equations. Turning severe appears in both."
                    ),
                },
            ),
            Number(
                r"What is $\mathcal R_0$?",
                R0,
                decimals=2,
                slips=[(early / leaves + late / ends, "Not every case becomes severe.")],
                hint="How long does a new case spend in each stage, on average?",
            ),
        ],
        f"Mild cases leave at the total rate ${tex(leaves)}$, and the part ${onward}$ enters the "
        f"second equation, so $V = {matrix([[leaves, 0], [-onward, ends]])}$. A new case is mild "
        f"for $1/{tex(leaves)}$ days. With chance ${onward}/{tex(leaves)}$ it is then severe for "
        rf"$1/{ends}$ days. So $\mathcal R_0 = {early}/{tex(leaves)} + ({onward}/{tex(leaves)})"
        f"({late}/{ends}) = {R0:.2f}$, which is the top left entry of $FV^{{-1}}$.",
        given={"onward": onward, "cured": cured, "ends": ends, "early": early, "late": late},
    )


@problem("Strength from speed", "read a graph")
def growth_curve(random: Random) -> Variant:
    doubling, start = random.choice([3, 4, 5, 6, 8, 10]), random.choice([5, 10, 20])
    latent, infectious = random.sample([2, 3, 4, 5, 6, 8, 10], 2)
    rate = math.log(2) / doubling
    first, second = 1 + rate * latent, 1 + rate * infectious
    # Only every second doubling falls on a line of the grid.
    days, cases = 2 * doubling * np.arange(4), start * 4 ** np.arange(4)

    def draw(ax: Axes) -> None:
        ax.semilogy(days, cases, color=ep.color("I"))
        ax.set_yticks(cases, labels=[str(count) for count in cases])
        ax.minorticks_off()
        ax.set(xlabel="time (days)", ylabel="people infectious (log scale)", xticks=days)
        ax.grid(color="0.8")

    return Variant(
        "The graph shows the early growth of an epidemic in a city with no immunity. Use the SEIR "
        f"model without births or deaths, with a mean latent period of ${latent}$ days and a mean "
        f"infectious period of ${infectious}$.",
        [
            Number(
                "What is the growth rate, per day?",
                rate,
                decimals=3,
                slips=[
                    (1 / doubling, r"That is doublings per day. Cases grow like $e^{\lambda t}$."),
                    (rate / 2, "Look again at the factor between lines of the grid."),
                ],
                hint=r"Read two points, and fit $e^{\lambda t}$ through them.",
            ),
            Number(
                r"What is $\mathcal R_0$?",
                first * second,
                decimals=1,
                slips=[(second, "That ignores the latent period.")],
                hint="Use the characteristic equation of the linear system for $E$ and $I$.",
            ),
        ],
        rf"Cases are multiplied by $4$ every ${2 * doubling}$ days, so $\lambda = (\ln 4)/"
        rf"{2 * doubling} = {rate:.3f}$. Then $\mathcal R_0 = (1 + \lambda/\sigma)(1 + \lambda/"
        rf"\gamma) = (1 + {latent}\lambda)(1 + {infectious}\lambda) = {first:.3f} \times "
        f"{second:.3f} = {first * second:.1f}$.",
        Graph(
            draw,
            f"A straight line on a log scale, from {start} people infectious on day 0 to "
            f"{cases[-1]} on day {days[-1]}.",
        ),
        given={"days": days, "cases": cases, "latent": latent, "infectious": infectious},
    )


@problem("How much less travel?", "design")
def weaken_the_link(random: Random) -> Variant:
    a, b = (random.randrange(10, 100, 5) / 100 for _ in range(2))
    c = random.choice([0.4, 0.5, 0.6, 0.75, 0.8])
    safe = math.sqrt((1 - a) * (1 - b))
    require(a != b and safe < 0.9 * c and math.isclose(100 * safe, round(100 * safe)))
    R0 = (a + b) / 2 + math.hypot((a - b) / 2, c)
    return Variant(
        f"Two towns are of equal size. A case in the first causes ${a}$ cases there, and a case in "
        f"the second causes ${b}$ there. A case in either also causes ${c}$ in the other town. You "
        "can reduce the contact between the towns, but nothing else.",
        [
            Number(
                r"What fraction of that contact must stop to bring $\mathcal R_0$ down to $1$?",
                1 - safe / c,
                decimals=2,
                slips=[
                    (1 - 1 / R0, "That would do if all transmission were cut, at home too."),
                    (1 - safe**2 / c**2, "The cut acts on both directions of travel."),
                ],
                hint="For which link is $1$ an eigenvalue of the next-generation matrix?",
            )
        ],
        f"With a link $c$, the matrix has the eigenvalue $1$ when $c^2 = (1 - {a})(1 - {b}) = "
        f"{tex(safe**2)}$. So $c$ must fall from ${c}$ to ${tex(safe)}$, a cut of "
        f"$1 - {tex(safe)}/{c} = {1 - safe / c:.2f}$.",
        given={"a": a, "b": b, "c": c},
    )


@problem("A slip in the recipe", "find the slip")
def wrong_step(random: Random) -> Variant:
    sigma, gamma = random.sample([2, 3, 4, 5, 6], 2)
    early, late = random.randint(1, 3), random.randint(4, 9)
    slip = random.randint(1, 3)
    # Each step follows from the ones before it as they are printed, so only one is at fault.
    V = [[sigma, 0], [sigma if slip == 1 else -sigma, gamma]]
    diagonal = [Fraction(1, sigma), Fraction(1, gamma)][:: -1 if slip == 2 else 1]
    inverse = [[diagonal[0], Fraction(0)], [Fraction(-V[1][0], sigma * gamma), diagonal[1]]]
    corner, beside = early * inverse[0][0] + late * inverse[1][0], late * inverse[1][1]
    claimed = corner + beside if slip == 3 else corner
    require(claimed)
    right = Fraction(early, sigma) + Fraction(late, gamma)
    why = [
        f"$V$ is subtracted, so the flow into $I$ must appear as $-{sigma}$.",
        "The two diagonal entries are in each other's places, as multiplying by $V$ shows.",
        "It adds up the top row of $FV^{-1}$. That matrix is triangular, so its eigenvalues are on "
        "its diagonal.",
    ]
    return Variant(
        f"With time in weeks, $E' = ({tex(early) * (early > 1)}E + {late}I)S - {sigma}E$ and "
        f"$I' = {sigma}E - {gamma}I$. Without the disease, $S = 1$. Someone rightly finds "
        f"$F = {matrix([[early, late], [0, 0]])}$, and then makes one slip."
        "\n\n"
        f"1. The transitions are $V = {matrix(V)}$.\n"
        f"2. The inverse is $V^{{-1}} = {matrix(inverse)}$.\n"
        rf"3. From $FV^{{-1}}$, we get $\mathcal R_0 = {tex(abs(claimed))}$.",
        [
            first_wrong_step(slip, of=3),
            Number(
                r"What is the right $\mathcal R_0$?",
                float(right),
                decimals=2,
                slips=[(float(abs(claimed)), "That value still carries the slip.")],
            ),
        ],
        f"Step {slip} is wrong. {why[slip - 1]} Put right, the first column of $V^{{-1}}$ holds "
        f"the weeks that a new case spends in each stage, $1/{sigma}$ and $1/{gamma}$. So "
        rf"$\mathcal R_0 = {early}/{sigma} + {late}/{gamma} = {tex(float(right), 3)}$.",
        given={"params": (early, late, sigma, gamma), "steps": [V, inverse, abs(claimed)]},
    )


@problem("Fractions and head counts", "interpret")
def head_counts(random: Random) -> Variant:
    m = random.choice([4, 5, 8, 10, 20, 40])
    people = random.choice([0.1, 0.2, 0.25, 0.3, 0.4, 0.5, 0.6])
    lower = random.choice([0.5, 1.5, 2, 2.5, 3, 4])
    upper = m * people
    trip = upper * lower
    require(1.5 < trip < 25)
    return Variant(
        "A model of a mosquito-borne infection follows the infected fraction of people, and then "
        f"that of mosquitoes. There are ${m}$ mosquitoes per person. In those variables the "
        f"next-generation matrix is $K = {matrix([[0, upper], [lower, 0]])}$.",
        [
            Number(
                "While the infection is rare, how many people does one infected mosquito infect?",
                people,
                decimals=2,
                slips=[
                    (upper, "That entry turns a fraction of mosquitoes into a fraction of people."),
                    (upper * m, "There are fewer people than mosquitoes, not more."),
                ],
                hint="Suppose that one percent of the mosquitoes are infected, and count heads.",
            ),
            Number(
                "What fraction of the people need a perfect vaccine to stop it from spreading?",
                1 - 1 / trip,
                decimals=2,
                slips=[(1 - trip**-0.5, "The vaccine cuts only one of the two steps.")],
                hint="How many human cases does one human case lead to?",
            ),
        ],
        f"A fraction $y$ of the mosquitoes infect a fraction ${tex(upper)}y$ of the people. Among "
        f"$H$ people, that is ${m}Hy$ mosquitoes infecting ${tex(upper)}Hy$ people, or "
        rf"${people}$ each. The round trip multiplies cases by ${tex(upper)} \times {lower} = "
        f"{tex(trip)}$, in any units. Vaccinating a fraction $p$ multiplies that by $1 - p$, so we "
        f"need $p = 1 - 1/{tex(trip)} = {1 - 1 / trip:.2f}$.",
        given={"m": m, "K": [[0, upper], [lower, 0]]},
    )
