"""The widget in a real JupyterLab on loopback, and in a kernel with no browser at all."""

import json
import os
import secrets
import subprocess
import sys
import time
from contextlib import suppress

import nbformat
import pytest
from nbclient import NotebookClient
from playwright.sync_api import expect

CELLS = (
    """import episim as ep, ipywidgets
figure = ep.explore(ep.models.sir(), {"beta": (0, 1)}, t=100, readouts={"R0": "beta/gamma"})
heard = []
figure.observe(lambda change: heard.append(change["new"]["beta"]), "values")
display(figure, figure.link("beta", ipywidgets.FloatText(description="Linked")))""",
    'print("Python has", figure.values["beta"], "and heard", heard)',
    'figure.values = {"beta": 0.25}',
)


def notebook():
    return nbformat.v4.new_notebook(
        cells=[nbformat.v4.new_code_cell(source) for source in CELLS],
        metadata={"kernelspec": {"name": "python3", "display_name": "Python 3"}},
    )


@pytest.fixture
def lab(tmp_path):
    """The address of the notebook, on a server that keeps all its files in `tmp_path`."""
    nbformat.write(notebook(), tmp_path / "live.ipynb")
    token = secrets.token_hex()
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    environment = {**os.environ, **{name: str(tmp_path / name) for name in folders}}
    options = {
        "ServerApp.ip": "127.0.0.1",
        "ServerApp.port": 0,
        "ServerApp.allow_root": True,
        "ServerApp.root_dir": tmp_path,
        "IdentityProvider.token": token,
        "LabApp.expose_app_in_browser": True,
        # These three would otherwise ask the internet for news and for extensions.
        "LabApp.news_url": None,
        "LabApp.check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
        "LabApp.extension_manager": "readonly",
    }
    command = [sys.executable, "-m", "jupyterlab", "--no-browser"]
    command += [f"--{name}={value}" for name, value in options.items()]
    log = tmp_path / "server.log"
    with (
        log.open("w") as output,
        subprocess.Popen(command, env=environment, stdout=output, stderr=output) as server,
    ):
        try:
            deadline = time.monotonic() + 300
            while "is running at" not in log.read_text():
                assert server.poll() is None and time.monotonic() < deadline, log.read_text()
                time.sleep(0.2)
            (record,) = (tmp_path / "JUPYTER_RUNTIME_DIR").glob("jpserver-*.json")
            port = json.loads(record.read_text())["port"]
            yield f"http://127.0.0.1:{port}/lab/tree/live.ipynb?token={token}"
        finally:
            server.terminate()


def test_values_pass_both_ways_between_jupyterlab_and_python(lab, open_tab):
    page = open_tab(lab, viewport={"width": 1280, "height": 1400}).page
    patient = {"timeout": 90_000}

    def run(number):
        cell = page.locator(".jp-Notebook .jp-CodeCell").nth(number)
        # JupyterLab drops a request to run that comes while the kernel is still connecting.
        for _ in range(30):
            cell.locator(".cm-content").click()
            page.keyboard.press("Control+Enter")
            with suppress(AssertionError):
                return expect(cell.locator(".jp-InputPrompt")).not_to_have_text("[ ]:")
        pytest.fail(f"JupyterLab did not run cell {number}.")

    page.get_by_text("| Idle").wait_for()
    run(0)
    figure = page.locator('.episim-live[data-state="ready"]')
    linked = page.get_by_label("Linked")
    expect(linked).to_have_value("0.375", **patient)

    for key, value in (("ArrowRight", "0.385"), ("End", "1")):
        figure.get_by_role("slider").press(key)
        expect(linked).to_have_value(value, **patient)
    run(1)
    expect(page.locator(".jp-Notebook")).to_contain_text(
        "Python has 1.0 and heard [0.385, 1.0]", **patient
    )

    run(2)
    expect(figure.locator("dd")).to_have_text("2", **patient)
    linked.fill("0.5")
    linked.press("Enter")
    expect(figure.locator("dd")).to_have_text("4", **patient)

    light = figure.evaluate("figure => getComputedStyle(figure).backgroundColor")
    page.evaluate(
        "jupyterapp.commands.execute('apputils:change-theme', {theme: 'JupyterLab Dark'})"
    )
    expect(figure).not_to_have_css("background-color", light, **patient)


def test_a_run_with_no_browser_finishes_and_keeps_the_html_copy():
    executed = NotebookClient(notebook(), timeout=300).execute()
    assert "episim-live" in executed.cells[0].outputs[0].data["text/html"]
    assert executed.cells[1].outputs[0].text == "Python has 0.375 and heard []\n"
