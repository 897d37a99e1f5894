"""The counts along a block of events, for many runs at once."""

from typing import Any

import numpy as np

# Running sums are the dearest step, so four states share each 64-bit word. Each has a 16-bit
# lane that starts in the middle of its range, and blocks are too short for it to overflow.
_MIDDLE = 2**15
_ALL_MIDDLES = np.full(4, _MIDDLE, dtype="<u2").view("<i8")[0]


class Packing:
    """A table of jumps, ``[state, flow]``, with four states to a word."""

    def __init__(self, jumps: np.ndarray) -> None:
        self.words: list[Any] = [
            sum(row << 16 * lane for lane, row in enumerate(jumps[first : first + 4]))
            for first in range(0, len(jumps), 4)
        ]
        self.longest_block = (_MIDDLE - 1) // max(int(np.abs(jumps).max()), 1)


class Path:
    """The counts just before each event, from `start` ``[state, run]`` and the flows chosen."""

    def __init__(self, packing: Packing, start: np.ndarray, choices: np.ndarray) -> None:
        runs, size = choices.shape
        sums = np.empty((len(packing.words), runs, size), dtype="<i8")
        for word, jumps in zip(sums, packing.words, strict=True):
            jumps.take(choices.ravel()[:-1], out=word.ravel()[1:], mode="wrap")
            word[:, 0] = _ALL_MIDDLES
            word.cumsum(axis=1, out=word)
        self._lanes = sums.view("<u2").reshape(len(sums), runs, size, 4)
        self._bases = start - _MIDDLE

    def of(self, i: int) -> np.ndarray:
        """State i, as ``[run, event]``."""
        counts = self._lanes[i // 4, :, :, i % 4].astype(float)
        counts += self._bases[i, :, None]
        return counts

    def at(self, runs: np.ndarray, events: np.ndarray) -> np.ndarray:
        """Every state, as ``[state, k]``, before event ``events[k]`` of run ``runs[k]``."""
        lanes = self._lanes[:, runs, events].transpose(0, 2, 1).reshape(-1, len(runs))
        return lanes[: len(self._bases)] + self._bases[:, runs]
