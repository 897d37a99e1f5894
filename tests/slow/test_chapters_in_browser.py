"""Every chapter in JupyterLite, where Python has no threads and NumPy's integers have 32 bits."""

import nbformat
import pytest

from episim.course.browser.lite import write_lite
from episim.course.browser.python import write_python
from episim.course.pages.buttons import published_notebook
from tests.browser import lite
from tests.browser.hosting import public_hosts, serving

pytestmark = pytest.mark.slow

# A bar is written to stderr, where it would count as a warning.
NO_PROGRESS_BARS = """async () => {
  const code = "import os; os.environ['EPISIM_PROGRESS'] = '0'";
  await jupyterapp.shell.currentWidget.sessionContext.session.kernel.requestExecute({ code }).done;
}"""


def pytest_generate_tests(metafunc):
    pages = sorted(metafunc.config.rootpath.glob("chapters/*.md"))
    metafunc.parametrize("name", [p.stem for p in pages if "{code-cell}" in p.read_text("utf-8")])


@pytest.fixture(scope="module")
def host(root, tmp_path_factory):
    """The browser's half of a default site. The pages around it are not needed."""
    site = tmp_path_factory.mktemp("site")
    published = site / "_sources" / "chapters"
    published.mkdir(parents=True)
    for path in root.glob("chapters/*.md"):
        nbformat.write(
            published_notebook(path.read_text(encoding="utf-8")), published / f"{path.stem}.ipynb"
        )
    write_python(site / "python", offline=False)
    write_lite(root, site)
    with serving(site) as server, public_hosts() as server.connect:
        yield server


def test_a_chapter_runs_to_its_end_with_no_error_or_warning(host, open_tab, name):
    tab = open_tab()
    page = tab.page
    host.connect(tab)
    page.goto(f"{host.url}lite/lab/index.html?path=chapters/{name}.ipynb")
    lite.wait_for_python(page)
    page.evaluate(NO_PROGRESS_BARS)
    lite.run_all(page)
    code = [cell for cell in lite.cells(page) if cell["cell_type"] == "code" and cell["source"]]
    meant_to_work = [c for c in code if "raises-exception" not in c["metadata"].get("tags", [])]
    assert lite.complaints([out for cell in meant_to_work for out in cell["outputs"]]) == []
    assert code
    assert all(cell["execution_count"] for cell in code)
