"""Megabytes and seconds from opening a lab in JupyterLite to its first check, in headless Chromium.

The harvest lab is built alone, as each kind of site has it, and served on loopback with no
compression, so the times hold no network. "Cold" is a new browser profile, and "cached" is a second
visit in the same one. The cells down to the first check are run as soon as Python is ready. Then
the last cell checks the unanswered lab and makes its PDF. The peer is the same first cells in a new
process of this machine's own Python.

Times are by the wall clock, so run this on an idle machine.
"""

import sys
import tempfile
import time
from pathlib import Path

import nbformat
from in_browser import new_profile, serving_python_too
from playwright.sync_api import Page, sync_playwright
from timing import print_table

from episim.labs.cells import role
from episim.labs.runner import Runner, Step
from episim.labs.self_check import verdicts

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT))
from tests.browser import lite  # noqa: E402

LAB = "exercises/harvest.ipynb"


def visit(page: Page, address: str, first: list[int], sent: list[tuple[str, int]]) -> list[str]:
    """Megabytes and seconds until the text, Python, the first check, and from there to the PDF."""
    marks = []

    def mark() -> None:
        megabytes = sum(size for _, size in sent) / 1e6
        marks.append(f"{megabytes:.1f} MB, {time.perf_counter() - start:.1f} s")

    sent.clear()
    start = time.perf_counter()
    page.goto(address)
    page.locator(".jp-MarkdownCell h1").first.wait_for()
    mark()
    lite.wait_for_python(page)
    mark()
    for index in first:
        lite.run_cell(page, index)
    cell = lite.cells(page)[first[-1]]
    assert [verdict["status"] for verdict in verdicts(cell)] == ["unanswered"], cell["outputs"]
    mark()
    sent.clear()
    start = time.perf_counter()
    lite.run_cell(page, -1)
    assert lite.settled_panel(page).get_attribute("data-state") == "unfinished"
    mark()
    return marks


def main() -> None:
    """Print the table."""
    cells = nbformat.read(ROOT / LAB, as_version=4).cells
    check = next(index for index, cell in enumerate(cells) if role(cell) == "check")
    first = [index for index in range(check + 1) if cells[index].cell_type == "code"]
    rows = []
    for kind in ("default", "offline"):
        with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
            folder, pages = Path(scratch), {LAB: (ROOT / LAB).read_text("utf-8")}
            site = lite.small_site(ROOT, folder, pages, kind == "offline")
            with serving_python_too(site) as server, new_profile(playwright, folder) as context:
                for state in ("cold", "cached"):
                    page = context.new_page()
                    address = f"{server.url}lite/lab/index.html?path={LAB}"
                    rows.append([f"{kind}, {state}", *visit(page, address, first, server.sent)])
                    page.close()
    print_table(["Visit", "Text shown", "Python ready", "First check", "Handing in, apart"], rows)
    start = time.perf_counter()
    with Runner() as runner:
        runner.run([Step(cells[index].source) for index in first])
    print(f"The same cells in a new Python on this machine: {time.perf_counter() - start:.1f} s.")


if __name__ == "__main__":
    main()
