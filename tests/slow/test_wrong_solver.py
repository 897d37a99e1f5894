"""The chapters' checks have teeth: they notice a solver that is wrong by 3%."""

import jupytext
import nbformat
import pytest
from nbclient import NotebookClient

pytestmark = pytest.mark.slow

SPOIL = """
def spoil():
    from episim.simulation.run import Run

    values, peak, peaks, troughs = Run.__getitem__, Run.peak, Run.peaks, Run.troughs
    raised = lambda point: (point[0], 1.03 * point[1])
    Run.__getitem__ = lambda run, name: 1.03 * values(run, name)
    Run.peak = lambda run, name: raised(peak(run, name))
    Run.peaks = lambda run, name: [raised(point) for point in peaks(run, name)]
    Run.troughs = lambda run, name: [raised(point) for point in troughs(run, name)]

spoil()
"""


def pytest_generate_tests(metafunc):
    chapters = sorted(metafunc.config.rootpath.glob("chapters/*.md"))
    texts = {path: path.read_text(encoding="utf-8") for path in chapters}
    solving = [
        path for path in chapters if "ep.solve(" in texts[path] and "{exercise" in texts[path]
    ]
    marked = [
        pytest.param(path, id=path.stem, marks=pytest.mark.xdist_group(path.stem))
        for path in solving
    ]
    metafunc.parametrize("path", marked)


def test_a_solution_that_is_three_percent_off_fails_an_assertion(path):
    notebook = jupytext.read(path)
    notebook.cells.insert(0, nbformat.v4.new_code_cell(SPOIL))
    resources = {"metadata": {"path": path.parent}}
    NotebookClient(notebook, timeout=600, allow_errors=True, resources=resources).execute()
    errors = [
        [output.ename for output in cell.outputs if output.output_type == "error"]
        for cell in notebook.cells
        if cell.cell_type == "code"
    ]
    assert errors[0] == []
    assert ["AssertionError"] in errors
