import numpy as np
from pytest import approx

import episim as ep


def summary(entry, state):
    return [(s.behavior, s.start[state], s.end[state]) for s in entry.stretches]


def test_the_sir_line_attracts_below_the_threshold():
    (line,) = ep.equilibria(ep.models.sir())
    assert (line.kind, line.isolated, line.stable) == ("non-hyperbolic", False, None)
    assert (line["I"], line["S"] + line["R"]) == (0, approx(1))
    assert sorted(line.eigenvalues) == approx(sorted([0, 3 / 8 * line["S"] - 1 / 8]))
    third = approx(1 / 3)
    assert summary(line, "S") == [("attracting", 0, third), ("repelling", third, approx(1))]


def test_a_line_is_found_in_a_window_of_unequal_scales():
    model = ep.Model("S' = -0.4S*I/1e6; I' = 0.4S*I/1e6 - 0.1I")
    (line,) = ep.equilibria(model, {"S": (0, 1e6), "I": (0, 100)})
    assert line.stretches[0].end == approx({"S": 250_000, "I": 0})


def test_a_circle_and_the_point_inside_it_are_two_entries():
    result = ep.equilibria(ep.Model("x' = x(1 - x^2 - y^2); y' = y(1 - x^2 - y^2)"))
    circle, origin = sorted(result, key=lambda entry: entry.isolated)
    (loop,) = circle.stretches
    assert (origin.kind, loop.behavior, loop.start) == ("unstable node", "attracting", loop.end)
    assert np.hypot(loop["x"], loop["y"]) == approx(1)
    assert np.ptp(loop["x"]) == approx(2, abs=1e-2)


def test_each_of_several_parallel_lines_is_an_entry():
    model = ep.Model("x' = sin(x - y); y' = -2sin(x - y)")
    result = ep.equilibria(model, {"x": (-2, 2), "y": (-2, 2)})
    assert [entry["x"] - entry["y"] for entry in result] == approx([-np.pi, 0, np.pi], abs=1e-9)
    behaviors = [entry.stretches[0].behavior for entry in result]
    assert behaviors == ["attracting", "repelling", "attracting"]


def test_a_total_with_no_level_leaves_a_plane():
    (plane,) = ep.equilibria(ep.Model("S -> I : 3S*I; I -> R : I"))
    assert (plane.dimension, plane["I"], plane.isolated) == (2, 0, False)


def test_a_far_line_is_not_lost_without_a_window():
    (line,) = ep.equilibria(ep.Model("x' = (x - 1000)y; y' = (x - 1000)(y - 1)"))
    assert line["x"] == approx(1000)


def test_an_interval_that_ends_at_a_kink_does_not_swallow_a_point():
    interval, point = ep.equilibria(ep.Model("x' = max(0, x)*(1 - x)"), {"x": (-1, 2)})
    assert summary(interval, "x") == [("neutral", approx(-1), approx(0, abs=1e-9))]
    assert (point["x"], point.kind) == (1, "stable")


def test_a_line_outside_the_window_is_not_reported():
    assert ep.equilibria(ep.models.sir(), {"S": (0, 1), "I": (0.1, 1)}) == []
