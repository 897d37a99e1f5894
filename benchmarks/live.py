"""Time from a slider's move to the redrawn figure, against matplotlib drawing the same panels.

The live figure is opened from disk in headless Chromium, and its first slider is moved once per
animation frame. Chromium's own counter gives the processor time of the page's main thread for
those frames: solving, finding equilibria and nullclines, updating the page, layout and painting.
Turning the painted frame into pixels happens on other threads, on a GPU where there is one; the
last column adds it as done in software, with all else that the page's process does.

The peer is what a notebook slider does: `solve`, `plot` and `phase_portrait` (or `phase_line`)
with one trajectory, saved as a PNG of the same size, in processor time. Sending the picture to the
browser is not counted. The two take turns at the same slider values; medians of rounds are shown.
"""

import io
import shutil
import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from playwright.sync_api import Page, sync_playwright
from timing import print_table

import episim as ep

ROUNDS = 5
MOVES = 30
CASES = {
    "harvest": ("H", (0.05, 0.15), 20, {"N": (0, 1.5)}),
    "competition": ("c", (0.8, 1.5), 12, {"s": (0, 3.5), "r": (0, 3.5)}),
    "sir": ("beta", (0.2, 0.8), 100, None),
    "sirs": ("beta", (0.2, 0.8), 150, None),
    "recurrent": ("R0", (3.8, 4.4), 60, {"S": (0.18, 0.32), "I": (0, 0.007)}),
    "ross_macdonald": ("m", (10, 80), 60, {"x": (0, 1), "y": (0, 1)}),
}
DRAG = """async (values) => {
  const slider = document.querySelector("input[type=range]");
  for (const value of values) {
    slider.value = value;
    slider.dispatchEvent(new Event("input"));
    await new Promise(requestAnimationFrame);
  }
  await new Promise(requestAnimationFrame);
}"""


def redraw_with_matplotlib(model: ep.Model, end: float, window: dict | None) -> float:
    start = time.process_time()
    figure = Figure(figsize=(7.6, 3.4), dpi=100, layout="constrained")
    left, right = figure.subplots(1, 2)
    ep.plot(ep.solve(model, end), ax=left)
    if len(model.states) == 1:
        ep.phase_line(model, window, ax=right)
    else:
        own = tuple(model.initial.values())[:2]
        ep.phase_portrait(model, window, ax=right, starts=[own], t=end)
    figure.savefig(io.BytesIO(), format="png", dpi=100)
    return time.process_time() - start


def measure(page: Page, folder: Path, name: str) -> list[str]:
    parameter, ends, end, window = CASES[name]
    model = getattr(ep.models, name)()
    readouts = {"Peak": f"peak {model.states[-1]}"}
    figure = ep.explore(model, {parameter: ends}, t=end, window=window, readouts=readouts)
    path = folder / f"{name}.html"
    html = figure._repr_mimebundle_()[0]["text/html"]
    path.write_text(f'<!doctype html><meta charset="utf-8">{html}', encoding="utf-8")
    page.goto(path.as_uri())
    page.wait_for_selector('.episim-live[data-state="ready"]')
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def clocks() -> np.ndarray:
        metrics = {m["name"]: m["value"] for m in session.send("Performance.getMetrics")["metrics"]}
        return np.array([metrics["TaskDuration"], metrics["ProcessTime"]])

    values = np.linspace(*ends, MOVES).tolist()
    ours, theirs = [], []
    for turn in range(ROUNDS):
        before = clocks()
        page.evaluate(DRAG, values)
        ours.append((clocks() - before) / MOVES)
        moved = model.with_params({parameter: values[turn * MOVES // ROUNDS]})
        theirs.append(redraw_with_matplotlib(moved, end, window))
    (main, whole), peer = 1000 * np.median(ours, axis=0), 1000 * statistics.median(theirs)
    return [name, f"{main:.1f}", f"{peer:.0f}", f"{peer / main:.0f}×", f"{whole:.1f}"]


def main() -> None:
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 800, "height": 700})
        rows = [measure(page, Path(folder), name) for name in CASES]
    print_table(
        ["Model", "Live (ms)", "matplotlib (ms)", "Faster by", "Live, all threads (ms)"], rows
    )


if __name__ == "__main__":
    main()
