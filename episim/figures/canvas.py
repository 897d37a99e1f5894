"""What every figure starts and ends with: axes in the book's style, labels and a legend."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

import matplotlib as mpl
import matplotlib.pyplot as plt
import sympy as sp
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Bbox

from episim.display import latex, name_latex
from episim.errors import ModelError
from episim.figures.style import RC, SIZE
from episim.model import Model

_HEADROOM = "_headroom"
SYMBOL_SIZE = 16  # The mathematical type is small for its size, so lone symbols are set larger.


@contextmanager
def canvas(ax: Axes | None, height: float = SIZE[1]) -> Iterator[Axes]:
    """Yield the axes to draw on: the caller's, or new ones in the book's style."""
    if ax is not None:
        if not isinstance(ax, Axes):
            raise ModelError(
                f"ax must be one matplotlib Axes, not {type(ax).__name__}. "
                "After fig, axes = plt.subplots(1, 2), pass ax=axes[0]."
            )
        with mpl.rc_context({"mathtext.fontset": RC["mathtext.fontset"]}):
            yield ax
        return
    # The first figure starts a notebook's backend, whose settings rc_context would undo.
    figure = plt.figure()
    chosen = {key for key in RC if mpl.rcParams[key] != mpl.rcParamsDefault[key]}
    try:
        with mpl.rc_context({key: value for key, value in RC.items() if key not in chosen}):
            width, usual = mpl.rcParams["figure.figsize"]
            figure.set_size_inches(width, usual * height / SIZE[1])
            figure.set_layout_engine("constrained")
            ax = figure.add_subplot()
            # Ticks are made when the figure is shown, after this context has closed.
            ax.tick_params(
                labelsize=mpl.rcParams["xtick.labelsize"],
                color=mpl.rcParams["xtick.color"],
                labelcolor=mpl.rcParams["xtick.labelcolor"],
            )
            yield ax
    except BaseException:
        plt.close(figure)
        raise


def require_model(model: object, function: str) -> None:
    """Refuse anything but a model, such as its text or a result."""
    if not isinstance(model, Model):
        advice = "Make one with ep.Model(text)." if isinstance(model, str) else ""
        advice = advice or "Results are drawn by ep.plot."
        raise ModelError(f"{function} takes a model, not {type(model).__name__}. {advice}")


def symbol(name: str) -> str:
    """A name as matplotlib's mathematical text."""
    return _typeset(name_latex(name), name)


def formula(expression: sp.Expr, states: Sequence[str]) -> str:
    """An expression as matplotlib's mathematical text, with fractions at full size."""
    tex = latex(expression, states)
    if tex.count(r"\frac") == 1 and "^{" not in tex:
        tex = tex.replace(r"\frac", r"\dfrac")
    return _typeset(tex, str(expression))


def plain(text: str) -> str:
    """Text from a person's file, which matplotlib must not read as mathematics."""
    return text.replace("$", r"\$")


def _typeset(tex: str, fallback: str) -> str:
    try:
        text_size(f"${tex}$", 12)
    except ValueError:  # matplotlib knows only part of LaTeX.
        return fallback
    return f"${tex}$"


def text_size(text: str, size: float) -> tuple[float, float]:
    """The width and height of a line of text, in points."""
    font = FontProperties(size=size, math_fontfamily=RC["mathtext.fontset"])
    is_math = text.replace(r"\$", "").count("$") >= 2
    width, height, _ = text_to_path.get_text_width_height_descent(text, font, is_math)
    return float(width), float(height)


def name_axes(ax: Axes, x: str, y: str) -> None:
    """Label both axes, keeping any label that the caller has set."""
    for axis, text in ((ax.xaxis, x), (ax.yaxis, y)):
        if axis.get_label_text() or not text:
            continue
        axis.set_label_text(text, math_fontfamily=RC["mathtext.fontset"])
        if text.startswith("$") and text.endswith("$"):
            axis.label.set_fontsize(axis.label.get_size() * SYMBOL_SIZE / RC["axes.labelsize"])


def legend_above(ax: Axes) -> None:
    """List the labeled artists above the axes, where they cannot cover the data."""
    handles, labels = ax.get_legend_handles_labels()
    entries = dict(zip(labels, handles, strict=True))
    if not entries:
        return
    size = FontProperties(size=mpl.rcParams["legend.fontsize"]).get_size_in_points()
    if all(label.startswith("$") and label.endswith("$") for label in entries):
        size *= 1.2
    labels = list(entries)
    widths = [text_size(label, size)[0] + 3.4 * size for label in labels]
    room = 1.12 * ax.get_window_extent().width * 72 / ax.figure.dpi
    for rows in range(1, len(labels) + 1):
        columns = -(-len(labels) // rows)
        # matplotlib fills column by column, and gives the first columns the extra entries.
        short, extra = divmod(len(labels), columns)
        edges = [k * short + min(k, extra) for k in range(columns + 1)]
        if sum(max(widths[a:b]) for a, b in zip(edges, edges[1:], strict=False)) <= room:
            break
    legend = ax.legend(
        entries.values(),
        labels,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns,
        frameon=False,
        fontsize=size,
        borderaxespad=0.2,
        borderpad=0.25,
        labelspacing=0.3,
        handlelength=RC["legend.handlelength"],
        handletextpad=RC["legend.handletextpad"],
        columnspacing=RC["legend.columnspacing"],
    )
    for handle in legend.legend_handles:
        if handle is not None:
            handle.set_alpha(1)
    if not any(child.get_label() == _HEADROOM for child in ax.child_axes):
        # A title rises to clear child axes but not a legend, so empty ones shadow the legend.
        shadow = attach(ax, _HEADROOM, lambda: (ax.get_legend() or ax).get_window_extent())
        shadow.set_visible(False)


def attach(ax: Axes, label: str, extent: Callable[[], Bbox]) -> Axes:
    """Add child axes that keep to `extent`, in pixels, however the layout moves their parent."""
    child = ax.inset_axes((0, 0, 1, 1), label=label)
    child.set_axes_locator(lambda *_: extent().transformed(ax.figure.transSubfigure.inverted()))
    return child
