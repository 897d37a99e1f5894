"""What the results of `solve`, `sweep` and `simulate` share."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from episim.frozen import read_only
from episim.model import Model


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """The states of a model at the times `t`. Iterating gives their names."""

    model: Model
    t: np.ndarray
    _values: np.ndarray

    def __post_init__(self) -> None:
        read_only(self.t)
        read_only(self._values)

    @property
    def states(self) -> tuple[str, ...]:
        """The names of the states."""
        return self.model.states

    def __iter__(self) -> Iterator[str]:
        return iter(self.states)

    def _times(self) -> str:
        count = len(self.t)
        if count == 1:
            return f"t = {self.t[0]:g}"
        return f"{count:,} times from {self.t[0]:g} to {self.t[-1]:g}"
