"""What the results of analysis share: they are indexed by state, and they show as tables."""

from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import TypeVar

from episim.display import html_table
from episim.errors import unknown_name
from episim.text.tokens import canonical

Value = TypeVar("Value")


def of_state(values: Mapping[str, Value], state: str) -> Value:
    """A state's entry, under any spelling of its name."""
    if (name := canonical(str(state))) not in values:
        raise unknown_name(state, "a state of this model", values)
    return values[name]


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
