from itertools import combinations

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.colors import to_rgb

import episim as ep
from episim.figures.style import line_styles


@pytest.mark.parametrize("name", ["i", "I1", "I_h", "Iv", "i2", "infected"])
def test_every_spelling_of_a_compartment_has_its_color(name):
    assert ep.color(name) == ep.color("I")


def test_the_compartments_stay_apart_without_red_green_vision():
    # Red-green color blindness leaves, to a first approximation, lightness and blue against yellow.
    def seen(name):
        red, green, blue = to_rgb(ep.color(name))
        yellow = 0.3 * red + 0.7 * green
        return np.array([yellow, yellow - blue])

    assert min(np.linalg.norm(seen(a) - seen(b)) for a, b in combinations("SEIR", 2)) > 0.2


@pytest.mark.parametrize(
    "names", ["S1 I1 R1 S2 I2 R2", "S N x A", "x1 x2 x3", "prey predator", "S E I A H D R V Q W"]
)
def test_states_drawn_together_never_look_alike(names):
    styles = line_styles(names.split())
    assert len(set(styles.values())) == len(names.split())


def test_a_compartment_keeps_its_color_when_another_name_wants_it():
    assert line_styles(["N", "S"])["S"][0] == ep.color("S")


def test_drawing_leaves_the_readers_settings_alone():
    before = {key: mpl.rcParams[key] for key in ("font.size", "mathtext.fontset", "figure.figsize")}
    ep.phase_line(ep.models.logistic())
    assert before == {key: mpl.rcParams[key] for key in before}


def test_a_size_set_after_the_style_is_respected():
    with mpl.rc_context():
        ep.use_style()
        mpl.rcParams["figure.figsize"] = (9, 3)
        ax = ep.plot(ep.solve(ep.models.sir(), 10))
    assert tuple(ax.figure.get_size_inches()) == pytest.approx((9, 3))


def test_color_refuses_what_is_not_a_name():
    with pytest.raises(ep.ModelError, match="name of a state"):
        ep.color(3)
