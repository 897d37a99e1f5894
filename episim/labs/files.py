"""Write a file whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from episim.errors import CourseError


def replace_file(path: Path, content: bytes) -> None:
    """Put `content` at `path`, making its folder. A link is replaced, never written through."""
    # Two builds can write one file of the cache at once.
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure to change `path` into a sentence."""
    try:
        yield
    except OSError as error:
        # Windows refuses to replace a file that a spreadsheet or a PDF viewer has open.
        locked = isinstance(error, PermissionError)
        advice = "If it is open in another program, close it" if locked else "Mend that"
        raise CourseError(
            f"{path} cannot be written ({error.strerror}). {advice} and run the command again. "
            "Nothing is lost."
        ) from None
