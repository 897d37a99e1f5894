"""What people type or paste is read as they meant it."""

import pytest
import sympy as sp

import episim as ep

x, y, s, a, b, g, t = sp.symbols("x y s a b g t")
S, I, E, N, O, Q = sp.symbols("S I E N O Q")
beta, gamma, sigma, mu, R0, k2 = sp.symbols("beta gamma sigma mu R0 k2")


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("b*I*I", b * I**2),
        ("sigma*E - g*I", sigma * E - g * I),
        ("beta*S*I/N", beta * S * I / N),
        ("lambda - mu*x", sp.Symbol("lambda") - mu * x),
        ("gamma*O*Q", gamma * O * Q),
        ("R0*x", R0 * x),
        ("ℛ₀ x", R0 * x),
        ("k2*x", k2 * x),
        ("x^2", x**2),
        ("x**2", x**2),
        ("x²", x**2),
        ("x⁻¹", 1 / x),
        ("-x^2", -(x**2)),
        ("2^x^2", 2 ** (x**2)),
        ("x^-1", 1 / x),
        ("2x", 2 * x),
        ("4x^3y", 4 * x**3 * y),
        ("x^2(1 - x)", x**2 * (1 - x)),
        ("x^a(1 - x)", x**a * (1 - x)),
        ("x²(1 - x)", x**2 * (1 - x)),
        ("beta S I", beta * S * I),
        ("β·S×I − γ I", beta * S * I - gamma * I),
        ("µ*x", mu * x),
        ("s(2 - s)", s * (2 - s)),
        ("s(2 - s)^2", s * (2 - s) ** 2),
        ("(x + 1)(x - 1)", (x + 1) * (x - 1)),
        ("a[1 - x(1 + y)]", a * (1 - x * (1 + y))),
        ("a/b*x", a * x / b),
        ("a/b/x", a / (b * x)),
        ("a - -x", a + x),
        ("x(t)^2", x**2),
        ("cos(2π t)", sp.cos(2 * sp.pi * t)),
        ("ln(x) + sqrt(x)", sp.log(x) + sp.sqrt(x)),
        ("max(0, min(x, 1)) + abs(x)", sp.Max(0, sp.Min(x, 1)) + sp.Abs(x)),
        ("0.1x + 3/8 + 1e-3", x / 10 + sp.Rational(376, 1000)),
        ("\u00a0x\u200b # a comment; y' = 1", x),
    ],
)
def test_an_expression_means_what_it_says(typed, meant):
    assert ep.Model(f"x' = {typed}").equations == {"x": meant}


@pytest.mark.parametrize("left", ["x'", "x′", "x’", "dx/dt", "d x / d t", "x'(t)", "dx(t)/dt"])
def test_each_spelling_of_a_derivative_is_accepted(left):
    assert ep.Model(f"{left} = -x").equations == {"x": -x}


def test_flows_births_deaths_and_reactions_add_up_to_equations():
    model = ep.Model("-> P : a; 2 P → D : b*P^2; D -> : g*D; P + D -> 3 D : mu*P*D")
    P, D = sp.symbols("P D")
    assert model.equations == {
        "P": a - 2 * b * P**2 - mu * P * D,
        "D": b * P**2 - g * D + 2 * mu * P * D,
    }
    assert [flow.label for flow in model.flows] == ["-> P", "2 P -> D", "D ->", "P + D -> 3 D"]


def test_states_keep_the_order_in_which_they_are_introduced():
    assert ep.Model("z' = a - z\r\nb -> a : b\r\nc' = 1").states == ("z", "b", "a", "c")


def test_a_greek_letter_is_the_same_name_as_its_spelling():
    model = ep.Model("dθ/dt = -β*theta; beta = 2", initial={"θ": 1}).with_params({"β": 3})
    assert (model.params, model.initial) == ({"beta": 3}, {"theta": 1})


def test_a_run_together_name_is_allowed_once_it_has_a_value():
    assert ep.Model("S -> I : SI; SI = 2").params == {"SI": 2}
    assert ep.Model("S -> I : SI", {"SI": 2}).params == {"SI": 2}


def test_a_greek_name_is_not_taken_for_a_product_of_letters():
    assert "gamma" in ep.Model("x' = g*a*m - gamma*x").param_names


def test_a_long_decimal_exponent_is_read_at_once():
    model = ep.Model("x' = (12*x)^0.123456789")
    assert model.value(model.equations["x"], {"x": 2}) == pytest.approx(24**0.123456789, rel=1e-14)
