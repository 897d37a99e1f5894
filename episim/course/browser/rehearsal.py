"""Do what a reader does first, in this machine's Python, to learn which modules that takes.

Run as a program, this reads a JSON list of source files, such as ``sympy/core/add.py``, and prints
those that are worth compiling. A wrong guess costs the reader some time or bytes, and no more.
"""

import json
import os
import sys
from importlib import import_module
from pathlib import Path

import episim
from episim.course.playground.page import examples
from episim.course.playground.steps import STEPS, answer

_IN_A_LAB = (
    "IPython.terminal.ipapp",
    "matplotlib_inline.backend_inline",
    "episim.labs.checks.verdict",
    "episim.labs.handing_in.papers",
    "episim.labs.runner",
    "episim.labs.variants",
)


def rehearse() -> None:
    """Analyze the playground's first model, and import what a notebook does."""
    os.environ["MPLBACKEND"] = "svg"
    first = examples()[0]
    request = {name: first[name] for name in ("text", "infected", "options")}
    for step in STEPS:
        answer(step, json.dumps(request | {"values": {}}))
    for name in episim.__all__:
        getattr(episim, name)
    for name in _IN_A_LAB:
        import_module(name)


def in_use(sources: list[str]) -> list[str]:
    """Those that were imported. The browser's versions differ, so also those that are not here."""
    imported = {vars(module).get("__file__") for module in list(sys.modules.values()) if module}
    places = {name: [os.path.normpath(Path(root, name)) for root in sys.path] for name in sources}
    return [
        name
        for name, paths in places.items()
        if imported.intersection(paths) or not any(map(os.path.isfile, paths))
    ]


if __name__ == "__main__":
    rehearse()
    print(json.dumps(in_use(json.load(sys.stdin))))
