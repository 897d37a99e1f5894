"""Megabytes and seconds from pressing Analyze to the playground's results, in headless Chromium.

The playground's page is built alone, as each kind of site has it, and served on loopback, so the
times hold no network. "Cold" is a new browser profile, and "cached" is a second visit in it.
"First" is the example in the box, until its equilibria are worked out; "next" is another model
after it. The flow diagram, which comes last, is timed apart. The peer is the same steps in a new
process of this machine's own Python.

Times are by the wall clock, so run this on an idle machine. Processor time is that of all of
Chromium's processes.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from in_browser import new_profile, serving_python_too
from playwright.sync_api import Page, Playwright, sync_playwright
from timing import print_table

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.browser.playground_site import build_playground

NEXT = """\
S -> E : beta*S*I; E -> I : sigma*E; I -> R : gamma*I; R -> S : omega*R
beta = 0.5; sigma = 0.25; gamma = 0.125; omega = 0.01
S(0) = 0.999; E(0) = 0; I(0) = 0.001; R(0) = 0"""
PEER = """
import json, sys, time
from episim.course.playground.steps import answer
for text, infected in zip(sys.argv[1:], ("I", "E, I")):
    for step in ("equations", "figure", "r0", "explanation"):
        answer(step, json.dumps({"text": text, "infected": infected, "values": {}, "options": {}}))
    print(time.process_time())
"""


def processor_time(page: Page) -> float:
    """Seconds that the browser's processes have computed for."""
    session = page.context.browser.new_browser_cdp_session()
    return sum(each["cpuTime"] for each in session.send("SystemInfo.getProcessInfo")["processInfo"])


def analyze(page: Page, sent: list[tuple[str, int]]) -> list[tuple[float, float, float]]:
    """Megabytes, seconds and processor seconds until the figure, the equilibria and the diagram."""
    sent.clear()
    start, spent = time.perf_counter(), processor_time(page)
    page.get_by_role("button", name="Analyze").click()
    marks = []
    for part in (".pg-figure .ep-plot", ".pg-explanation mjx-container", ".pg-diagram img"):
        page.wait_for_function("(s) => document.querySelector(s)?.checkVisibility()", arg=part)
        megabytes = sum(size for _, size in sent) / 1e6
        marks.append((megabytes, time.perf_counter() - start, processor_time(page) - spent))
    page.wait_for_selector(".playground[data-state=idle]")
    return marks


def visits(playwright: Playwright, offline: bool) -> tuple[str, list[tuple[str, int, list]]]:
    """The example in the box, and the marks of two analyses on each of two visits."""
    rows, kind = [], "offline" if offline else "default"
    with tempfile.TemporaryDirectory() as folder:
        site = build_playground(Path(folder), offline)
        with serving_python_too(site) as server, new_profile(playwright, Path(folder)) as context:
            for state in ("cold", "cached"):
                page = context.new_page()
                page.goto(f"{server.url}playground.html")
                first = page.get_by_label("Your model").input_value()
                rows.append((f"{kind}, first, {state}", 0, analyze(page, server.sent)))
                page.get_by_label("Your model").fill(NEXT)
                page.get_by_label("Infected states").fill("E, I")
                rows.append((f"{kind}, next, {state}", 1, analyze(page, server.sent)))
                page.close()
    return first, rows


def main() -> None:
    """Print the table."""
    with sync_playwright() as playwright:
        first, rows = visits(playwright, offline=False)
        rows += visits(playwright, offline=True)[1]
    said = subprocess.run(
        [sys.executable, "-c", PEER, first, NEXT], capture_output=True, check=True
    )
    one, both = map(float, said.stdout.split())
    peers = (one, both - one)
    print_table(
        [
            "Analysis",
            "MB",
            "Figure (s)",
            "Equilibria (s)",
            "Processor (s)",
            "÷ native",
            "Diagram (MB, s)",
        ],
        [
            [
                name,
                f"{text[0]:.1f}",
                f"{figure[1]:.1f}",
                f"{text[1]:.1f}",
                f"{text[2]:.1f}",
                f"{text[2] / peers[k]:.1f}",
                f"{diagram[0]:.1f}, {diagram[1]:.1f}",
            ]
            for name, k, (figure, text, diagram) in rows
        ],
    )


if __name__ == "__main__":
    main()
