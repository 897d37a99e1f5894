"""The browser's equilibria and nullclines against `equilibria` and results worked by hand."""

import math

import numpy as np
import pytest

import episim as ep

AUTONOMOUS = [name for name in ep.models.__all__ if getattr(ep.models, name)().autonomous]


def found(scene, text, **window):
    drawn = scene(ep.explore(ep.Model(text), {}, t=1, window=window))
    return [(pytest.approx(e["state"], abs=1e-6), e["kind"]) for e in drawn["equilibria"]]


@pytest.mark.parametrize("name", AUTONOMOUS)
def test_every_model_has_the_equilibria_that_python_finds(scene, name):
    model = getattr(ep.models, name)()
    window = {"x": (-7, 7), "y": (-3, 3)} if name == "pendulum" else None
    expected = ep.equilibria(model, window)
    drawn = scene(ep.explore(model, window=window))["equilibria"]
    assert [e["kind"] for e in drawn] == [e.kind for e in expected]
    for ours, theirs in zip(drawn, expected, strict=True):
        assert (ours["line"] is None) == theirs.isolated
        if theirs.isolated:
            assert ours["state"] == pytest.approx(list(theirs.point.values()), rel=1e-8, abs=1e-12)
            values = [complex(*value) for value in ours["eigenvalues"]]
            assert values == pytest.approx(list(theirs.eigenvalues), rel=1e-6)


def test_the_line_of_sir_attracts_below_the_threshold_and_repels_above(scene):
    (equilibrium,) = scene(ep.explore(ep.models.sir(), t=1))["equilibria"]
    points = equilibrium["line"]["points"]
    s, i = np.transpose([point["point"] for point in points])
    assert (s.min(), s.max(), abs(i).max()) == pytest.approx((0, 1, 0), abs=1e-4)
    assert [point["attracts"] for point in points] == list(s < 1 / 3)


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        ("x - cos(x)", [([0.7390851], "unstable")]),
        ("-x^3", [([0], "stable")]),
        ("x^2", [([0], "semi-stable")]),
        ("x*(1 - x) - 1/4", [([0.5], "semi-stable")]),
        ("sqrt(x) - x", [([0], "unstable"), ([1], "stable")]),
        ("1/(x - 0.3)", []),
        ("x^2 + 1e-6", []),
    ],
)
def test_kinds_on_a_line_follow_the_flow_on_each_side(scene, rate, expected):
    assert found(scene, f"x' = {rate}; x(0) = 0.1", x=(-1, 2)) == expected


def test_the_pendulum_has_five_equilibria_in_its_window(scene):
    kinds = ["linear center", "saddle"] * 2 + ["linear center"]
    expected = [([k * math.pi, 0], kind) for k, kind in zip(range(-2, 3), kinds, strict=True)]
    assert found(scene, "x' = y; y' = -sin(x)", x=(-7, 7), y=(-2, 2)) == expected


def test_a_zero_eigenvalue_alone_does_not_make_a_line(scene):
    model = ep.Model("x' = (x - 1)^2; y' = -y")
    (only,) = scene(ep.explore(model, t=1, window={"x": (-2, 2), "y": (-2, 2)}))["equilibria"]
    assert (only["kind"], only["line"]) == ("non-hyperbolic", None)


def test_two_equilibria_merge_at_the_threshold(scene):
    (only,) = scene(ep.explore(ep.models.sirs(beta=1 / 8), t=1))["equilibria"]
    assert (only["state"], only["kind"]) == (pytest.approx([1, 0, 0], abs=1e-6), "non-hyperbolic")


def test_no_equilibrium_is_lost_to_scale(scene):
    text = "S' = 20 - 2e-5*S - 1e-6*S*I; I' = 1e-6*S*I - 0.25*I; S(0) = 3e5; I(0) = 1"
    expected = [([250_000, 60], "stable spiral"), ([1e6, 0], "saddle")]
    assert found(scene, text, S=(0, 1e6), I=(0, 100)) == expected


def test_the_lorenz_equilibria_are_found_with_no_window(scene):
    text = "x' = 10(y - x); y' = x(28 - z) - y; z' = x*y - (8/3)z; x(0) = 1; y(0) = 1; z(0) = 1"
    side = math.sqrt(72)
    drawn = scene(ep.explore(ep.Model(text), t=10))["equilibria"]
    expected = [[-side, -side, 27], [0, 0, 0], [side, side, 27]]
    np.testing.assert_allclose([e["state"] for e in drawn], expected, atol=1e-9)


@pytest.mark.parametrize(
    ("trace", "determinant", "kind"),
    [
        (-3, 1, "stable node"),
        (-2, 1, "stable node"),
        (-0.3, 0.0225, "stable node"),
        (3, 1, "unstable node"),
        (-1, 2, "stable spiral"),
        (1, 2, "unstable spiral"),
        (0, 2, "linear center"),
        (0, -1, "saddle"),
        (-1, 0, "non-hyperbolic"),
        (0, 0, "non-hyperbolic"),
    ],
)
def test_each_region_of_the_trace_determinant_plane_has_its_kind(scene, trace, determinant, kind):
    drawn = scene(ep.explore_linear(trace, determinant))
    assert [e["kind"] for e in drawn["equilibria"]] == [kind]


def plane(scene, text):
    window = {"x": (-3, 3), "y": (-3, 3)}
    return scene(ep.explore(ep.Model(text), t=1, window=window))["plane"]


def test_a_pole_is_not_drawn_as_a_nullcline(scene):
    branches = plane(scene, "x' = y - 1/(x - 1); y' = -y")["nullclines"][0]
    x, y = np.concatenate(branches).T
    assert len(branches) == 2
    np.testing.assert_allclose(y * (x - 1), 1, atol=1e-3)


def test_a_nullcline_is_found_where_the_rate_touches_zero_without_crossing(scene):
    (branch,) = plane(scene, "x' = (y - x)^2; y' = -y")["nullclines"][0]
    x, y = np.transpose(branch)
    np.testing.assert_allclose(y, x, atol=1e-4)
    assert np.ptp(x) > 5.9


def test_the_separatrix_of_a_linear_saddle_is_its_stable_eigenline(scene):
    x, y = np.concatenate(plane(scene, "x' = y; y' = 4*x")["separatrices"]).T
    np.testing.assert_allclose(y, -2 * x, atol=1e-5)
    assert y.min() < -3 < 3 < y.max()


def test_a_projection_has_no_field_but_a_plane_that_stands_alone_has(scene):
    assert not scene(ep.explore(ep.models.seir(), t=1))["plane"]["closed"]
    births = ep.Model("S' = 1 - S*I - S; I' = S*I - 2*I; R' = I - R")
    assert scene(ep.explore(births, t=1))["plane"]["closed"]


def test_equilibria_far_beyond_the_trajectory_are_found(scene):
    text = "N' = N*(N/200 - 1)*(1 - N/1e5); N(0) = 10"
    assert found(scene, text) == [([0], "stable"), ([200], "unstable"), ([1e5], "stable")]


def test_an_endless_line_and_a_circle_of_equilibria_are_each_listed_once(scene):
    line = found(scene, "S' = -S*I; I' = S*I - I/3; S(0) = 0.99; I(0) = 0.01")
    assert [kind for _, kind in line] == ["non-hyperbolic"]
    circle = found(scene, "x' = x*(1 - x^2 - y^2); y' = y*(1 - x^2 - y^2)", x=(-2, 2), y=(-2, 2))
    assert sorted(kind for _, kind in circle) == ["non-hyperbolic", "unstable node"]


def test_a_switch_shows_the_state_that_its_trajectory_does_not_visit(scene):
    text = "x' = 3/(1 + y^2.5) - x; y' = 3/(1 + x^2.5) - y; x(0) = 1; y(0) = 0"
    (low, _), (_, middle), (high, _) = found(scene, text)
    assert (middle, low) == ("saddle", high.expected[::-1])
