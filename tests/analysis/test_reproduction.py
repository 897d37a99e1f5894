import numpy as np
import pytest
import sympy as sp

import episim as ep

HOST = "S' = mu - beta*S*I - mu*S; "
VIRUS = ep.Model("T' = L - d*T - b*T*V; I' = b*T*V - e*I; V' = p*I - c*V")
LEAKY = ep.Model("""
    S -> I : beta*S*I; V -> I : e*beta*V*I; I -> R : g*I
    S(0) = 0.6; V(0) = 0.39; I(0) = 0.01; R(0) = 0
""")

CLOSED_FORMS = {
    "SIR": (ep.models.sir(), "I", "beta/gamma"),
    "SIR with R listed": (ep.models.sir(), "I R", "beta/gamma"),
    "SIR, two equations": ("S' = -b*S*I; I' = I*(b*S - g); S(0) = .95; I(0) = .05", "I", "b/g"),
    "SIR, no R(0)": ("S -> I : b*S*I; I -> R : g*I; S(0) = .95; I(0) = .05", "I", "b/g"),
    "SIRS": (ep.models.sirs(), "I", "beta/gamma"),
    "SIRS reduced": (ep.models.sirs().reduce(), "I", "beta/gamma"),
    "SIS of the lab": (ep.models.sis(), "I", "beta*N/rho"),
    "SIS with an immune share": ("I' = b*I*(1 - p - I) - g*I", "I", "b*(1 - p)/g"),
    "vectors, some hosts immune": (
        "x' = b*y*(1 - p - x) - r*x; y' = c*x*(1 - y) - g*y",
        "x y",
        "sqrt(b*c*(1 - p)/(r*g))",
    ),
    "the same multiplied out": (
        "x' = b*y - p*b*y - b*x*y - r*x; y' = c*x*(1 - y) - g*y",
        "x y",
        "sqrt(b*c*(1 - p)/(r*g))",
    ),
    "SIS multiplied out": ("I' = (b - g)*I - b*I^2", "I", "b/g"),
    "counts": ("S -> I : b*S*I/N; I -> R : g*I; N = S + I + R", "I", "b/g"),
    "counts, N given": (
        "S -> I : b*S*I/N; I -> R : g*I; N = 500; S(0) = 499; I(0) = 1; R(0) = 0",
        "I",
        "b/g",
    ),
    "mass action with a tally": (
        "S' = -b*S*I; I' = b*S*I - g*I; C' = b*S*I; S(0) = N - I(0); I(0) = 1; C(0) = 1",
        "I",
        "b*N/g",
    ),
    "equal birth and death rates": (
        "S' = n*N - b*S*I/N - m*S; I' = b*S*I/N - (g + m)*I; N = S + I; n = .1; m = .1",
        "I",
        "b/(g + m)",
    ),
    "SEIR with deaths": (ep.models.seir(), "E I", "sigma*beta/((sigma + mu)*(gamma + mu))"),
    "SEIR in numbers": (
        "S' = .02 - .5*S*I - .02*S; E' = .5*S*I - .22*E; I' = .2*E - .12*I",
        "E I",
        ".5*.2/(.22*.12)",
    ),
    "relapse": (
        HOST + "I' = beta*S*I - (g + mu)*I + rho*R; R' = g*I - (mu + rho)*R",
        "I R",
        "beta*(mu + rho)/(mu*(g + mu + rho))",
    ),
    "reinfection": (
        "S -> I : b*S*I; R -> I : e*b*R*I; I -> R : g*I; S(0) = .9; I(0) = .1; R(0) = 0",
        "I",
        "b/g",
    ),
    "vaccination at birth": (
        "S' = (1 - p)*m - b*S*I - m*S; I' = b*S*I - (g + m)*I; R' = p*m + g*I - m*R",
        "I",
        "(1 - p)*b/(g + m)",
    ),
    "leaky vaccine multiplied out": (
        "S' = m - b*S*I - (m + v)*S; V' = v*S - b*V*I + e*b*V*I - m*V;"
        "I' = b*S*I + b*V*I - e*b*V*I - g*I",
        "I",
        "b*(m + (1 - e)*v)/(g*(m + v))",
    ),
    "stages": (
        "-> S : 1 - S; S -> I : S*(a*I + b*J); I -> J : g*I; J -> : h*J",
        "I J",
        "a/g + b/h",
    ),
    "two courses": (
        "S' = 1 - S - b*S*(I + k*A); E' = b*S*(I + k*A) - s*E; I' = p*s*E - g*I;"
        "A' = (1 - p)*s*E - h*A",
        "E I A",
        "b*(p/g + k*(1 - p)/h)",
    ),
    "logistic hosts": ("S' = r*S*(1 - S/K) - b*S*I; I' = b*S*I - g*I", "I", "b*K/g"),
    "capped treatment": (HOST + "I' = beta*S*I - mu*I - min(g*I, c)", "I", "beta/(g + mu)"),
    "Ross-Macdonald": (ep.models.ross_macdonald(), "x y", "sqrt(m*a^2*b*c/(r*g))"),
    "Ross-Macdonald multiplied out": (
        "x' = a*y - a*x*y - r*x; y' = c*x - c*x*y - g*y",
        "x y",
        "sqrt(a*c/(r*g))",
    ),
    "latency in the vector": (
        "x' = a*z*(1 - x) - r*x; y' = c*x*(1 - y - z) - (s + g)*y; z' = s*y - g*z",
        "x y z",
        "sqrt(a*c*s/(r*g*(s + g)))",
    ),
    "two groups": (
        "x' = (1 - x)*(a*x + b*y) - g*x; y' = (1 - y)*(c*x + d*y) - g*y",
        "x y",
        "(a + d + sqrt((a - d)^2 + 4*b*c))/(2*g)",
    ),
    "two like groups": (
        "x' = (1 - x)*(a*x + b*y) - g*x; y' = (1 - y)*(b*x + a*y) - g*y",
        "x y",
        "(a + b)/g",
    ),
    "two strains": (
        "-> S : 1 - S; S -> I : b*S*I; S -> J : c*S*J; I -> : g*I; J -> : h*J",
        "I J",
        "max(b/g, c/h)",
    ),
}


@pytest.mark.parametrize("case", CLOSED_FORMS)
def test_r0_matches_the_closed_form(case):
    model, infected, expected = CLOSED_FORMS[case]
    model = ep.Model(model) if isinstance(model, str) else model
    assert sp.simplify(ep.r0(model, infected.split()) - model.expression(expected)) == 0


def test_the_formula_is_tidy_as_it_stands():
    assert str(ep.r0(ep.models.sir(), "I")) == "beta/gamma"
    assert str(ep.r0(ep.models.recurrent(), "I")) == "R0"
    assert ep.models.ross_macdonald().value(
        ep.r0(ep.models.ross_macdonald(), ["x", "y"]) ** 2
    ) == pytest.approx(15.3125)


def test_details_show_the_matrices_in_the_order_asked_for():
    beta, sigma, gamma, mu = sp.symbols("beta sigma gamma mu")
    found = ep.r0(ep.models.seir(), ["I", "E"], details=True)
    assert sp.Matrix([[0, 0], [beta, 0]]) == found.F
    assert sp.Matrix([[gamma + mu, -sigma], [0, sigma + mu]]) == found.V
    assert sp.simplify(found.K * found.V - found.F).is_zero_matrix
    assert found.disease_free == {"S": 1, "E": 0, "I": 0, "R": 0}
    assert r"\begin{pmatrix} 0 & 0 \\ \beta & 0 \end{pmatrix}" in found.markdown


@pytest.mark.parametrize("seed", range(3))
def test_three_unlike_groups_give_the_largest_eigenvalue_as_a_number(seed):
    contacts = np.random.default_rng(seed).integers(1, 30, (3, 3))
    forces = [" + ".join(f"{c}*x{j}" for j, c in enumerate(row)) for row in contacts]
    lines = [f"x{i}' = (1 - x{i})*({forces[i]}) - {i + 1}*x{i}" for i in range(3)]
    expected = abs(np.linalg.eigvals(contacts / [1, 2, 3])).max()
    assert float(ep.r0(ep.Model("\n".join(lines)), ["x0", "x1", "x2"])) == pytest.approx(expected)


def test_an_ambiguous_split_is_reported_and_either_choice_is_taken():
    with pytest.raises(ep.ModelError, match=r"ambiguous.*new_infections="):
        ep.r0(VIRUS, ["I", "V"])
    per_cycle = VIRUS.expression("b*L*p/(d*e*c)")
    assert ep.r0(VIRUS, ["I", "V"], new_infections=["T->I"]) == per_cycle
    assert ep.r0(VIRUS, ["I", "V"], new_infections={"I": "b*T*V", "V": "p*I"}) ** 2 == per_cycle


def test_an_ambiguous_state_is_reported_and_the_choice_is_taken():
    with pytest.raises(ep.ModelError, match=r"ambiguous: S and V.*disease_free="):
        ep.r0(LEAKY, "I")
    found = ep.r0(LEAKY, "I", disease_free={"S": 0.6, "V": 0.4})
    assert sp.simplify(found - LEAKY.expression("beta*(0.6 + 0.4*e)/g")) == 0


def test_of_two_resting_populations_the_stable_one_is_invaded():
    allee = ep.Model("S' = S*(S/A - 1)*(1 - S/K) - b*S*I; I' = b*S*I - I")
    with pytest.raises(ep.ModelError, match="there are 2"):
        ep.r0(allee, "I")
    assert ep.r0(allee.with_params(A=1, K=5), "I") == allee.expression("b*K")


def test_the_rest_of_a_chosen_population_is_immune():
    model = ep.Model("S -> I : b*S*I/N; I -> R : I; N = S + I + R; S(0) = 99; I(0) = 1; R(0) = 0")
    assert ep.r0(model, "I", disease_free={"S": 25}) == sp.Symbol("b") / 4


def test_a_chosen_state_that_is_not_at_rest_gets_a_warning():
    with pytest.warns(UserWarning, match="not at rest"):
        found = ep.r0(ep.models.sir_births(), "i", disease_free={"s": 0.5})
    assert found == ep.models.sir_births().expression("beta/(gamma + mu)/2")


@pytest.mark.parametrize(
    ("model", "infected", "options", "message"),
    [
        (ep.models.seir(), "I", {}, "If E carries the infection"),
        (ep.models.sir(), "S", {}, "No new infections"),
        (ep.models.sir(), "J", {}, '"J" is not a state'),
        (ep.models.sir(), [], {}, "Name the states"),
        (ep.models.sir(), "I", {"disease_free": {"I": 1}}, "I is infected"),
        (ep.models.sir(), "I", {"disease_free": {"S": 2}}, "negative"),
        (ep.models.sir(), "I", {"new_infections": ["S -> R"]}, "S -> I"),
        (ep.models.sir(gamma=0), "I", {}, "no inverse"),
        (ep.models.seasonal_seir(), ["E", "I"], {}, "contains t"),
        (ep.Model(HOST + "I' = beta*S*I - I + c"), "I", {}, "imports cases"),
        (ep.Model(HOST + "I' = beta*S*sqrt(I) - I"), "I", {}, "no slope"),
        (ep.Model("S' = -b*S*I; I' = b*S*I - I"), "I", {}, "any level"),
    ],
)
def test_what_has_no_answer_gets_a_reason(model, infected, options, message):
    with pytest.raises(ep.ModelError, match=message):
        ep.r0(model, infected, **options)


# Each is typed as a textbook has it, with the R0 that the next-generation method gives by hand.
TEXTBOOK = {
    "standard incidence": (
        "S' = L - b*S*I/(S + I + R) - m*S; I' = b*S*I/(S + I + R) - (g + m)*I; R' = g*I - m*R",
        "I",
        "b/(g + m)",
    ),
    "SIRS without S": ("I' = b*(1 - I - R)*I - g*I; R' = g*I - w*R", "I", "b/g"),
    "SEIR without S": (
        "E' = b*(N - E - I - R)*I/N - (s + m)*E; I' = s*E - (g + m)*I; R' = g*I - m*R",
        "E I",
        "b*s/((s + m)*(g + m))",
    ),
    "tuberculosis, fast and slow": (
        "S' = m - b*S*I - m*S; E' = (1 - p)*b*S*I - (v + m)*E; I' = p*b*S*I + v*E - (m + d)*I",
        "E I",
        "b*(p*m + v)/((v + m)*(m + d))",
    ),
    "tuberculosis with treatment": (
        "S' = L - b*S*I/N - m*S; E' = b*S*I/N + c*T*I/N - (m + v + r)*E + p*q*I;"
        "I' = v*E - (m + q)*I; T' = r*E + (1 - p)*q*I - c*T*I/N - m*T; N = S + E + I + T",
        "E I",
        "b*v/((m + v + r)*(m + q) - v*p*q)",
    ),
    "SIS with a leaky vaccine": (
        "I' = b*(N - I - (1 - s)*V)*I/N - (m + c)*I; V' = f*(N - I - V) - s*b*V*I/N - (m + h)*V",
        "I",
        "b*(m + h + s*f)/((m + c)*(m + h + f))",
    ),
    "rabies, with deaths from crowding": (
        "S' = r*S - c*N*S - b*S*I; E' = b*S*I - (s + m + c*N)*E; I' = s*E - (a + m + c*N)*I;"
        "N = S + E + I",
        "E I",
        "b*s*r/(c*(s + m + r)*(a + m + r))",
    ),
    "cases with and without symptoms": (
        "S' = m - m*S - b*S*(I + k*A); I' = (1 - p)*b*S*(I + k*A) - g*I;A' = p*b*S*(I + k*A) - h*A",
        "I A",
        "(1 - p)*b/g + p*k*b/h",
    ),
    "SIS with distancing": ("I' = (1 - u)*b*I*(1 - I) - g*I", "I", "(1 - u)*b/g"),
    "treatment that may fail": (
        HOST + "I' = beta*S*I - (1 - p)*g*I - mu*I; R' = (1 - p)*g*I - mu*R",
        "I",
        "beta/(mu + (1 - p)*g)",
    ),
    "infection at birth": (
        "S' = m - q*m*I - b*S*I - m*S; I' = b*S*I + q*m*I - (g + m)*I",
        "I",
        "(b + q*m)/(g + m)",
    ),
    "malaria in counts": (
        "X' = a*b*Y*(H - X)/H - r*X; Y' = a*c*X*(M - Y)/H - g*Y",
        "X Y",
        "sqrt(a^2*b*c*M/(H*r*g))",
    ),
}
FORMS = {
    "as typed": lambda rate, states: rate,
    "multiplied out": lambda rate, states: sp.expand(rate),
    "as one fraction": lambda rate, states: sp.factor(rate),
    "by powers of the states": lambda rate, states: sp.collect(sp.expand(rate), states, sp.factor),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("case", TEXTBOOK)
def test_equal_ways_of_typing_the_equations_give_one_r0(case, form):
    text, infected, expected = TEXTBOOK[case]
    model = ep.Model(text)
    states = sp.symbols(model.states[::-1])
    lines = [f"{name}' = {FORMS[form](rate, states)}" for name, rate in model.equations.items()]
    found = ep.r0(ep.Model("\n".join(lines)), infected.split())
    assert sp.cancel(found**2 - model.expression(expected) ** 2) == 0


@pytest.mark.parametrize(
    "text",
    [
        "S' = 1 - S; I' = (1.4*S - 0.6*I - 0.6*R)*I/(S + I + R) - m*I; R' = 1 - R",
        "I' = 0.3*I - 0.5*I^2 - 0.5*V*I; V' = 0.1 - V",
    ],
)
def test_infection_and_recovery_added_into_one_number_are_refused(text):
    with pytest.raises(ep.ModelError, match=r"cannot be told from the losses.*new_infections="):
        ep.r0(ep.Model(text), "I")
