"""The steps of the playground's analysis. The page's worker runs this file in Pyodide.

Each step imports what it needs, so that the quick results do not wait for the slow ones' code.
"""

import io
import json
import sys
import traceback
import warnings
from base64 import b64encode
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from html import escape
from importlib import import_module, invalidate_caches
from importlib.util import find_spec, module_from_spec
from typing import Any

from episim.errors import ModelError, listing
from episim.model import Model


@dataclass(frozen=True)
class Request:
    """What is in the form, where the sliders stand, and any arguments for `explore`."""

    text: str
    infected: str
    values: dict[str, float]
    options: dict[str, Any]

    @property
    def typed(self) -> Model:
        """The model as it was typed."""
        return _read(self.text)[0]

    @property
    def model(self) -> Model:
        """The model at the sliders' values."""
        from episim.figures.live.sliders import applied

        return applied(self.typed, self.values)


def answer(step: str, request: str) -> str:
    """One step's result as JSON: what it found or its `fault`, and any `cautions`."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", UserWarning)
        try:
            result = STEPS[step](Request(**json.loads(request)))
        except ModelError as error:
            result = {"fault": _remark(error)}
        except Exception as error:  # The other steps can still be of use.
            traceback.print_exc()
            result = {"fault": _remark(f"episim failed at this step, with {error!r}.")}
    result.setdefault("cautions", [_remark(each.message) for each in caught])
    return json.dumps(result, allow_nan=False)


def import_odeint_alone() -> None:
    """Put off importing the rest of `scipy.integrate` until some other name in it is asked for.

    It imports most of SciPy, which would be a fifth of the wait for the first analysis. The module
    named here is private, but the browser's SciPy is pinned.
    """
    invalidate_caches()
    spec: Any = find_spec("scipy.integrate")
    package = sys.modules[spec.name] = module_from_spec(spec)
    odepack = import_module("scipy.integrate._odepack_py")

    def whole(name: str) -> Any:
        del package.__getattr__
        spec.loader.exec_module(package)
        return getattr(package, name)

    vars(package).update({name: getattr(odepack, name) for name in odepack.__all__})
    vars(package)["__getattr__"] = whole


def _remark(said: Exception | str) -> dict[str, Any]:
    return {"message": str(said), "line": getattr(said, "line", None)}


@lru_cache(maxsize=8)
def _read(text: str) -> tuple[Model, list[dict[str, Any]]]:
    """The model, and what was said about text that can be read in two ways."""
    with warnings.catch_warnings(record=True) as caught:
        return Model(text), [_remark(each.message) for each in caught]


def _equations(request: Request) -> dict[str, Any]:
    model, cautions = _read(request.text)
    return {"html": _display(model._repr_latex_().strip("$")), "cautions": cautions}


def _figure(request: Request) -> dict[str, Any]:
    from episim.figures.live.spec import specify

    model = request.typed
    if missing := [name for name in model.param_names if name not in model.params]:
        raise ModelError(
            f'For a figure, give a value to {listing(missing)}, as in "{missing[0]} = 1". '
            "Until then the analysis is in symbols."
        )
    return {"spec": specify(model, **request.options, time_slider=True).data}


def _r0(request: Request) -> dict[str, Any]:
    from episim.analysis.explain import Explanation
    from episim.analysis.reproduction import r0
    from episim.analysis.worked_text import decimal
    from episim.display import latex

    model = request.model
    worked = r0(model, request.infected, details=True)
    sides = [r"\mathcal{R}_0"]
    if not worked.r0.is_number:
        sides.append(latex(worked.r0, model.states))
    if {symbol.name for symbol in worked.r0.free_symbols} <= {*model.params}:
        sides.append(decimal(complex(model.value(worked.r0)), 6).tex)
    # What had to be assumed can change the number, so it is not folded away with the working.
    notes = _html(Explanation(worked.notes).markdown)
    working = f"<details><summary>How it is found</summary>{_html(worked.markdown)}</details>"
    # Each of r0's warnings is among its notes.
    return {"html": _display(" = ".join(sides)) + notes + working, "cautions": []}


def _explanation(request: Request) -> dict[str, Any]:
    from episim.analysis.explain import explain

    return {"html": _html(explain(request.model, request.options.get("window")).markdown)}


def _has_diagram(request: Request) -> dict[str, Any]:
    """Whether anything moves between compartments. If not, matplotlib is never downloaded."""
    from episim.analysis.net_flows import transfers

    moves = any(flow.sources and flow.targets for flow in transfers(request.typed))
    return {"found": bool(request.typed.flows) or moves}


def _diagram(request: Request) -> dict[str, Any]:
    import matplotlib.pyplot as plt

    from episim.analysis.net_flows import transfers
    from episim.figures.diagram import flow_diagram

    picture = io.BytesIO()
    try:
        flow_diagram(request.typed)
        plt.savefig(picture, format="svg", transparent=True, bbox_inches="tight")
    finally:
        plt.close("all")
    arrows = [
        " to ".join(listing(end) or "outside" for end in (flow.sources, flow.targets))
        for flow in transfers(request.typed)
    ]
    alt = escape(f"A box for each state, with arrows from {'; '.join(arrows)}.")
    address = f"data:image/svg+xml;base64,{b64encode(picture.getvalue()).decode()}"
    return {"html": f'<img alt="{alt}" src="{address}">'}


def _display(tex: str) -> str:
    """Written here, since the equations are shown before a Markdown parser has been loaded."""
    return f'<div class="math">\\[{escape(tex)}\\]</div>'


def _html(markdown: str) -> str:
    """The parser lets no raw HTML through."""
    from episim.labs.markdown import for_mathjax

    return str(for_mathjax().render(markdown))


STEPS: dict[str, Callable[[Request], dict[str, Any]]] = {
    "equations": _equations,
    "figure": _figure,
    "r0": _r0,
    "explanation": _explanation,
    "has diagram": _has_diagram,
    "diagram": _diagram,
}
