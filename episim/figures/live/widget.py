"""The widget: one set of slider values, shared by Python and the browser."""

import os
from collections.abc import Mapping
from typing import Any, NoReturn

import anywidget
import traitlets

from episim.errors import ModelError, unknown_name
from episim.figures.live import assets
from episim.figures.live.sliders import applied, finite
from episim.figures.live.spec import FIXED_STEP, Spec
from episim.model import Model
from episim.text.tokens import canonical


class _Values(dict[str, float]):
    """Slider values that pass an assignment on to their figure, which a plain dict would not."""

    def __init__(self, figure: "LiveFigure", values: Mapping[str, float]) -> None:
        super().__init__(values)
        self._figure = figure

    def __setitem__(self, name: str, value: float) -> None:
        self._figure.values = {name: value}

    def update(self, *args: Any, **kwargs: float) -> None:
        self._figure.values = dict(*args, **kwargs)

    def _refuse(self, *args: Any) -> NoReturn:
        raise TypeError("A slider cannot be removed. Call explore again with other sliders.")

    __delitem__ = clear = pop = popitem = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def _floats(values: Mapping[str, float], figure: object) -> dict[str, float]:
    """JSON writes 1.0 as 1."""
    return {name: float(value) for name, value in values.items()}


class LiveFigure(anywidget.AnyWidget):
    """A figure with sliders, as returned by `explore`, `explore_linear` and `playground`.

    Attributes
    ----------
    values : dict
        The value of each slider. Read it, observe it, or assign some or all of its entries.
    method : str
        ``"auto"``, or the fixed-step method that is shown.
    choice : str
        In the playground, the name of the model that is shown.
    """

    _esm = assets.widget_module()
    _css = assets.style_sheet()
    _specs = traitlets.Dict().tag(sync=True)
    choice = traitlets.Unicode().tag(sync=True)
    values = traitlets.Dict().tag(sync=True, from_json=_floats)
    method = traitlets.Unicode("auto").tag(sync=True)

    def __init__(self, specs: Mapping[str, Spec], choice: str) -> None:
        self._choices = dict(specs)
        self._accepted: dict[str, dict[str, float]] = {}
        super().__init__(
            _specs={name: spec.data for name, spec in specs.items()},
            choice=choice,
            method=specs[choice].data["method"],
        )
        self.values = specs[choice].values
        self.observe(self._follow_choice, "choice")

    @property
    def _spec(self) -> Spec:
        return self._choices[self.choice]

    @property
    def model(self) -> Model:
        """The model at the sliders' present values, ready for `solve` or `equilibria`."""
        return applied(self._spec.model, self.values)

    def link(self, name: str, control: traitlets.HasTraits) -> traitlets.HasTraits:
        """Keep one slider and the ``value`` of an ipywidgets control equal; return the control.

        Examples
        --------
        >>> import episim as ep
        >>> from ipywidgets import FloatText
        >>> figure = ep.explore(ep.models.sir(), {"beta": (0, 1)}, t=100)
        >>> box = figure.link("beta", FloatText())
        >>> box.value = 0.5
        >>> figure.values
        {'beta': 0.5}
        """
        name = self._slider(name)["name"]
        if not (isinstance(control, traitlets.HasTraits) and control.has_trait("value")):
            raise ModelError(f"link takes a control such as FloatSlider(), not {control!r}.")
        busy = False

        def to_control(change: Any = None) -> None:
            nonlocal busy
            # A control with a narrower range clips the value, which must not come back here.
            busy = True
            try:
                if name in self.values:
                    control.set_trait("value", self.values[name])
            finally:
                busy = False

        def to_figure(change: Any) -> None:
            if not busy:
                self.values = {name: change["new"]}

        to_control()
        self.observe(to_control, "values")
        control.observe(to_figure, "value")
        return control

    def _slider(self, name: str) -> dict[str, Any]:
        sliders = {slider["name"]: slider for slider in self._spec.data["sliders"]}
        if (spelled := canonical(str(name))) not in sliders:
            raise unknown_name(name, "a slider of this figure", sliders)
        return dict(sliders[spelled])

    @traitlets.validate("values")
    def _merge_values(self, proposal: Any) -> _Values:
        merged = self._spec.values | self._accepted.get(self.choice, {})
        for name, value in proposal["value"].items():
            slider = self._slider(name)
            merged[slider["name"]] = finite(value, str(name), positive=slider["positive"])
        self._accepted = {self.choice: merged}
        return _Values(self, merged)

    @traitlets.validate("choice")
    def _check_choice(self, proposal: Any) -> str:
        if proposal["value"] not in self._choices:
            raise unknown_name(proposal["value"], "a model of this figure", self._choices)
        return str(proposal["value"])

    @traitlets.validate("method")
    def _check_method(self, proposal: Any) -> str:
        allowed = ("auto",) if self._spec.data["method"] == "auto" else FIXED_STEP
        if proposal["value"] not in allowed:
            raise unknown_name(proposal["value"], "a method of this figure", allowed)
        return str(proposal["value"])

    def _follow_choice(self, change: Any) -> None:
        # The browser sends a choice together with its values, which must then stand.
        if self.choice not in self._accepted:
            self.values = self._spec.values

    def __repr__(self) -> str:
        return f"Live figure: {self._spec.data['alt']}"

    def _repr_mimebundle_(self, **kwargs: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        data, metadata = super()._repr_mimebundle_(**kwargs) or ({}, {})
        picture = None
        if os.environ.get("EPISIM_STILL") != "0":
            from episim.figures.live.still import still

            picture = still(self._spec, self.values, self.method)
        state = {"choice": self.choice, "values": self.values, "method": self.method}
        return {**data, "text/html": assets.page(self._specs, state, picture)}, metadata
