"""What the benchmarks share: interleaved timing, peak memory and a Markdown table."""

import os
import time
import tracemalloc
from collections.abc import Callable, Iterable, Mapping

# A progress bar would break up the tables.
os.environ["EPISIM_PROGRESS"] = "0"


def best_times(contenders: Mapping[str, Callable[[], object]], repeats: int) -> dict[str, float]:
    """The least processor time of each, in seconds. They take turns, to share any load."""
    best = dict.fromkeys(contenders, float("inf"))
    for _ in range(repeats):
        for name, contender in contenders.items():
            start = time.process_time()
            contender()
            best[name] = min(best[name], time.process_time() - start)
    return best


def peak_megabytes(work: Callable[[], object]) -> float:
    """The most memory that Python and NumPy hold at once for `work`."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def print_table(headers: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    headers = list(headers)
    for row in (headers, ["---"] * len(headers), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print()
