"""One function that draws any result."""

from collections.abc import Iterable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.cbook import normalize_kwargs
from matplotlib.lines import Line2D

from episim.analysis.bifurcation import Bifurcation
from episim.errors import ModelError, closest
from episim.figures.canvas import canvas, legend_above
from episim.figures.plot.branches import draw_bifurcation
from episim.figures.plot.fitted import draw_fit
from episim.figures.plot.time_courses import draw_run, draw_simulation, draw_sweep
from episim.inference.result import Fit
from episim.model import Model
from episim.simulation.run import Run
from episim.simulation.simulate import Simulation
from episim.simulation.sweep import Sweep

_DRAWERS: dict[type, Any] = {
    Run: draw_run,
    Sweep: draw_sweep,
    Simulation: draw_simulation,
    Bifurcation: draw_bifurcation,
    Fit: draw_fit,
}


def plot(
    result: Run | Sweep | Simulation | Bifurcation | Fit,
    states: str | Iterable[str] | None = None,
    *,
    ax: Axes | None = None,
    log: bool = False,
    legend: bool = True,
    **line_style: Any,
) -> Axes:
    """Draw the result of ``solve``, ``sweep``, ``simulate``, ``bifurcation`` or ``fit``.

    A solution is drawn against time. The cases of a sweep run from light to dark. Random
    runs are thin, under their mean. A bifurcation diagram is solid where stable and
    dashed where unstable. A fit shows the data and the curve, above the residuals.

    Parameters
    ----------
    result
        What one of those five functions returned.
    states : str or list of str, optional
        What to draw: states, or expressions such as ``"beta*S*I"``; for a fit, columns of
        the data. By default all, except that a bifurcation diagram shows one state: the
        infected, or else the first.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, a new figure. A state drawn again on the same axes
        keeps its color and takes a new dash.
    log : bool
        Whether the vertical axis is logarithmic.
    legend : bool
        Whether to name the lines above the axes.
    **line_style
        Properties of a matplotlib line, such as ``label``, ``color`` and ``linestyle``.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import episim as ep
    >>> ax = ep.plot(ep.solve(ep.models.sir(), 100), ["S", "I"])
    >>> [line.get_label() for line in ax.lines]
    ['$S$', '$I$']
    """
    draw = _DRAWERS.get(type(result))
    if draw is None:
        advice = " Solve it first: ep.plot(ep.solve(model, 100))." * isinstance(result, Model)
        raise ModelError(
            "plot draws what solve, sweep, simulate, bifurcation or fit returns, "
            f"not {type(result).__name__}.{advice}"
        )
    names, style = _names(states), _checked(line_style)
    with canvas(ax, height=4.6 if isinstance(result, Fit) else 3.8) as ax:
        draw(ax, result, names, style)
        if log:
            if not ax.dataLim.ymax > 0:
                raise ModelError("Nothing here is positive, so log=True would show nothing.")
            ax.set_yscale("log", nonpositive="mask")
        labels = set(ax.get_legend_handles_labels()[1])
        if legend and labels != {ax.get_ylabel()}:
            legend_above(ax)
    return ax


def _names(states: object) -> list[str] | None:
    if states is None:
        return None
    names: list[Any] = (
        list(states) if isinstance(states, Iterable) and not isinstance(states, str) else [states]
    )
    if not names or not all(isinstance(name, str) for name in names):
        advice = " Give the axes by keyword: ax=ax." * isinstance(states, Axes)
        raise ModelError(f'states must be a name or a list of names, such as ["S", "I"].{advice}')
    return names


def _checked(line_style: dict[str, Any]) -> dict[str, Any]:
    known = [name[4:] for name in dir(Line2D) if name.startswith("set_")]
    for option in line_style:
        if option not in known:
            guess = closest(option, ["states", "ax", "log", "legend", *known])
            advice = f"Did you mean {guess}?" if guess else "Set it on the axes that plot returns."
            raise ModelError(f'"{option}" is not an option of plot. {advice}')
    return normalize_kwargs(line_style, Line2D)
