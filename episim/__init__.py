"""Type a system of differential equations; solve it, analyze it and draw it.

>>> import episim as ep
>>> decay = ep.Model("x' = -k*x; k = 1/2; x(0) = 1")
>>> decay.equations["x"]
-k*x
"""

from importlib import import_module
from importlib.metadata import version
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from episim import models
    from episim.analysis.bifurcation import bifurcation
    from episim.analysis.equilibria import equilibria
    from episim.analysis.explain import explain
    from episim.analysis.final_size import final_size
    from episim.analysis.nullclines import nullclines
    from episim.analysis.reproduction import r0
    from episim.analysis.symbolic import jacobian, symbolic_equilibria
    from episim.errors import ModelError
    from episim.figures.diagram import flow_diagram
    from episim.figures.live import explore, explore_linear, playground
    from episim.figures.phase_line import phase_line
    from episim.figures.plot import plot
    from episim.figures.portrait import phase_portrait
    from episim.figures.style import color, use_style
    from episim.inference import datasets
    from episim.inference.fit import fit
    from episim.inference.read_data import read_data
    from episim.inference.result import FitWarning
    from episim.model import Model
    from episim.simulation.simulate import simulate
    from episim.simulation.solve import solve
    from episim.simulation.sweep import sweep

__version__ = version("episim-course")

# Each name is imported on first use, so that the command line and a notebook
# that only solves do not wait for pandas, matplotlib and the widget machinery.
_SUBMODULES = {"models": "models", "datasets": "inference.datasets"}
_HOMES = {
    "Model": "model",
    "ModelError": "errors",
    "solve": "simulation.solve",
    "sweep": "simulation.sweep",
    "simulate": "simulation.simulate",
    "jacobian": "analysis.symbolic",
    "symbolic_equilibria": "analysis.symbolic",
    "equilibria": "analysis.equilibria",
    "nullclines": "analysis.nullclines",
    "bifurcation": "analysis.bifurcation",
    "r0": "analysis.reproduction",
    "final_size": "analysis.final_size",
    "explain": "analysis.explain",
    "read_data": "inference.read_data",
    "fit": "inference.fit",
    "FitWarning": "inference.result",
    "plot": "figures.plot",
    "phase_line": "figures.phase_line",
    "phase_portrait": "figures.portrait",
    "flow_diagram": "figures.diagram",
    "use_style": "figures.style",
    "color": "figures.style",
    "explore": "figures.live",
    "explore_linear": "figures.live",
    "playground": "figures.live",
}

__all__ = [
    "FitWarning",
    "Model",
    "ModelError",
    "bifurcation",
    "color",
    "datasets",
    "equilibria",
    "explain",
    "explore",
    "explore_linear",
    "final_size",
    "fit",
    "flow_diagram",
    "jacobian",
    "models",
    "nullclines",
    "phase_line",
    "phase_portrait",
    "playground",
    "plot",
    "r0",
    "read_data",
    "simulate",
    "solve",
    "sweep",
    "symbolic_equilibria",
    "use_style",
]


def __getattr__(name: str) -> object:
    if name in _SUBMODULES:
        found = import_module(f"episim.{_SUBMODULES[name]}")
    elif name in _HOMES:
        found = getattr(import_module(f"episim.{_HOMES[name]}"), name)
    else:
        raise AttributeError(f"module 'episim' has no attribute {name!r}", name=name)
    globals()[name] = found
    return found


def __dir__() -> list[str]:
    return __all__
