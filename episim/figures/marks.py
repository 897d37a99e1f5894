"""The marks that phase lines and portraits share: equilibria and arrowheads."""

from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch
from matplotlib.patheffects import Normal, Stroke

from episim.figures.style import FAINT, INK

_FILLS: dict[str, dict[str, Any]] = {
    "stable": {"markerfacecolor": INK},
    "unstable": {"markerfacecolor": "white"},
    "saddle": {"markerfacecolor": "white"},
    "semi-stable": {"markerfacecolor": INK, "markerfacecoloralt": "white"},
    "undecided": {"markerfacecolor": FAINT},
}


def stability(kind: str, stable: bool | None) -> str:
    """The word under which an equilibrium is listed in a legend."""
    if kind == "semi-stable":
        return kind
    return {True: "stable", False: "unstable", None: "undecided"}[stable]


def mark_equilibrium(ax: Axes, x: float, y: float, word: str, filled: str = "full") -> None:
    """Draw a dot: filled if stable, open if unstable, and half filled on the side that attracts."""
    ax.plot(
        [x],
        [y],
        linestyle="none",
        marker="o",
        markersize=10,
        markeredgecolor=INK,
        markeredgewidth=1.7,
        fillstyle=filled,
        path_effects=[Stroke(linewidth=4, foreground="white"), Normal()],
        label=word,
        gid="equilibrium",
        zorder=6,
        clip_on=False,
        **_FILLS[word],
    )


def mark_stretch(ax: Axes, x: Any, y: Any, behavior: str) -> None:
    """Draw part of a line of equilibria: like the dots, solid if it attracts and hollow if not."""
    core = {"attracting": INK, "repelling": "white", "neutral": FAINT}[behavior]
    ax.plot(
        x,
        y,
        color=core,
        linestyle="-",
        linewidth=3,
        solid_capstyle="butt",
        path_effects=[Stroke(linewidth=5.6, foreground=INK), Normal()],
        label=f"{behavior} equilibria",
        gid="equilibria",
        zorder=5,
        clip_on=False,
    )


def arrowhead(
    ax: Axes, tail: Sequence[float], tip: Sequence[float], color: str, size: float, zorder: float
) -> None:
    """Draw a head at `tip` that points away from `tail` on the screen, whatever the scales."""
    head = FancyArrowPatch(
        (tail[0], tail[1]),
        (tip[0], tip[1]),
        arrowstyle="-|>,head_length=0.62,head_width=0.26",
        mutation_scale=size,
        shrinkA=0,
        shrinkB=0,
        linewidth=0,
        color=color,
        zorder=zorder,
        clip_on=False,
        gid="direction",
    )
    head.set_in_layout(False)
    ax.add_artist(head)
