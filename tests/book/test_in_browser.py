"""Each built page, opened once from disk in Chromium with everything unfolded."""

from contextlib import contextmanager
from importlib.resources import files

import pytest

pytestmark = pytest.mark.xdist_group("book")

AXE = (files("axe_playwright_python") / "axe.min.js").read_text(encoding="utf-8")
PHONE = {"width": 375, "height": 740}

SETTLE = """async () => {
  await MathJax.startup.promise;
  await document.fonts.ready;
  for (let frame = 0; frame < 4; frame++) await new Promise(requestAnimationFrame);
}"""

UNFOLD = """() => {
  for (const button of document.querySelectorAll(".toggle-hidden .toggle-button")) button.click();
  for (const details of document.querySelectorAll("article details")) details.open = true;
}"""

# Prose that still looks like TeX or MyST once MathJax has run.
RAW_MARKUP = r"""() => {
  const texts = document.createTreeWalker(document.querySelector("article"), NodeFilter.SHOW_TEXT);
  const raw = /\\[a-zA-Z([]|\$\$|\$[^\s\d$][^$]*\$|[_^]\{|\{(eq|ref|prf:\w+)\}|:\w+:`|``/;
  const found = [];
  while (texts.nextNode()) {
    const { parentElement, data } = texts.currentNode;
    const prose = !parentElement.closest("pre, code, script, style, noscript, mjx-container");
    if (prose && raw.test(data)) found.push(data.slice(0, 100));
  }
  return found;
}"""

SERIOUS_FINDINGS = """async (rules) => {
  const options = { resultTypes: ["violations"], preload: false, ...(rules && { runOnly: rules }) };
  const { violations } = await axe.run(document, options);
  return violations
    .filter(({ impact }) => impact === "serious" || impact === "critical")
    .map(({ id, nodes }) => `${id} (${nodes.length}): ${nodes[0].html} ${nodes[0].failureSummary}`);
}"""

# Glyphs and code tokens are most of a page's elements, and so most of axe's time. This leaves
# each formula's frame and each look of token once, and returns a function that puts the rest back.
THIN_OUT = """() => {
  const seen = new Set();
  const boxes = [...document.querySelectorAll("mjx-container > *, .highlight pre")];
  const contents = boxes.map((box) => [...box.childNodes]);
  boxes.forEach((box, index) => {
    const kept = box.matches("pre") ? contents[index] : [];
    const place = box.closest(".cell_input, .cell_output, .admonition")?.className;
    const fresh = (look) => !seen.has(look) && seen.add(look);
    const thinned = new DocumentFragment();
    for (const node of kept) {
      // axe passes no verdict on a single character.
      const look = [place, node.className, node.textContent.length > 1].join();
      thinned.append(fresh(look) ? node.cloneNode(true) : node.textContent);
    }
    thinned.normalize();
    box.textContent = "";
    box.append(thinned);
  });
  return () =>
    boxes.forEach((box, index) => {
      const whole = new DocumentFragment();
      box.textContent = "";
      whole.append(...contents[index]);
      box.append(whole);
    });
}"""

# The theme clips the article, so a page that does not scroll may still cut things off.
PAST_THE_EDGE = """() => {
  const article = document.querySelector("article");
  const found = [];
  const visit = (element) => {
    const { right, width } = element.getBoundingClientRect();
    if (width > 1 && right > innerWidth + 1) found.push(element.outerHTML.slice(0, 200));
    else if (!element.matches("svg, mjx-math") && getComputedStyle(element).overflowX === "visible")
      [...element.children].forEach(visit);
  };
  [...article.children].forEach(visit);
  return found;
}"""

DISTORTED_IMAGES = """() => [...document.querySelectorAll("article img")]
  .filter((image) => image.width && image.naturalWidth)
  .filter(({ width, height, naturalWidth, naturalHeight }) =>
    Math.abs(height - (width * naturalHeight) / naturalWidth) > 2)
  .map((image) => image.alt)"""

MOVE_SLIDER = """(slider) => {
  const [low, high, now] = [slider.min, slider.max, slider.value].map(Number);
  slider.value = now + (now > (low + high) / 2 ? -0.2 : 0.2) * (high - low);
  slider.dispatchEvent(new Event("input", { bubbles: true }));
}"""


@pytest.fixture(scope="module")
def tab(book, new_tab, page_name):
    with new_tab(book / f"{page_name}.html", color_scheme="light") as tab:
        # Colors are measured, so none may be caught half way to another.
        tab.page.add_style_tag(content="*, *::before, *::after { transition: none !important }")
        tab.page.evaluate(UNFOLD)
        tab.page.evaluate(SETTLE)
        tab.page.evaluate(AXE)
        yield tab


@contextmanager
def dark(page):
    page.emulate_media(color_scheme="dark")
    page.wait_for_selector("html[data-theme=dark]")
    try:
        yield
    finally:
        page.emulate_media(color_scheme="light")
        page.wait_for_selector("html[data-theme=light]")


@contextmanager
def on_a_phone(page):
    desktop = page.viewport_size
    page.set_viewport_size(PHONE)
    page.evaluate(SETTLE)
    try:
        yield
    finally:
        page.set_viewport_size(desktop)


def test_all_mathematics_is_typeset(tab):
    # MathJax sets a command that it does not know in red, with no error.
    faults = tab.page.locator("merror, mtext[mathcolor=red], .math:not(:has(mjx-container))")
    assert faults.all_text_contents() == []
    assert tab.page.evaluate(RAW_MARKUP) == []


def test_each_live_figure_redraws_when_a_slider_moves(tab):
    for figure in tab.page.locator(".episim-live").all():
        figure.scroll_into_view_if_needed()
        figure.and_(tab.page.locator("[data-state=ready], [data-state=failed]")).wait_for()
        assert figure.get_attribute("data-state") == "ready"
        drawing = "(figure) => [...figure.querySelectorAll('svg')].map((svg) => svg.innerHTML)"
        before = figure.evaluate(drawing)
        figure.locator("input[type=range]").first.evaluate(MOVE_SLIDER)
        tab.page.evaluate(SETTLE)
        assert figure.evaluate(drawing) != before


def test_axe_finds_nothing_serious_in_either_theme(tab):
    restore = tab.page.evaluate_handle(THIN_OUT)
    in_light = tab.page.evaluate(SERIOUS_FINDINGS, None)
    with dark(tab.page):
        # A theme changes only colors, and these are the rules about color.
        in_dark = tab.page.evaluate(SERIOUS_FINDINGS, ["color-contrast", "link-in-text-block"])
    restore.evaluate("(restore) => restore()")
    assert (in_light, in_dark) == ([], [])


def test_on_a_phone_nothing_overflows_or_is_squeezed_and_what_scrolls_takes_the_focus(tab):
    with on_a_phone(tab.page):
        assert tab.page.evaluate(PAST_THE_EDGE) == []
        assert tab.page.evaluate(DISTORTED_IMAGES) == []
        assert tab.page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
        assert tab.page.evaluate(SERIOUS_FINDINGS, ["scrollable-region-focusable"]) == []


def test_the_page_makes_no_outside_request_and_logs_no_error(tab):
    assert tab.outside == []
    assert tab.errors == []
