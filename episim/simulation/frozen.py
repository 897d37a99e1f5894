"""Read-only arrays and mappings for results."""

from collections.abc import Iterator, Mapping
from typing import TypeVar

import numpy as np

Key = TypeVar("Key")
Value = TypeVar("Value")


def read_only(array: np.ndarray) -> np.ndarray:
    array.flags.writeable = False
    return array


class FrozenMap(Mapping[Key, Value]):
    """Unlike ``types.MappingProxyType``, this can be pickled, and so can a result that has one."""

    def __init__(self, items: Mapping[Key, Value]) -> None:
        self._items = dict(items)

    def __getitem__(self, key: Key) -> Value:
        return self._items[key]

    def __iter__(self) -> Iterator[Key]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(self._items)
