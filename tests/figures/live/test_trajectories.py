"""The browser's solver against `solve`, closed forms and published values."""

import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import episim as ep


@pytest.fixture(scope="module")
def playground():
    return ep.playground()


@pytest.mark.parametrize("name", ep.models.__all__)
def test_every_model_matches_solve_at_its_defaults_and_at_slider_ends(scene, playground, name):
    playground.choice = name
    assert playground.model.params == getattr(ep.models, name)().params
    spec = playground.get_state()["_specs"][name]
    times = np.linspace(0, spec["horizon"], 97)
    first = spec["sliders"][0]
    for value in (first["value"], first["high"]):
        playground.values = {first["name"]: value}
        drawn = scene(playground, times)
        if name == "harvest" and value == first["high"]:
            assert drawn["failure"] == "blow-up"
            continue
        run = ep.solve(playground.model, times)
        expected = np.transpose([run[state] for state in run.states])
        # A relative error means nothing at the moment when a swinging state crosses zero.
        floor = 1e-7 if name == "pendulum" else 0
        np.testing.assert_allclose(drawn["states"], expected, rtol=1e-4, atol=floor)


def test_a_strobe_marks_each_period_up_to_and_including_the_end(scene):
    model = ep.Model("x' = -x + cos(20*pi*t); x(0) = 1")
    marks = scene(ep.explore(model, t=0.7, strobe=0.1))["marks"]
    times = np.arange(8) / 10
    cycle = 1 / (1 + 400 * math.pi**2)
    assert marks["times"] == pytest.approx(times)
    assert np.ravel(marks["states"]) == pytest.approx(cycle + (1 - cycle) * np.exp(-times))


def test_the_five_year_spiral_has_its_published_peaks(scene):
    figure = ep.explore(ep.models.recurrent(), t=60)
    drawn = scene(figure, [7.59625753, 14.88154527])
    assert [i for _, i in drawn["states"]] == pytest.approx(
        [6.03451827e-3, 4.21578034e-3], rel=1e-6
    )


def test_an_epidemic_comes_back_from_a_trough_of_1e_minus_68(scene):
    model = ep.models.recurrent().with_initial(S=0.999, I=1e-4)
    readouts = {kind: f"{kind} I" for kind in ("peak", "time of peak", "trough", "time of trough")}
    drawn = scene(ep.explore(model, t=30, readouts=readouts), [28.32572452])
    expected = [0.402958716, 0.1336954, 2.36652698e-68, 13.59225751]
    assert list(drawn["readouts"].values()) == pytest.approx(expected, rel=1e-5, abs=0)
    assert drawn["states"][0][1] == pytest.approx(0.0490338513, rel=1e-5)


def test_a_state_comes_back_from_below_the_range_of_floating_point(scene):
    model = ep.Model("x' = 2*(t - 40)*x; x(0) = 1")
    assert scene(ep.explore(model, t=80), [80])["states"][0] == pytest.approx([1], rel=1e-5)


def test_a_deep_trough_is_followed_when_no_state_is_a_factor_of_its_rate(scene):
    model = ep.Model("x' = y - 2*x; y' = x - 2*y; x(0) = 2; y(0) = 0")
    drawn = scene(ep.explore(model, t=200), [200])
    assert drawn["states"][0] == pytest.approx([math.exp(-200)] * 2, rel=1e-5, abs=0)


def test_read_outs_match_the_final_size_and_peak_formulas(scene):
    readouts = {
        "R0": "β/γ",
        "peak": "peak I",
        "size": "final 1 - S",
        "effective": "initial beta*S/gamma",
    }
    figure = ep.explore(ep.models.sir(), {"beta": (0, 1)}, t=600, readouts=readouts)
    expected = {"R0": 3, "peak": 0.3175603352, "size": 0.9440598456, "effective": 2.85}
    assert scene(figure)["readouts"] == pytest.approx(expected, rel=1e-7)
    figure.values = {"beta": 1 / 8}
    assert scene(figure)["readouts"]["peak"] == 0.05


def test_an_initial_value_follows_the_one_it_is_written_in(scene):
    model = ep.Model("S -> I : 2*S*I/N; N = 10; S(0) = N - I(0); I(0) = 1")
    figure = ep.explore(model, {"I(0)": (0, 5), "N": (5, 50)}, t=1)
    figure.values = {"I(0)": 3, "N": 20}
    assert scene(figure, [0])["states"] == [[17, 3]]


@pytest.mark.parametrize(
    ("rate", "area"),
    [
        ("exp(-((t - 617.3)/0.01)^2)", 0.01 * math.sqrt(math.pi)),
        ("max(0, 1 - 100*abs(t - 617.3))", 0.01),
        ("tanh(500*(t - 617.3)) - tanh(500*(t - 617.4))", 0.2),
    ],
)
def test_a_brief_pulse_is_not_stepped_over(scene, rate, area):
    drawn = scene(ep.explore(ep.Model(f"x' = {rate}; x(0) = 0"), t=1000), [1000])
    assert drawn["states"][0] == pytest.approx([area], rel=1e-5)


@pytest.mark.parametrize(
    ("text", "end"),
    [
        (
            "A -> B : 0.04*A; 2 B -> B + C : 3e7*B^2; B + C -> A + C : 1e4*B*C;"
            "A(0) = 1; B(0) = 0; C(0) = 0",
            1e5,
        ),
        ("x' = y; y' = 1000*(1 - x^2)*y - x; x(0) = 2; y(0) = 0", 2000),
    ],
    ids=["Robertson", "van der Pol"],
)
def test_stiff_models_match_radau(scene, text, end):
    model = ep.Model(text)
    rates = {
        3: lambda t, y: [
            -0.04 * y[0] + 1e4 * y[1] * y[2],
            0.04 * y[0] - 1e4 * y[1] * y[2] - 3e7 * y[1] ** 2,
            3e7 * y[1] ** 2,
        ],
        2: lambda t, y: [y[1], 1000 * (1 - y[0] ** 2) * y[1] - y[0]],
    }[len(model.states)]
    times = np.linspace(0, end, 6)[1:]
    start = list(model.initial.values())
    expected = solve_ivp(rates, (0, end), start, "Radau", times, rtol=1e-7, atol=1e-12).y.T
    np.testing.assert_allclose(
        scene(ep.explore(model, t=end), times)["states"], expected, rtol=1e-4
    )


def test_a_stiff_model_with_forcing_follows_its_slow_solution(scene):
    model = ep.Model("x' = -1e7*(x - 2 - cos(t)) - sin(t); x(0) = 0")
    drawn = scene(ep.explore(model, t=10), [1, 10])
    assert np.ravel(drawn["states"]) == pytest.approx(2 + np.cos([1, 10]), rel=1e-5)


@pytest.mark.parametrize(
    ("text", "failure", "end"),
    [
        ("x' = x^2; x(0) = 1", "blow-up", 1),
        ("x' = 1 + x^2; x(0) = 0", "blow-up", math.pi / 2),
        ("x' = exp(x); x(0) = 0", "blow-up", 1),
        ("x' = sqrt(1 - t); x(0) = 0", "undefined", 1),
        ("x' = -1/x; x(0) = 1", "undefined", 0.5),
        ("x' = log(x); x(0) = -1", "undefined", 0),
    ],
)
def test_a_run_that_cannot_go_on_says_why_and_when(scene, text, failure, end):
    drawn = scene(ep.explore(ep.Model(text), t=2))
    assert (drawn["failure"], drawn["end"]) == (failure, pytest.approx(end, abs=1e-4))


def test_the_work_on_one_run_is_bounded(scene):
    drawn = scene(ep.explore(ep.Model("x' = 1e6*y; y' = -1e6*x; x(0) = 1; y(0) = 0"), t=100))
    assert drawn["failure"] == "effort"
    assert drawn["stepCount"] < 50_000


@pytest.mark.parametrize(
    ("method", "error"), [("euler", 1.0232e-4), ("heun", -5.279e-6), ("rk4", -2.296e-9)]
)
def test_fixed_step_methods_have_their_known_errors(scene, method, error):
    figure = ep.explore(ep.models.logistic(), {"dt": (0.1, 2)}, t=10, method="euler", dt=1)
    figure.values, figure.method = {"dt": 0.1}, method
    drawn = scene(figure, [10])
    exact = 1 / (1 + 9 * math.exp(-10))
    assert drawn["states"][0][0] == pytest.approx(exact, abs=1e-11)
    assert drawn["steps"]["states"][-1][0] - exact == pytest.approx(error, rel=1e-3)


def test_a_further_start_keeps_the_conserved_total(scene):
    figure = ep.explore(ep.models.sir(), t=10, starts=[(0.5, 0.2), {"R": 0.5, "I": 0.1}])
    np.testing.assert_allclose(scene(figure)["starts"], [[0.5, 0.2, 0.3], [0.4, 0.1, 0.5]])


def test_a_tank_that_drains_in_finite_time_stays_empty(scene):
    drawn = scene(ep.explore(ep.Model("x' = -sqrt(x); x(0) = 1"), t=3), [1, 3])
    assert (drawn["failure"], drawn["states"]) == (None, [[pytest.approx(0.25)], [0]])
