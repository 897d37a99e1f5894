"""Put back library functions that a notebook has replaced, so that checks use the real ones."""

import sys
from collections.abc import Mapping
from types import FunctionType, ModuleType
from typing import Any

LIBRARIES = ("builtins", "math", "cmath", "numpy", "numpy.linalg", "numpy.testing", "sympy")
_ABSENT = object()


class Originals:
    """The functions and classes of episim, and of the libraries that checks compare with."""

    def __init__(self, modules: Mapping[str, ModuleType]) -> None:
        self._modules = {
            name: module
            for name, module in modules.items()
            if name in LIBRARIES or name.partition(".")[0] == "episim"
        }
        self._members: list[tuple[Any, dict[str, Any]]] = []
        self._code: list[tuple[FunctionType, Any]] = []
        for name, module in self._modules.items():
            self._remember(module, name)

    def _remember(self, owner: Any, home: str) -> None:
        members = {
            name: value
            for name, value in vars(owner).items()
            if callable(value)
            or isinstance(value, ModuleType)
            or (name.isupper() and home.startswith("episim."))
        }
        self._members.append((owner, members))
        if not home.startswith("episim."):
            return
        for value in members.values():
            if isinstance(value, FunctionType):
                self._code.append((value, value.__code__))
            elif isinstance(value, type) and value.__module__ == owner.__name__:
                self._remember(value, home)

    def restore(self) -> list[str]:
        """Undo every replacement, and return the names that had been replaced."""
        replaced = []
        for name, module in self._modules.items():
            if sys.modules.get(name) is not module:
                sys.modules[name] = module
                replaced.append(name)
        for owner, members in self._members:
            current = vars(owner)
            for name, value in members.items():
                if current.get(name, _ABSENT) is not value:
                    setattr(owner, name, value)
                    replaced.append(f"{owner.__name__}.{name}")
        for function, code in self._code:
            if function.__code__ is not code:
                function.__code__ = code
                replaced.append(f"{function.__module__}.{function.__name__}")
        return replaced
