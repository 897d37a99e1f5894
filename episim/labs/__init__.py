"""Graded labs. A student's notebook uses `check`; a lab's author also uses `expect`."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from episim.labs.checks.verdict import check

__all__ = ["check"]


def __getattr__(name: str) -> object:
    # The command line imports this package, and should not wait for SymPy.
    if name == "check":
        from episim.labs.checks.verdict import check

        return check
    raise AttributeError(f"module 'episim.labs' has no attribute {name!r}", name=name)
