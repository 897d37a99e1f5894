"""How long to run a model when the reader has not said."""

import numpy as np

from episim.errors import ModelError
from episim.figures.live.sliders import round_up
from episim.model import Model
from episim.simulation.solve import solve

_FALLBACK = 10.0


def default_horizon(model: Model) -> float:
    """Long enough for the solution to settle, or to swing back and forth a few times."""
    rates = [abs(value) for value in model.params.values() if value] or [1.0]
    horizon = min(1.0, 1 / max(rates))
    unsettled = None
    for _ in range(24):
        try:
            run = solve(model, horizon, strict=False)
        except ModelError:
            break
        courses = np.array([run[state] for state in model.states])
        swing = np.ptp(courses, axis=1, keepdims=True)
        rising = np.diff(courses, axis=1) > 1e-7 * swing
        if np.diff(rising, axis=1).sum(axis=1).max() >= 7:
            return round_up(horizon)
        # The last time at which some state is still visibly away from where it ends.
        moving = (abs(courses - courses[:, -1:]) > 0.01 * swing).any(axis=0)
        if moving.any() and (last := run.t[moving][-1]) < 0.6 * horizon:
            return round_up(1.3 * last) if last else round_up(horizon / 100)
        if unsettled is None and abs(courses).max() > 20 * (abs(courses[:, 0]).max() or np.inf):
            unsettled = round_up(horizon)
        horizon *= 2
    else:
        return unsettled or _FALLBACK
    return unsettled or round_up(horizon)
