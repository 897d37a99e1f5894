"""States against time: one solution, a sweep of them, or random runs."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, LinearSegmentedColormap, LogNorm, Normalize, to_rgb

from episim.display import name_latex, number
from episim.figures.canvas import formula, name_axes, symbol
from episim.figures.style import DASHES, FAINT, SLATE, line_styles
from episim.model import Model
from episim.simulation.run import Run
from episim.simulation.simulate import Simulation
from episim.simulation.sweep import Sweep

Style = dict[str, Any]

_MOST_NAMED_CASES = 6
_MOST_RUNS = 100


def draw_run(ax: Axes, run: Run, names: list[str] | None, style: Style) -> None:
    names = names or list(run.states)
    smooth = run.smooth()
    # The corners of a fixed-step method are the lesson, so a few steps are shown as dots.
    dots = {"marker": "o", "markersize": 4.5} if run.dt and len(smooth.t) <= 41 else {}
    for name, look in _looks(ax, run.model, names, style).items():
        ax.plot(smooth.t, smooth[name], **{**dots, **look})
    for time in run.changes or ():
        if smooth.t[0] < time < smooth.t[-1]:
            ax.axvline(time, color=FAINT, linewidth=1, gid="change", zorder=1)
    _finish(ax, run.model, names)


def draw_sweep(ax: Axes, sweep: Sweep, names: list[str] | None, style: Style) -> None:
    names = names or list(sweep.states)
    swept = {name_latex(name): values for name, values in sweep.params.items()}
    swept |= {f"{name_latex(name)}(0)": values for name, values in sweep.initial.items()}
    swept = {name: values for name, values in swept.items() if np.ptp(values) > 0}
    named = len(sweep) <= _MOST_NAMED_CASES
    depths = np.linspace(0, 1, len(sweep)) if len(sweep) > 1 else np.array([0.5])
    if swept and not named:
        shaded, values = next(iter(swept.items()))
        wide = values.min() > 0 and np.median(values) < 0.1 * values.max()
        scale = (LogNorm if wide else Normalize)(values.min(), values.max())
        depths = np.asarray(scale(values))
    looks = _looks(ax, sweep.model, names, {"linewidth": 2.2 if named else 1.2, **style})
    for name, look in looks.items():
        shades = _shades(look["color"])
        for depth, course in zip(depths, sweep[name], strict=True):
            ax.plot(sweep.t, course, **{**look, "color": shades(depth), "label": None})
        if len(names) > 1 or "label" in style:
            ax.plot([], [], **look)
    shades = _shades(looks[names[0]]["color"] if len(names) == 1 else SLATE)
    if swept and named:
        for k, depth in enumerate(depths):
            label = ", ".join(
                f"${name}$ = {number(values[k], 4)}" for name, values in swept.items()
            )
            ax.plot([], [], color=shades(depth), linewidth=2.2, label=label)
    elif swept:
        bar = ax.figure.colorbar(ScalarMappable(scale, shades), ax=ax, aspect=28, pad=0.03)
        bar.set_label(f"${shaded}$", fontsize=16)
        bar.outline.set_visible(False)
    _finish(ax, sweep.model, names)


def draw_simulation(ax: Axes, runs: Simulation, names: list[str] | None, style: Style) -> None:
    names = names or list(runs.states)
    shown = min(runs.runs, _MOST_RUNS)
    for name, look in _looks(ax, runs.model, names, style).items():
        courses = runs[name]
        if shown == 1:
            ax.plot(
                runs.t,
                courses[0],
                **{"drawstyle": "steps-post", **look, "linewidth": 1.6, **_width(style)},
            )
            continue
        thin = {"drawstyle": "steps-post", "alpha": max(0.16, 0.85 / shown**0.42), **look}
        thin |= {"linewidth": 1, "label": None, **_width(style)}
        lines = ax.plot(runs.t, courses[:shown].T, **thin)
        mean = {**look, "color": _shades(look["color"])(0.85), "gid": "mean", "zorder": 3}
        if len(names) == 1 and "label" not in style:
            count = f"{shown} of {runs.runs:,}" if shown < runs.runs else f"{shown}"
            lines[0].set_label(f"{count} runs")
            mean["label"] = "mean of all" if shown < runs.runs else "mean"
        elif "label" not in style:
            mean["label"] = f"mean {look['label']}"
        ax.plot(runs.t, courses.mean(axis=0), **mean)
    _finish(ax, runs.model, names)


def _width(style: Style) -> Style:
    return {key: value for key, value in style.items() if key == "linewidth"}


def _looks(ax: Axes, model: Model, names: list[str], style: Style) -> dict[str, Style]:
    """The line properties of each quantity: the book's, unless the caller has chosen others."""
    # Among all the states, so that one drawn alone looks as it does with the others.
    styles = line_styles(dict.fromkeys([*model.states, *names]))
    looks: dict[str, Style] = {}
    for name in names:
        hue = styles[name][0]
        earlier = {line.get_gid() for line in ax.lines if line.get_color() == hue}
        dash = len(earlier) + sum(styles[other][0] == hue for other in looks)
        look = {"color": hue, "linestyle": DASHES[dash % len(DASHES)], "linewidth": 2.2, **style}
        label = _title(model, name)
        if style.get("label") is not None:
            label = style["label"] if len(names) == 1 else f"{label}, {style['label']}"
        looks[name] = {"gid": f"{name} {len(ax.lines)}", **look, "label": label}
    return looks


def _title(model: Model, name: str) -> str:
    if name.isidentifier():
        model.expression(name)
        return symbol(name)
    return formula(model.expression(name), model.states)


def _shades(hue: Any) -> Colormap:
    """A ramp from a tint of a color, through it, to a shade; it reads in gray as well."""
    rgb = np.array(to_rgb(hue))
    return LinearSegmentedColormap.from_list("shades", [0.52 + 0.48 * rgb, rgb, 0.42 * rgb])


def _finish(ax: Axes, model: Model, names: list[str]) -> None:
    ax.margins(x=0)
    titles = [_title(model, name) for name in names]
    name_axes(ax, "time", ", ".join(titles) if len(titles) <= 6 else "value")
