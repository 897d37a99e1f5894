import numpy as np
import pytest
from pytest import approx

import episim as ep

SQUARE = {"x": (-2, 2), "y": (-2, 2)}


def curves(rate, window=SQUARE):
    return ep.nullclines(ep.Model(f"x' = {rate}; y' = -y"), window)["x"]


def test_sirs_nullclines_match_their_formulas():
    result = ep.nullclines(ep.models.sirs())
    ((s, i),) = (curve.T for curve in result["S"])
    assert i == approx((1 - s) / (3 * s + 1), abs=1e-12)
    assert (s[0], s[-1]) == approx((0, 1))
    axis, threshold = result["I"]
    assert not axis[:, 1].any()
    assert threshold[:, 0] == approx(1 / 3)


def test_recurrent_isoclines_are_resolved_in_a_flat_window():
    (curve,) = ep.nullclines(ep.models.recurrent(), {"S": (0.2, 0.3), "I": (0, 0.007)})["S"]
    assert curve[:, 1] == approx(0.02 * (1 / curve[:, 0] - 1) / 104.3657143)


def test_nothing_is_drawn_along_a_pole():
    left, right = curves("y - 1/(x - 1)", {"x": (-2, 4), "y": (-5, 5)})
    assert left[:, 0].max() == approx(0.8)
    assert right[:, 0].min() == approx(1.2)
    assert len(curves("y - tan(x)", {"x": (-4, 4), "y": (-5, 5)})) == 3


@pytest.mark.parametrize("rate", ["(y - x)^2", "x^2 - 2x*y + y^2", "abs(y - x)", "1 - cos(y - x)"])
def test_a_nullcline_with_no_change_of_sign_is_found(rate):
    (line,) = curves(rate)
    assert line[:, 0] == approx(line[:, 1], abs=1e-7)
    assert np.ptp(line[:, 0]) > 3.95


def test_nothing_is_drawn_outside_the_domain():
    (curve,) = curves("sqrt(x) - y")
    assert curve[:, 1] == approx(np.sqrt(curve[:, 0]), abs=1e-9)
    assert curve[:, 1].min() < 0.15
    assert [line[0, 0] for line in curves("sqrt(x) - x")] == approx([0, 1])


@pytest.mark.parametrize("radius", [1, 1e-3])
def test_a_closed_nullcline_closes_even_when_smaller_than_the_grid(radius):
    (loop,) = curves(f"(x - 0.3)^2 + y^2 - {radius}^2")
    assert np.array_equal(loop[0], loop[-1])
    assert np.hypot(loop[:, 0] - 0.3, loop[:, 1]) == approx(radius)


def test_a_kinked_nullcline_keeps_only_its_true_halves():
    points = np.vstack(curves("y - abs(x)"))
    assert points[:, 1] == approx(np.abs(points[:, 0]))
    assert np.ptp(points[:, 0]) == approx(4)


def test_a_state_that_does_not_feed_back_is_dropped():
    model = ep.Model("S' = 0.1 - 2S*I - 0.1S; I' = 2S*I - I; R' = 0.9I - 0.1R")
    result = ep.nullclines(model)
    assert list(result) == ["S", "I"]
    assert list(result.to_frame().columns) == ["nullcline", "curve", "S", "I"]


@pytest.mark.parametrize("model", [ep.models.logistic(), ep.models.seir()])
def test_other_dimensions_are_refused(model):
    with pytest.raises(ep.ModelError, match="two states"):
        ep.nullclines(model)
