"""A progress bar for long work."""

import os
from typing import Any

from tqdm import tqdm


def progress(total: float | None, description: str) -> "tqdm[Any]":
    """A bar, for use in ``with``, that appears once the work has lasted two seconds.

    It is plain text, so that it leaves no widget behind in a saved notebook.
    ``EPISIM_PROGRESS=0`` turns it off, as the book's build does.
    """
    return tqdm(
        total=total,
        desc=description,
        delay=2,
        leave=False,
        disable=os.environ.get("EPISIM_PROGRESS") == "0",
        bar_format="{l_bar}{bar}| {elapsed} gone, {remaining} to go" if total else None,
    )
