"""Gillespie's direct method, many events at a time and still exact.

The method is sequential, since each event changes the rates for the next. But one event changes
them very little, so the choices that a block of random numbers will make can be guessed from the
rates at its start. The path that the guesses imply is then checked in one array operation, and
kept up to the first choice that the true rates make differently, which is corrected. What is
kept is event for event what the one-at-a-time method does with the same random numbers, and
where the block is cut depends on none of the numbers that are thrown away.

Rates that depend on time are handled by thinning: events are proposed at a ceiling rate, and
each happens with the probability of the true rate over the ceiling.
"""

from collections.abc import Callable
from itertools import accumulate
from typing import Any

import numpy as np

from episim.errors import ModelError
from episim.simulation.chain import Chain

# Blocks of this many events stay in the processor's cache.
_EVENTS_PER_BLOCK = 16_000
_RUNS_PER_GROUP = 1000
# In a block smaller than this NumPy's overhead dominates, and improving the guess is cheap.
_SMALL_BLOCK = 3000
_EVENTS_BEFORE_FORECAST, _MOST_EVENTS_PER_RUN = 30_000_000, 3e9


def sample(
    chain: Chain,
    times: np.ndarray,
    runs: int,
    random: np.random.Generator,
    advance: Callable[[float], None],
) -> np.ndarray:
    """The counts as ``[state, run, time]``. `advance` is told how many runs' worth is done."""
    out = np.empty((len(chain.states), runs, len(times)), dtype=np.int64)
    with np.errstate(all="ignore"):
        for first in range(0, runs, _RUNS_PER_GROUP):
            _Group(chain, times, out[:, first : first + _RUNS_PER_GROUP], random).run(advance)
    return out


class _Group:
    """Runs that advance together. Its arrays hold only those that have not finished."""

    def __init__(
        self, chain: Chain, times: np.ndarray, out: np.ndarray, random: np.random.Generator
    ) -> None:
        self.chain, self.times, self.out, self.random = chain, times, out, random
        runs = out.shape[1]
        self.ids = np.arange(runs)
        self.counts = np.repeat(chain.start[:, None], runs, axis=1)
        self.now = np.zeros(runs)
        self.recorded = np.zeros(runs, dtype=np.intp)

    def run(self, advance: Callable[[float], None]) -> None:
        end, length, events = float(self.times[-1]), 4.0, 0
        while runs := len(self.ids):
            length = min(max(length, 1.0), max(_EVENTS_PER_BLOCK / runs, 1.0))
            before, size = self.now, round(length)
            kept = self._block(size)
            events += int(kept.sum())
            elapsed = float((np.minimum(self.now, end) - before).sum())
            advance(elapsed / end if end else runs)
            if events > _EVENTS_BEFORE_FORECAST:
                self._require_an_end(kept.sum() / max(elapsed, 1e-300))
            wanted = 0.5 if runs * size < _SMALL_BLOCK else 0.8
            length *= 1.15 if kept.sum() > wanted * runs * size else 0.87
            if not (going := self.now <= end).all():
                self.ids, self.counts = self.ids[going], self.counts[:, going]
                self.now, self.recorded = self.now[going], self.recorded[going]

    def _block(self, size: int) -> np.ndarray:
        """Advance each run by up to `size` events, and return how many each took."""
        chain, runs = self.chain, len(self.ids)
        uniform = self.random.random((runs, size))
        waits = self.random.standard_exponential((runs, size))
        path = self.counts[:, :, None]
        choices, clock, faults = self._choose(path, uniform, waits, guessing=size > 1)
        kept = np.ones(runs, dtype=np.intp)
        if size > 1:
            for _ in range(4 if runs * size < _SMALL_BLOCK else 1):
                guesses, path = choices, self._path(choices)
                choices, clock, faults = self._choose(path, uniform, waits, guessing=False)
                differ = choices != guesses
                if not differ.any():
                    break
            differ[:, -1] = True
            kept = differ.argmax(axis=1) + 1
        if path.min() < 0:
            negative = (path < 0).any(axis=0)
            faults = negative if faults is None else faults | negative
        if faults is not None:
            self._raise_if_reached(faults, path, clock, kept)

        rows, last = np.arange(runs), kept - 1
        self.now = clock[rows, last]
        self._record(path, clock, last)
        self.counts = path[:, rows, last] + chain.jumps[:, choices[rows, last]]
        return kept

    def _path(self, choices: np.ndarray) -> np.ndarray:
        """The counts just before each event, as ``[state, run, event]``."""
        shifted = np.empty(choices.shape, dtype=np.intp)
        shifted[:, 0], shifted[:, 1:] = -1, choices[:, :-1]
        path = self.chain.jumps.take(shifted, axis=1)
        path[:, :, 0] = self.counts
        return path.cumsum(axis=2, out=path).astype(float)

    def _choose(
        self, path: np.ndarray, uniform: np.ndarray, waits: np.ndarray, guessing: bool
    ) -> tuple[np.ndarray, Any, np.ndarray | None]:
        """Along `path`: the flow that each event takes, its time, and where a rate is faulty."""
        chain, clock = self.chain, None
        rates, faults = chain.mended(chain.ceilings(*path), path)
        edges = list(accumulate(rates))
        total = edges.pop()
        if chain.timed or not guessing:
            clock = waits / np.abs(total)
            clock[:, 0] += self.now
            clock.cumsum(axis=1, out=clock)
        if chain.timed:
            rates, more = chain.mended(chain.rates(*path, np.minimum(clock, self.times[-1])), path)
            faults = more if faults is None else faults if more is None else faults | more
            edges = list(accumulate(rates))
        point = uniform * total
        choices = np.zeros(point.shape, dtype=np.int8 if len(edges) < 127 else np.intp)
        for edge in edges:
            choices += (point >= edge).view(np.int8)
        return choices, clock, faults

    def _record(self, path: np.ndarray, clock: np.ndarray, last: np.ndarray) -> None:
        """Write the counts at the output times that this block has passed."""
        passed = self.times.searchsorted(self.now)
        due, first, self.recorded = passed - self.recorded, self.recorded, passed
        rows = np.repeat(np.arange(len(due)), due)
        if not len(rows):
            return
        columns = np.arange(len(rows)) + (first + due - due.cumsum())[rows]
        # Bisect for the first event after each output time: the path holds the counts before it.
        size = clock.shape[1]
        low, high, wanted = rows * size, rows * size + last[rows], self.times[columns]
        for _ in range(int(last.max()).bit_length()):
            middle = (low + high) >> 1
            later = clock.take(middle) > wanted
            low, high = np.where(later, low, middle + 1), np.where(later, middle, high)
        self.out[:, self.ids[rows], columns] = path.reshape(len(path), -1).take(high, axis=1)

    def _raise_if_reached(
        self, faults: np.ndarray, path: np.ndarray, clock: np.ndarray, kept: np.ndarray
    ) -> None:
        """Faults on the guessed part of a path, or after the end of the run, do not count."""
        rows = np.flatnonzero(faults.any(axis=1))
        at = faults[rows].argmax(axis=1)
        arrived = np.where(at > 0, clock[rows, at - 1], self.now[rows])
        real = (at < kept[rows]) & (arrived <= self.times[-1])
        if real.any():
            k = int(real.argmax())
            counts, time = path[:, rows[k], at[k]], float(arrived[k])
            if self.chain.timed and counts.min() >= 0:
                time = float(min(clock[rows[k], at[k]], self.times[-1]))
            raise self.chain.fault(counts, time)

    def _require_an_end(self, rate: float) -> None:
        now = float(self.now.min())
        if (events := rate * (self.times[-1] - now)) > _MOST_EVENTS_PER_RUN:
            raise ModelError(
                f"At t = {now:.6g} events come so fast that a run would need some {events:.0e} "
                f"more to reach t = {self.times[-1]:g}. Simulate a shorter time or a smaller "
                "population, or use solve: chance matters little in numbers this large."
            )
