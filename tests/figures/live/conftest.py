"""Ways to run a live figure: its numbers under Node, and the whole of it in Chromium."""

import json
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest

PAGE = """<!doctype html><html lang="en" data-theme="{theme}"><meta charset="utf-8">
<meta name="viewport" content="width=device-width"><title>Figures</title>
<main><h1>Figures</h1>{body}</main></html>"""


@pytest.fixture(autouse=True)
def no_still_picture(monkeypatch):
    """Drawing it is most of the cost of a figure, so only the tests of it ask for it."""
    monkeypatch.setenv("EPISIM_STILL", "0")


@pytest.fixture(scope="session")
def node():
    found = shutil.which("node", path=sysconfig.get_path("scripts")) or shutil.which("node")
    assert found, 'These tests need Node, which comes with: pip install -e ".[dev]"'
    return found


@pytest.fixture(scope="session")
def scene(node):
    """``scene(figure, times)``: what the figure's JavaScript computes at its present values."""
    command = [node, str(Path(__file__).parent / "js" / "scene-server.js")]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen(command, **pipes) as server:

        def compute(figure, times=()):
            state = figure.get_state()
            request = {
                "spec": state["_specs"][state["choice"]],
                "changes": {"values": state["values"], "method": state["method"]},
                "times": list(times),
            }
            print(json.dumps(request), file=server.stdin, flush=True)
            answer = json.loads(server.stdout.readline())
            assert "error" not in answer, answer["error"]
            return answer

        yield compute


@pytest.fixture
def show(open_tab, tmp_path):
    """``show(*figures)``: the page that holds their HTML copies, opened from disk."""
    tabs = []

    def opened(*figures, theme="light", **options):
        body = "".join(figure._repr_mimebundle_()[0]["text/html"] for figure in figures)
        path = tmp_path / f"page{len(tabs)}.html"
        path.write_text(PAGE.format(theme=theme, body=body), encoding="utf-8")
        tabs.append(open_tab(path, **options))
        page = tabs[-1].page
        if options.get("java_script_enabled", True):
            page.wait_for_function("!document.querySelector('.episim-live:not([data-state])')")
        return page

    yield opened
    assert [error for tab in tabs for error in tab.errors] == []
