"""Bifurcation diagrams."""

from typing import Any

from matplotlib.axes import Axes

from episim.analysis.bifurcation import Bifurcation
from episim.display import number
from episim.errors import unknown_name
from episim.figures.canvas import name_axes, symbol
from episim.figures.style import INK, color, line_styles

_STABILITY = {
    True: ("stable", "-"),
    False: ("unstable", (0, (3, 1.8))),
    None: ("undecided", (0, (1, 1.3))),
}
_MARKERS = {"fold": "s", "transcritical": "D", "pitchfork": "^", "hopf": "p"}


def draw_bifurcation(
    ax: Axes, diagram: Bifurcation, names: list[str] | None, style: dict[str, Any]
) -> None:
    infected = [name for name in diagram.states if name[0] in "Ii" and color(name) == color("I")]
    names = names or (infected or list(diagram.states))[:1]
    styles = line_styles(diagram.states)
    for name in names:
        if name not in diagram.states:
            raise unknown_name(name, "a state of this model", diagram.states)
        prefix = [symbol(name)] if len(names) > 1 else []
        prefix += [style["label"]] if style.get("label") else []
        for stable, (word, dash) in _STABILITY.items():
            look = {"color": styles[name][0], "linestyle": dash, "linewidth": 2.4, **style}
            look["label"] = ", ".join([*prefix, word])
            for branch in diagram.branches:
                if branch.stable is stable:
                    ax.plot(branch.values, branch[name], **look)
    for kind, marker in _MARKERS.items():
        points = [point for point in diagram.points if point.kind == kind]
        if not points:
            continue
        values = list(dict.fromkeys(number(point.value, 4) for point in points))
        label = "Hopf" if kind == "hopf" else kind
        if len(values) <= 3:
            label += f" at {', '.join(values)}"
        ax.plot(
            [point.value for point in points for _ in names],
            [point.point[name] for point in points for name in names],
            linestyle="none",
            marker=marker,
            markersize=9,
            markerfacecolor=INK,
            markeredgecolor="white",
            label=label,
            gid=kind,
            zorder=4,
        )
    ax.set_xlim(diagram.range)
    name_axes(ax, symbol(diagram.parameter), f"{', '.join(map(symbol, names))} at equilibrium")
