"""Read a cell's outputs, for the report, the feedback and the book's build."""

import re

WIDGET = "application/vnd.jupyter.widget-view+json"
_STILL = re.compile(r'class="ep-still"[^>]*data:(image/[a-z+]+);base64,([\w+/=]+)')


def still_picture(html: str) -> tuple[str, str] | None:
    """The media type and base64 text of the picture that a live figure carries of itself."""
    found = _STILL.search(html)
    return (found[1], found[2]) if found else None


def without_colors(text: str) -> str:
    r"""Printed text without a terminal's codes.

    >>> without_colors("\x1b[0;31mNameError\x1b[0m")
    'NameError'
    """
    return re.sub(r"\x1b\[[\d;]*[A-Za-z]", "", text)
