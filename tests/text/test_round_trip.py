"""What the package prints parses back to the same thing."""

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import episim as ep

LEAVES = st.sampled_from(
    ["x", "S", "I", "E", "N", "beta", "gamma", "lambda", "R0", "t", "pi", "1", "2", "0.25", "(3/7)"]
)


def larger(parts):
    return st.one_of(
        st.builds("({} {} {})".format, parts, st.sampled_from("+-*/"), parts),
        st.builds("({})^{}".format, parts, st.sampled_from(["2", "-1", "(1/2)", "-1.5", "beta"])),
        st.builds("{}({})".format, st.sampled_from(["-", "exp", "ln", "sin", "tan", "abs"]), parts),
        st.builds("{}({}, {})".format, st.sampled_from(["min", "max"]), parts, parts),
    )


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(st.recursive(LEAVES, larger, max_leaves=8))
def test_a_printed_equation_parses_back(typed):
    try:
        first = ep.Model(f"x' = {typed}").equations["x"]
    except ep.ModelError:
        assume(False)
    assert ep.Model(f"x' = {first}").equations["x"] == first


@pytest.mark.parametrize("typed", ["exp(1)*E", "tan(x + pi/2)", "abs(exp(x)*y)", "2*y*(x + 1)"])
def test_forms_that_sympy_rewrites_parse_back(typed):
    first = ep.Model(f"x' = {typed}").equations["x"]
    assert ep.Model(f"x' = {first}").equations["x"] == first


@pytest.mark.parametrize("name", ep.models.__all__)
def test_a_printed_model_parses_back(name):
    model = getattr(ep.models, name)()
    again = ep.Model(str(model))
    assert (again.states, again.equations) == (model.states, model.equations)
    assert (again.params, again.initial) == (model.params, model.initial)


def test_a_printed_model_keeps_the_order_of_mixed_equations_and_flows():
    model = ep.Model("z' = -z; b -> a : b; c' = 1; a -> d : a; e' = 0")
    assert ep.Model(str(model)).states == ("z", "b", "a", "c", "d", "e")
