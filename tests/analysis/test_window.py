import pytest

import episim as ep
from episim.analysis.equilibria import default_window
from episim.analysis.system import System
from episim.analysis.window import is_population, triangle


@pytest.mark.parametrize("name", ["sir", "sirs", "scaled_sir", "recurrent", "ross_macdonald"])
def test_proportions_get_the_unit_square_before_and_after_reduction(name):
    model = getattr(ep.models, name)()
    for version in (model, System.spanning(model, 2).model):
        assert set(default_window(version).values()) == {(0, 1)}


def test_the_window_shows_far_equilibria_and_the_start_and_keeps_what_is_given():
    window = default_window(ep.Model("x' = (x + 3e4)(x - 1); y' = -y; x(0) = 5; y(0) = 9"))
    assert window["x"][0] < -3e4 < 5 < window["x"][1]
    assert window["y"][1] > 9
    assert default_window(ep.models.sirs(), {"I": (0, 0.4)})["I"] == (0, 0.4)


def test_orbits_around_a_center_have_room():
    window = default_window(ep.Model("x' = x - x*y; y' = x*y - y"))
    assert all(low == 0 and high >= 2 for low, high in window.values())


def test_the_triangle_is_for_parts_of_one_whole():
    counts = ep.Model("S' = 0.1(N - S) - S*I/N; I' = S*I/N - 0.5I; N = 500")
    models = [ep.models.sirs(), ep.models.recurrent(), counts]
    models += [ep.models.ross_macdonald(), ep.models.competition()]
    assert [triangle(System.spanning(model, 2)) for model in models] == [1, 1, 500, None, None]


def test_a_symmetric_system_is_not_taken_for_a_population():
    assert not is_population(ep.Model("x' = tanh(2y) - x; y' = tanh(2x) - y; x(0) = 1; y(0) = 0"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("S' = 1 - (2 + cos(t))*S*I - S; I' = (2 + cos(t))*S*I - I", True),
        ("x' = (2 + sin(t))*y*(1 - x) - x; y' = x*(1 - y) - y; x(0) = 0.1; y(0) = 0", True),
        ("S' = cos(t) - S*I; I' = S*I - I", False),
        ("x' = y; y' = cos(t) - x; x(0) = 1; y(0) = 0", False),
    ],
)
def test_forced_equations_are_a_population_if_they_stay_positive_at_all_times(text, expected):
    assert is_population(ep.Model(text)) == expected
