import numpy as np
import pytest

import episim as ep


def dots(ax):
    return {line.get_xdata()[0]: line for line in ax.lines if line.get_gid() == "equilibrium"}


def test_stable_points_are_filled_and_unstable_ones_open():
    marks = dots(ep.phase_line(ep.Model("x' = x^2 - 1")))
    assert marks[1].get_markerfacecolor() == "white" != marks[-1].get_markerfacecolor()


@pytest.mark.parametrize(("rate", "side"), [("x^2", "left"), ("-x^2", "right")])
def test_a_semi_stable_point_is_filled_on_the_side_that_attracts(rate, side):
    assert dots(ep.phase_line(ep.Model(f"x' = {rate}")))[0].get_fillstyle() == side


def test_arrows_point_the_way_of_the_rate():
    ax = ep.phase_line(ep.Model("x' = x - x^3"), {"x": (-2, 2)})
    arrows = [patch._posA_posB for patch in ax.patches]
    assert [np.sign(tip[0] - tail[0]) for tail, tip in arrows] == [1, -1, 1, -1]


def test_nothing_is_drawn_where_the_rate_is_undefined():
    ax = ep.phase_line(ep.Model("x' = sqrt(x) - x"), {"x": (-1, 2)})
    points = np.vstack([line.get_xydata() for line in ax.lines])
    assert points[np.isfinite(points[:, 1]), 0].min() >= 0
    assert sorted(dots(ax)) == pytest.approx([0, 1])


def test_the_curve_breaks_at_a_pole_which_does_not_set_the_scale():
    ax = ep.phase_line(ep.Model("x' = 1/(x - 1)"), {"x": (-2, 3)})
    rate = ax.lines[0].get_ydata()
    assert not (rate[:-1] * rate[1:] < 0).any()
    assert ax.get_ylim()[1] < 20


def test_a_conserved_total_leaves_the_state_that_the_window_names():
    ax = ep.phase_line(ep.models.sis(), {"I": (0, 1000)})
    assert ax.get_xlabel() == "$I$"
    assert sorted(dots(ax)) == pytest.approx([0, 500])


def test_two_free_states_are_refused():
    with pytest.raises(ep.ModelError, match="one state"):
        ep.phase_line(ep.models.competition())
