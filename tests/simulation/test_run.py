import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import episim as ep

WAVE = ep.Model("x' = y; y' = -x; x(0) = 0; y(0) = 1")


@pytest.mark.parametrize("t", [300, [0, 300], [300], np.arange(0, 301, 7)])
def test_the_peak_from_a_tiny_start_is_exact_on_any_grid(t):
    model = ep.models.sir(beta=0.5, gamma=0.25).with_initial(S=1 - 1e-9, I=1e-9)
    assert_allclose(ep.solve(model, t).peak("I"), (82.34609, 0.15342641), rtol=1e-7)


@pytest.mark.parametrize("t", [30, [0, 30], np.linspace(0, 30, 4)])
def test_the_deep_trough_gives_the_same_peaks_on_any_grid(t):
    run = ep.solve(ep.models.recurrent().with_initial(S=0.999, I=1e-4), t)
    peaks = [(0.1336954, 0.402958716), (28.32572452, 0.0490338513)]
    assert_allclose(run.peaks("I"), peaks, rtol=1e-7)
    assert_allclose(run.peak("I"), peaks[0], rtol=1e-7)
    assert_allclose(run.troughs("I"), [(13.59225751, 2.36652698e-68)], rtol=1e-7)


def test_a_trough_beneath_the_range_of_floats_has_its_time():
    run = ep.solve(ep.Model("x' = (t - 70)x; x(0) = 1"), 140)
    assert run.troughs("x") == [(pytest.approx(70), 0.0)]
    assert run["x"][-1] == pytest.approx(1, rel=1e-6)


def test_a_peak_may_be_at_either_end_or_at_a_change():
    run = ep.solve(ep.models.sir(beta=1 / 8), 1000)
    assert run.peak("I") == (0, 0.05)
    assert_allclose(run.peak("R"), (1000, 0.2870482791), rtol=1e-7)
    growth = ep.Model("x' = k*x; k = 1; x(0) = 1")
    turned = ep.solve(growth, [0, 5], changes={math.pi: {"k": -1}})
    assert_allclose(turned.peak("x"), (math.pi, math.exp(math.pi)), rtol=1e-7)
    assert_allclose(turned.peak("k*x"), (math.pi, math.exp(math.pi)), rtol=1e-7)


def test_peaks_are_sought_only_between_the_first_and_last_times():
    run = ep.solve(WAVE, [5, 9])
    assert_allclose(run.peak("x"), (2.5 * math.pi, 1), rtol=1e-7)


def test_an_expression_has_an_exact_peak():
    assert_allclose(ep.solve(WAVE, [0, 20]).peak("x + y"), (math.pi / 4, 2**0.5), rtol=1e-7)


def test_every_crossing_is_found_between_two_output_times():
    assert_allclose(ep.solve(WAVE, [0, 100]).crossings("x", 0), np.pi * np.arange(1, 32), rtol=1e-7)


def test_a_level_just_under_a_peak_is_crossed_twice():
    near = math.asin(0.999999)
    assert_allclose(ep.solve(WAVE, 3).crossings("x", 0.999999), [near, math.pi - near], rtol=1e-6)


@pytest.mark.parametrize(("p", "duration"), [(0, 10.24971), (0.2, 9.54477), (0.6, 5.40791)])
def test_the_duration_of_an_outbreak_is_a_crossing(p, duration):
    run = ep.solve(ep.models.scaled_sir(p=p), [0, 50])
    assert run.crossings("i", 0.005) == [pytest.approx(duration, abs=1e-5)]


def test_settling_onto_a_level_is_neither_a_crossing_nor_a_peak():
    run = ep.solve(ep.models.logistic(), 200)
    assert run.crossings("N", 1) == run.peaks("N") == run.crossings("N", 0) == []


def test_derived_quantities_follow_the_parameters_in_force():
    model = ep.Model("x' = -loss; loss = k*x; k = 1; x(0) = 1")
    run = ep.solve(model, [0, 1, 2], changes={1: {"k": 2}})
    assert_allclose(run["loss"], [1, 2 * math.exp(-1), 2 * math.exp(-3)], rtol=1e-7)
    assert run["k*t"].tolist() == [0, 2, 4]


@pytest.mark.parametrize(("key", "words"), [("z", "not a name"), (0, "by name"), ("q", "value")])
def test_a_quantity_that_cannot_be_given_is_refused(key, words):
    with pytest.raises(ep.ModelError, match=words):
        ep.solve(ep.Model("x' = -x; q = c*x; x(0) = 1"), 1)[key]


def test_smooth_resolves_a_spike_that_the_grid_misses():
    run = ep.solve(ep.models.recurrent().with_initial(S=0.999, I=1e-4), [0, 300])
    assert run.smooth()["I"].max() == pytest.approx(0.402958716, rel=2e-3)


def test_a_run_is_frozen_and_leaves_its_arguments_alone():
    times = np.array([0.0, 1.0])
    run = ep.solve(WAVE, times)
    times[1] = 5
    assert run.t[1] == 1
    with pytest.raises(ValueError, match="read-only"):
        run["x"][0] = 1
    with pytest.raises(AttributeError):
        run.t = times


def test_a_run_survives_pickling():
    run = ep.solve(ep.models.sir(), 100, changes={90: {"beta": 0}})
    assert pickle.loads(pickle.dumps(run)).peak("I")[1] == pytest.approx(0.3175603352)


def test_a_run_shows_itself_as_a_table():
    run = ep.solve(WAVE, [0, 1])
    assert run.to_frame().columns.tolist() == ["t", "x", "y"]
    assert run.to_frame()["x"][1] == pytest.approx(math.sin(1))
    assert "<td>0.841471</td>" in run._repr_html_()
    assert repr(run) == "<Run of x and y at 2 times from 0 to 1>"


def test_a_little_vaccine_lengthens_the_tail_of_the_lab_outbreak():
    ends = [ep.solve(ep.models.scaled_sir(p=p), 30).crossings("i", 0.001)[0] for p in (0, 0.1)]
    assert ends == pytest.approx([13.44944, 13.4662], abs=5e-5)


def test_an_expression_may_hold_a_constant_too_long_for_numpy():
    run = ep.solve(ep.Model("x' = 0; x(0) = 2"), [1])
    assert run["x*log(10^20)"] == pytest.approx(40 * math.log(10))


def test_a_run_at_one_time_names_that_time():
    assert repr(ep.solve(WAVE, [2])) == "<Run of x and y at t = 2>"
