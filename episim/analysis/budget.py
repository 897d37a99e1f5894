"""A limit on the processor time that a piece of algebra may take."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from time import thread_time
from types import FrameType

_CALLS_BETWEEN_CHECKS = 64


class OverBudget(BaseException):
    """The time is spent. Not an `Exception`, which SymPy would catch and carry on from."""


@contextmanager
def budget(seconds: float) -> Iterator[None]:
    """Raise `OverBudget` out of SymPy once this thread has computed for `seconds`.

    SymPy has no way to be stopped. Signals need Unix and the main thread, and a worker thread
    cannot be killed, so the clock is read from a trace function, which works everywhere.
    """
    deadline = thread_time() + seconds
    calls = 0

    def watch(frame: FrameType, event: str, argument: object) -> None:
        nonlocal calls
        calls += 1
        if calls >= _CALLS_BETWEEN_CHECKS:
            if thread_time() < deadline:
                calls = 0
            elif _may_interrupt(frame):
                raise OverBudget

    previous = sys.gettrace()
    sys.settrace(watch)
    try:
        yield
    finally:
        sys.settrace(previous)


def _may_interrupt(frame: FrameType) -> bool:
    """False where Python would ignore the exception, or leave a module half imported."""
    if not frame.f_globals.get("__name__", "").startswith("sympy"):
        return False
    is_generator = frame.f_code.co_flags & 0x20
    if is_generator:
        return False
    caller: FrameType | None = frame
    while caller is not None and caller.f_globals.get("__name__", "").startswith("sympy"):
        if caller.f_code.co_name == "<module>":
            return False
        caller = caller.f_back
    return True
