"""What the results of analysis share: they cannot be changed, and they show as tables."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any, NoReturn

import numpy as np

from episim.display import html_table


def _refuse(self: object, *args: Any, **kwargs: Any) -> NoReturn:
    raise TypeError("A result cannot be changed. Copy it first, with list(...) or dict(...).")


class FrozenList(list[Any]):
    """A list that cannot be changed, with attributes given by keyword."""

    def __init__(self, items: Iterable[Any] = (), /, **attributes: Any) -> None:
        super().__init__(items)
        vars(self).update(attributes)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (list(self),), vars(self)

    __setattr__ = __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse
    append = extend = insert = pop = remove = clear = sort = reverse = _refuse


class FrozenDict(dict[str, Any]):
    """A dict that cannot be changed, with attributes given by keyword."""

    def __init__(self, items: Any = (), /, **attributes: Any) -> None:
        super().__init__(items)
        vars(self).update(attributes)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),), vars(self)

    __setattr__ = __setitem__ = __delitem__ = __ior__ = _refuse
    update = pop = popitem = clear = setdefault = _refuse


def read_only(values: Any) -> np.ndarray:
    array = np.array(values)
    array.flags.writeable = False
    return array


def text_table(headers: Sequence[str], rows: Sequence[Sequence[str]], notes: Iterable[str]) -> str:
    """Aligned columns, if there are any rows, and then the notes."""
    table = [headers, *rows] if rows else []
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in table]
    return "\n".join([*lines, *notes])


def page_table(headers: Sequence[str], rows: Sequence[Sequence[str]], notes: Iterable[str]) -> str:
    """`text_table` in HTML."""
    table = html_table(headers, rows) if rows else ""
    return f"<div>{table}{''.join(f'<p>{escape(note)}</p>' for note in notes)}</div>"
