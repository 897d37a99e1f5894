from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.patches import FancyBboxPatch, Polygon

import episim as ep

MODELS = {
    "seir": ep.models.seir(),
    "reaction": ep.models.reaction(),
    "two towns": ep.models.two_towns(),
    "typed": ep.models.ross_macdonald(),
    "enzyme": ep.Model("E + S -> C : k1*E*S; C -> E + S : k2*C; C -> E + P : k3*C"),
    "long cycle": ep.Model(";".join(f"I{k} -> I{k % 9 + 1} : g*I{k}" for k in range(1, 10))),
    "travel": ep.Model("""
        S1 -> I1 : b*S1*I1; S2 -> I2 : b*S2*I2; I1 -> R1 : g*I1; I2 -> R2 : g*I2
        S1 -> S2 : m*S1; S2 -> S1 : m*S2; I1 -> I2 : m*I1; I2 -> I1 : m*I2
    """),
    "vaccine": ep.Model("""
        -> S : (1 - p)*mu; -> V : p*mu; S -> V : nu*S; V -> S : w*V; S -> I : beta*S*I
        V -> I : e*beta*V*I; I -> R : gamma*I; R -> S : w*R
        S -> : mu*S; V -> : mu*V; I -> : mu*I; I -> : alpha*I; R -> : mu*R
    """),
}


def boxes(ax):
    shapes = [patch for patch in ax.patches if isinstance(patch, FancyBboxPatch)]
    return {shape.get_gid(): shape.get_window_extent() for shape in shapes}


def assert_nothing_overlaps(ax, model):
    ax.figure.draw_without_rendering()
    rates = [text.get_window_extent().padded(-1) for text in ax.texts[len(model.states) :]]
    solid = [*boxes(ax).values(), *rates]
    assert not any(a.overlaps(b) for a, b in combinations(solid, 2))
    ink = ax.transData.transform(np.vstack([line.get_xydata() for line in ax.lines]))
    assert not any(box.count_contains(ink) for box in solid)


@pytest.mark.parametrize("name", MODELS)
def test_no_box_label_or_arrow_covers_another(name):
    assert_nothing_overlaps(ep.flow_diagram(MODELS[name]), MODELS[name])


def test_type_shrinks_with_the_diagram_in_small_axes():
    _, ax = plt.subplots(figsize=(3, 2))
    assert_nothing_overlaps(ep.flow_diagram(MODELS["seir"], ax=ax), MODELS["seir"])


def test_a_chain_reads_left_to_right_and_its_return_arrow_ends_at_the_start():
    ax = ep.flow_diagram(ep.models.sirs())
    ax.figure.draw_without_rendering()
    S, I, R = (boxes(ax)[name] for name in "SIR")
    assert S.x0 < I.x0 < R.x0
    assert S.y0 == I.y0 == R.y0
    tips = [ax.transData.transform(p.get_xy()[0]) for p in ax.patches if isinstance(p, Polygon)]
    assert all(box.padded(10).contains(*tip) for box, tip in zip((I, R, S), tips, strict=True))


def test_two_towns_are_rows_with_like_compartments_in_columns():
    where = boxes(ep.flow_diagram(MODELS["travel"]))
    assert all(where[f"{name}1"].x0 == where[f"{name}2"].x0 for name in "SIR")


def test_towns_that_only_infect_each_other_are_linked_by_dotted_lines():
    def dotted(model):
        return sum(line.get_gid() == "influence" for line in ep.flow_diagram(model).lines)

    assert [dotted(MODELS[name]) for name in ("two towns", "typed", "seir")] == [2, 2, 0]


def test_rates_are_typeset_as_typed_with_derived_names_kept():
    ax = ep.flow_diagram(ep.Model("S + I -> 2 I : beta*S*I/N; N = S + I"))
    assert ax.texts[-1].get_text() == r"$\dfrac{\beta S I}{N}$"


def test_a_flow_that_takes_two_says_so():
    assert r"2P \to D" in ep.flow_diagram(ep.Model("2 P -> D : k*P^2")).texts[-1].get_text()


def test_model_text_is_refused_with_advice():
    with pytest.raises(ep.ModelError, match=r"ep\.Model"):
        ep.flow_diagram("S -> I : S*I")
