import re
from collections.abc import Callable
from pathlib import Path

import pytest
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

from episim.labs.cells import read_notebook

ROOT = Path(__file__).parents[2]
DATA = Path(__file__).parent / "data"
collect_ignore = ["data"]


@pytest.fixture(scope="session")
def answered() -> Callable[[str], NotebookNode]:
    """A function from a lab's name to its release, filled in from ``data/NAME_student.py``."""

    def fill(lab: str) -> NotebookNode:
        notebook = read_notebook(ROOT / "exercises" / f"{lab}.ipynb")
        text = (DATA / f"{lab}_student.py").read_text(encoding="utf-8")
        pieces = re.split(r"(?m)^# %% (\S+)\n", text)[1:]
        added = []
        for name, source in zip(pieces[::2], pieces[1::2], strict=True):
            ids = [cell.id for cell in notebook.cells]
            if name not in ids:
                added.append(new_code_cell(source.strip(), id=name))
                continue
            place = ids.index(name)
            cell = notebook.cells[place]
            is_code = cell.cell_type == "code"
            cell.source = (source if is_code else re.sub(r"(?m)^# ?", "", source)).strip()
            notebook.cells[place:place], added = added, []
        return notebook

    return fill


@pytest.fixture
def student_solution(answered: Callable[[str], NotebookNode]) -> NotebookNode:
    """A correct vaccination lab, written differently from the master, with no members listed."""
    return answered("vaccination")


@pytest.fixture
def small_master(tmp_path: Path) -> Path:
    """A one-question master in a course of its own. Each private part holds the word CANARY."""
    path = tmp_path / "solutions" / "small.md"
    path.parent.mkdir()
    path.write_bytes((DATA / "small.md").read_bytes())
    return path
