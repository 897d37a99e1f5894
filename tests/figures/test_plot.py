import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import episim as ep

DECAY = ep.Model("x' = -k*x; k = 1/2; x(0) = 2")


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_solution_is_drawn_smoothly_even_from_a_coarse_grid():
    (line,) = ep.plot(ep.solve(DECAY, [0, 4])).lines
    t, x = line.get_data()
    assert len(t) > 50
    assert x == pytest.approx(2 * np.exp(-t / 2), rel=1e-6)


def test_compartments_have_their_colors_and_the_axes_have_names():
    ax = ep.plot(ep.solve(ep.models.sir(), 50))
    assert [line.get_color() for line in ax.lines] == [ep.color(name) for name in "SIR"]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("time", "$S$, $I$, $R$")


def test_the_legend_is_above_the_data_and_the_title_above_the_legend():
    ax = ep.plot(ep.solve(ep.models.two_towns(), 50))
    ax.set_title("Two towns")
    ax.figure.draw_without_rendering()
    box = ax.get_legend().get_window_extent()
    assert ax.bbox.y1 <= box.y0 < box.y1 <= ax.title.get_window_extent().y0 + 1
    assert box.x1 <= ax.figure.bbox.x1


def test_a_state_drawn_again_takes_a_new_dash_and_joins_the_legend():
    ax = ep.plot(ep.solve(DECAY, 4), label="slow")
    assert ep.plot(ep.solve(DECAY.with_params(k=2), 4), ax=ax, label="fast") is ax
    assert legend(ax) == ["slow", "fast"]
    assert ax.lines[0].get_linestyle() != ax.lines[1].get_linestyle()


def test_line_options_reach_the_line_under_either_name():
    (line,) = ep.plot(ep.solve(DECAY, 1), lw=5, c="black").lines
    assert (line.get_linewidth(), line.get_color()) == (5, "black")


@pytest.mark.parametrize(("start", "tick"), [(2e6, "1M"), (2e-6, "1e−6")])
def test_ticks_carry_their_own_power_of_ten(start, tick):
    ax = ep.plot(ep.solve(DECAY.with_initial(x=start), 9))
    ax.figure.draw_without_rendering()
    assert tick in [label.get_text() for label in ax.get_yticklabels()]
    assert ax.yaxis.get_offset_text().get_text() == ""


def test_a_small_sweep_names_each_case():
    ax = ep.plot(ep.sweep(DECAY, 2, {"k": [1, 2]}))
    assert legend(ax) == ["$k$ = 1", "$k$ = 2"]
    assert [line.get_ydata()[-1] for line in ax.lines[:2]] == pytest.approx(2 * np.exp([-2, -4]))


def test_a_large_sweep_gets_a_color_scale():
    ax = ep.plot(ep.sweep(DECAY, 2, {"k": np.linspace(1, 2, 12)}))
    assert ax.figure.axes[1].get_ylabel() == "$k$"
    assert len({line.get_color() for line in ax.lines}) == 12


def test_the_mean_is_of_all_runs_though_only_some_are_drawn():
    runs = ep.simulate(ep.Model("X -> : X; X(0) = 5"), 2, runs=150, seed=1)
    ax = ep.plot(runs)
    assert legend(ax) == ["100 of 150 runs", "mean of all"]
    assert ax.lines[-1].get_ydata() == pytest.approx(runs["X"].mean(axis=0))


def test_a_bifurcation_diagram_is_solid_where_stable_and_names_its_fold():
    ax = ep.plot(ep.bifurcation(ep.Model("N' = N*(1 - N) - H; H = 0"), "H", (0, 0.4)))
    assert legend(ax) == ["stable", "unstable", "fold at 0.25"]
    stable, unstable = ax.lines[:2]
    assert stable.get_linestyle() == "-" != unstable.get_linestyle()
    assert unstable.get_ydata().max() <= 0.5 + 1e-6 <= stable.get_ydata().min() + 2e-6


def test_a_fit_shows_its_residuals_between_the_data_and_the_time_scale():
    t = np.arange(1, 9)
    seen = 2 * np.exp(-t / 2) + 0.01 * (-1) ** t
    data = pd.DataFrame({"day": t, "cost $1 to $2": seen})
    fit = ep.fit(DECAY, data, time="day", observe={"cost $1 to $2": "x"}, estimate={"k": 1})
    ax = ep.plot(fit)
    ax.figure.draw_without_rendering()
    (strip,) = [child for child in ax.child_axes if child.get_visible()]
    assert strip.lines[-1].get_ydata() == pytest.approx(
        seen - 2 * np.exp(-fit.params["k"] * t), abs=1e-6
    )
    assert 0 <= ax.xaxis.label.get_window_extent().y0 < strip.bbox.y0 < strip.bbox.y1 < ax.bbox.y0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda run: ep.plot(run, colour="red"), "Did you mean color"),
        (lambda run: ep.plot(run, logg=True), "Did you mean log"),
        (lambda run: ep.plot(run, "y"), '"y"'),
        (lambda run: ep.plot(run, "-x", log=True), "Nothing here is positive"),
        (lambda run: ep.plot(run, ax=[1, 2]), r"axes\[0\]"),
        (lambda run: ep.plot(run.model), "Solve it first"),
    ],
)
def test_a_bad_request_names_the_fix_and_leaves_no_figure(call, message):
    before = plt.get_fignums()
    with pytest.raises(ep.ModelError, match=message):
        call(ep.solve(DECAY, 1))
    assert plt.get_fignums() == before
