"""Problems on contact matrices."""

import math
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


def diaries(a: int, b: int, c: int, d: int) -> str:
    return (
        f"On an average day a child has ${a}$ contacts with children and ${b}$ with adults, and "
        f"an adult has ${c}$ with children and ${d}$ with adults."
    )


def town(random: Random) -> tuple[tuple[int, int, int, int], int]:
    """A contact matrix, row by row, and its larger eigenvalue, which is a whole number."""
    c = random.randint(1, 3)
    b = c * random.choice([2, 3, 4])
    # The eigenvalue exceeds the two diagonal entries by numbers whose product is bc.
    gap = random.choice([k for k in range(1, b * c + 1) if b * c % k == 0])
    largest = random.randint(10, 20)
    a, d = largest - gap, largest - b * c // gap
    require(a > d > 2)
    return (a, b, c, d), largest


@problem("From diaries to a reproduction number", "calculate")
def first_generations(random: Random) -> Variant:
    (a, b, c, d), largest = town(random)
    p, days = random.choice([0.02, 0.03, 0.04, 0.05]), random.choice([4, 5, 6])
    R0, children = p * days * largest, c / (b + c)
    share = c / (c + largest - a)
    # A share of one half could be guessed.
    require(R0 > 1.1 and share != 0.5)
    return Variant(
        f"{diaries(a, b, c, d)} A contact transmits with probability ${tex(p)}$, a case is "
        f"infectious for ${days}$ days, and nobody is immune.",
        [
            Number(
                r"What is $\mathcal R_0$?",
                R0,
                decimals=2,
                slips=[
                    (
                        p * days * (a + b),
                        "That is for a sick child, and not all cases are children.",
                    ),
                    (
                        p * days * (children * (a + b) + (1 - children) * (c + d)),
                        "That is for the average resident, who is not the average case.",
                    ),
                ],
                hint="Find the larger eigenvalue of the contact matrix first.",
            ),
            Number(
                "Once the mix of early cases has settled, what proportion are children?",
                share,
                decimals=2,
                slips=[(b / (b + largest - a), "To count people, transpose the contact matrix.")],
                hint="Find the leading eigenvector of the next-generation matrix.",
            ),
        ],
        rf"Counted in people, $K = {tex(p * days)}{matrix([[a, c], [b, d]])}$. Without the "
        f"factor, the trace is ${a + d}$ and the determinant ${a * d - b * c}$, so the "
        "eigenvalues are "
        rf"${largest}$ and ${a + d - largest}$. Thus $\mathcal R_0 = {tex(p * days)} \times "
        f"{largest} = {tex(R0)}$. The first row gives ${a}x_1 + {c}x_2 = {largest}x_1$, so "
        f"children and adults are in the ratio ${c} : {largest - a}$, and the children's share is "
        f"${share:.2f}$.",
        given={"contacts": [[a, b], [c, d]], "p": p, "days": days},
    )


@problem("The entry that nobody measured", "choose a model")
def missing_entry(random: Random) -> Variant:
    staff, ratio = random.choice([20, 40, 60]), random.choice([0.25, 0.5, 2, 4])
    patients = round(staff * ratio)
    own, met = random.randint(3, 9), random.choice([2, 4, 6])
    colleagues = random.randint(2, 9)
    p = random.choice([0.02, 0.05, 0.1])

    def force(contacts: float) -> str:
        return f"${tex(p)}({'' if contacts == 1 else tex(contacts)}y_1 + {colleagues}y_2)$"

    require(len({met * ratio, met, met / ratio, own}) == 4)
    return Variant(
        f"A hospital has ${patients}$ patients and ${staff}$ workers. Each day a patient "
        f"has ${own}$ contacts with patients and ${met}$ with workers, and a worker has "
        f"${colleagues}$ with other workers. A contact transmits with probability ${tex(p)}$. The "
        "fractions of the patients and of the workers who are infectious are $y_1$ and $y_2$.",
        [
            Choice(
                "At what rate is a susceptible worker infected in the hospital?",
                force(met * ratio),
                {
                    force(met): "The two groups report equal totals, not equal numbers each.",
                    force(met / ratio): "The smaller group has more of these contacts each.",
                    force(own): "That is how many patients a patient meets.",
                },
            )
        ],
        rf"Patients have ${patients} \times {met} = {patients * met}$ contacts a day "
        f"with workers. The ${staff}$ workers share the same contacts, so each has "
        f"${tex(met * ratio)}$. A worker's risk comes from a worker's contacts, so the rate is "
        f"{force(met * ratio)}.",
        given={"sizes": (patients, staff), "met": met, "colleagues": colleagues, "p": p},
    )


@problem("A survey of antibodies", "read a graph")
def antibodies(random: Random) -> Variant:
    young = random.choice([4, 5, 6, 8, 10])
    old = young + random.choice([5, 10, 15, 20])
    first, second = (k / 10 for k in sorted(random.sample(range(2, 10), 2)))
    early = -math.log(1 - first) / young
    late = math.log((1 - first) / (1 - second)) / (old - young)

    def draw(ax: Axes) -> None:
        ax.plot([0, young, old], [0, first, second], "o", color=ep.color("R"), clip_on=False)
        ax.set(xlabel="age (years)", ylabel="proportion with antibodies", ylim=(0, 1))
        ax.set(xticks=[0, young, old], yticks=[k / 10 for k in range(11)])
        ax.grid(color="0.8")

    return Variant(
        "An infection has long been at a steady level, and leaves antibodies for life. Nobody is "
        "vaccinated or born immune. The graph shows a survey, in which each proportion is a "
        "multiple of $0.1$.",
        [
            Number(
                f"What is the mean force of infection, per year, before age ${young}$?",
                early,
                decimals=3,
                slips=[(first / young, "That forgets that the susceptible become fewer.")],
                hint="The susceptible fraction decays exponentially with age.",
            ),
            Number(
                f"What is it between ages ${young}$ and ${old}$?",
                late,
                decimals=3,
                slips=[
                    (-math.log(1 - second) / old, "That is the mean from birth."),
                    ((second - first) / (old - young), "Only the susceptible can be infected."),
                ],
            ),
        ],
        f"The susceptible fraction is $1$ at birth, ${tex(1 - first)}$ at ${young}$ and "
        f"${tex(1 - second)}$ at ${old}$. The force is the fall in its logarithm per year: "
        rf"$\ln(1/{tex(1 - first)})/{young} = {early:.3f}$, and then "
        rf"$\ln({tex(1 - first)}/{tex(1 - second)})/{old - young} = {late:.3f}$.",
        Graph(draw, f"Antibodies in 0 at birth, {first} at age {young} and {second} at age {old}."),
        given={"ages": (young, old), "positive": (first, second)},
    )


@problem("Vaccinating only the children", "design")
def children_only(random: Random) -> Variant:
    a, d = random.randint(12, 30) / 10, random.choice([0.2, 0.5, 0.6, 0.8])
    to_adults, to_children = random.choice([0.6, 0.8, 1, 1.2]), random.choice([0.2, 0.3, 0.4])
    total = a + to_adults * to_children / (1 - d)
    R0 = (a + d) / 2 + math.sqrt((a - d) ** 2 / 4 + to_adults * to_children)
    return Variant(
        f"With nobody immune, a sick child infects ${tex(a)}$ children and ${tex(to_adults)}$ "
        f"adults on average, and a sick adult infects ${tex(to_children)}$ children and ${tex(d)}$ "
        "adults. A vaccine protects completely, but is licensed only for children.",
        [
            Number(
                "What is the least proportion of the children who must have it to prevent an "
                "epidemic?",
                1 - 1 / total,
                decimals=3,
                slips=[
                    (1 - 1 / R0, "That coverage would do if adults had it too."),
                    (1 - 1 / a, "That forgets the infections that come back through adults."),
                ],
                hint="Multiply the children's row of $K$ by $u$, and make $1$ an eigenvalue.",
            )
        ],
        "If a fraction $u$ of the children is unprotected, $1$ is an eigenvalue when "
        rf"$(1 - {tex(a)}u)(1 - {tex(d)}) = {tex(to_children)}u \times {tex(to_adults)}$. So "
        f"${tex(1 - d)} = {tex(total * (1 - d))}u$ and $u = {1 / total:.3f}$. The coverage is "
        f"$1 - u = {1 - 1 / total:.3f}$.",
        given={"generation": [[a, to_children], [to_adults, d]]},
    )


@problem("A slip in a final size", "find the slip")
def wrong_step(random: Random) -> Variant:
    (a, b, c, d), _ = town(random)
    factor = random.choice([0.1, 0.15, 0.2])
    z = [1.0, 1.0]
    # Far more rounds than two decimals need, at the sizes that are kept.
    for _ in range(200):
        z = [1 - math.exp(-factor * (x * z[0] + y * z[1])) for x, y in [(a, b), (c, d)]]
    children, adults = round(z[0], 2), round(z[1], 2)
    require(adults > 0.2)
    slip = random.randint(1, 3)
    # Each step follows from the ones before it as they are printed, so only one is at fault.
    met = b if slip == 1 else c
    cases = met * children + d * adults
    exponent = cases if slip == 2 else factor * cases
    chance = math.exp(-exponent) if slip == 3 else 1 - math.exp(-exponent)
    right = factor * (c * children + d * adults)
    # Asked of a child, since the steps may already show the adult's answer.
    child = factor * (a * children + b * adults)
    why = [
        f"An adult's risk comes from an adult's contacts, which include ${c}$ with children.",
        rf"The factor $p/\gamma = {tex(factor)}$ was left out.",
        "The exponential is the chance of escaping infection.",
    ]
    return Variant(
        rf"{diaries(a, b, c, d)} An epidemic with $p/\gamma = {tex(factor)}$ infects "
        f"${tex(children)}$ of the children and ${tex(adults)}$ of the adults. Someone works out "
        "the risk to one more susceptible adult who lives through it, and makes one slip.\n\n"
        "1. Her daily contacts with people who are cases at some time number "
        rf"${met} \times {tex(children)} + {d} \times {tex(adults)} = {tex(cases)}$."
        f"\n2. So she expects ${tex(exponent)}$ transmitting contacts over the whole epidemic.\n"
        f"3. So her chance of being infected is ${chance:.3f}$.",
        [
            first_wrong_step(slip, of=3),
            Number(
                "How many transmitting contacts should a susceptible child expect?",
                child,
                decimals=2,
                slips=[(factor * (a * children + c * adults), "Use a child's own contacts.")],
            ),
        ],
        rf"Step {slip} is wrong. {why[slip - 1]} She expects ${tex(factor)}({c} \times "
        rf"{tex(children)} + {d} \times {tex(adults)}) = {tex(right)}$ transmitting contacts. Her "
        f"risk is $1 - e^{{-{tex(right)}}} = {1 - math.exp(-right):.2f}$, the adults' final size "
        rf"up to rounding. A child expects ${tex(factor)}({a} \times {tex(children)} + {b} "
        rf"\times {tex(adults)}) = {tex(child)}$.",
        given={
            "contacts": [[a, b], [c, d]],
            "factor": factor,
            "sizes": (children, adults),
            "steps": (cases, exponent, chance),
        },
    )


@problem("The busy few", "interpret")
def core_group(random: Random) -> Variant:
    busy = random.choice([5, 10, 20]) / 100
    few, many = random.randint(1, 4), random.choice([10, 15, 20, 25, 30, 40])
    factor = random.choice([0.05, 0.1, 0.15, 0.2])
    mean = (1 - busy) * few + busy * many
    squares = (1 - busy) * few**2 + busy * many**2
    R0, left = factor * squares / mean, factor * (1 - busy) * few**2 / mean
    require(factor * mean < 0.95 and R0 > 1.1)
    return Variant(
        f"A proportion ${tex(busy)}$ of people have ${many}$ contacts a day, and the rest have "
        rf"${few}$. Mixing is proportionate, and $p/\gamma = {tex(factor)}$. An official "
        f"multiplies this by the mean number of contacts, gets ${tex(factor * mean)}$, and says "
        "that there can be no epidemic.",
        [
            Number(
                r"What is $\mathcal R_0$ really?",
                R0,
                decimals=2,
                slips=[(factor * many, "That would hold if the busy met only each other.")],
                hint="The busy are likelier both to catch the infection and to pass it on.",
            ),
            Number(
                "What is the reproduction number if all the busy people are made immune, and "
                "contacts stay as they were?",
                left,
                decimals=3,
                slips=[
                    ((1 - busy) * R0, "That is for the same doses given at random."),
                    (factor * few, "Some of the others' contacts are with the immune."),
                ],
            ),
        ],
        f"The mean number of contacts is ${tex(mean)}$ and the mean of its square is "
        rf"${tex(squares, 5)}$. So $\mathcal R_0 = {tex(factor)} \times {tex(squares, 5)}/"
        f"{tex(mean)} = {R0:.2f}$, and the official is wrong. Immunity removes the busy from the "
        rf"numerator only, leaving ${tex(factor)} \times {tex(1 - busy)} \times {few}^2/"
        f"{tex(mean)} = {left:.3f}$.",
        given={"sizes": (1 - busy, busy), "contacts": (few, many), "factor": factor},
    )
