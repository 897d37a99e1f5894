"""The playground's box in Chromium, with episim itself at work in Pyodide."""

import json
import shutil
from urllib.parse import urlencode

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from episim.course.browser.python import write_python
from tests.browser.lite import PATIENT
from tests.browser.playground_site import build_playground

# ℛ₀ = beta/gamma, and the endemic state has S = 1/ℛ₀ and I = omega (1 - S)/(gamma + omega).
SIRS = """S -> I : beta*S*I; I -> R : gamma*I; R -> S : omega*R
beta = 0.5; gamma = 0.1; omega = 0.1
S(0) = 0.99; I(0) = 0.01; R(0) = 0"""
MARKUP = r'<img src="none" id="made"> \(\href{none}{x}\)'
# The files that an import compiles, once one of them has been edited.
COMPILED = """
import sys, episim
with open(episim.__path__[0] + "/errors.py", "a") as file:
    file.write("edited = True")
compiled = []
sys.addaudithook(lambda event, given: event == "compile" and compiled.append(str(given[1])))
import numpy, sympy, fractions, episim.model
assert episim.errors.edited
[name.rpartition("/")[2] for name in compiled if name.endswith(".py")]
"""
PHONE = {"viewport": {"width": 375, "height": 700}, "has_touch": True, "is_mobile": True}


@pytest.fixture(scope="module")
def offline_site(tmp_path_factory):
    return build_playground(tmp_path_factory.mktemp("playground"), offline=True)


@pytest.fixture(scope="module")
def default_address(offline_site, serve, tmp_path_factory):
    """The two kinds of site differ only in their `python` folder."""
    site = tmp_path_factory.mktemp("default") / "html"
    shutil.copytree(offline_site, site, ignore=shutil.ignore_patterns("python"))
    write_python(site / "python", offline=False)
    return serve(site) + "playground.html"


@pytest.fixture(scope="module")
def page(new_tab, serve, offline_site):
    """One tab of the offline site, since Python takes seconds to start."""
    with new_tab(serve(offline_site) + "playground.html") as tab:
        yield tab.page
        assert (tab.outside, tab.errors) == ([], [])


def press_analyze(page, text=None, infected=""):
    if text is not None:
        page.get_by_label("Your model").fill(text)
        page.get_by_label("Infected states").fill(infected)
    page.get_by_role("button", name="Analyze").click()


def analyze(page, text=None, infected=""):
    press_analyze(page, text, infected)
    page.wait_for_selector(".playground[data-state=idle]", **PATIENT)


def equilibria(page):
    rows = page.locator(".pg-figure tbody tr").all()
    return [row.locator("td").all_inner_texts()[:2] for row in rows]


def r0(page):
    """The formula as a screen reader has it."""
    return page.locator(".pg-r0 mjx-assistive-mml").first.text_content()


def status(page):
    return page.locator(".pg-status")


def test_a_typed_model_gets_its_figure_r0_explanation_and_diagram(page):
    analyze(page, SIRS, "I")
    assert equilibria(page) == [["(0.2, 0.4, 0.4)", "stable spiral"], ["(1, 0, 0)", "saddle"]]
    assert r0(page).endswith("=βγ=5")
    assert "stable spiral" in page.locator(".pg-explanation").inner_text()
    diagram = page.get_by_alt_text("arrows from S to I; I to R; R to S")
    assert diagram.evaluate("(image) => image.naturalWidth") > 0
    assert page.locator(".pg-results :is(.pg-caution, mjx-merror)").count() == 0


def test_the_analysis_and_the_address_follow_a_slider(page):
    analyze(page, SIRS, "I")
    page.get_by_label("Exact value of β").fill("0.05")
    page.keyboard.press("Enter")
    expect(status(page)).to_contain_text("at which the sliders stand", **PATIENT)
    assert r0(page).endswith("=0.5")
    assert "stable node" in page.locator(".pg-explanation").inner_text()
    assert page.url.endswith(urlencode({"sliders": "beta:0.05"}))


@pytest.mark.parametrize(
    ("second_line", "kind", "words"),
    [("y' = -k*(y", "pg-fault", "line 2"), ("y' = -k(y); k = 1/(1 + y)", "pg-caution", "k*y")],
)
def test_a_fault_or_a_doubt_is_marked_at_its_line(page, second_line, kind, words):
    analyze(page, f"\n\nx' = -x\n{second_line}")
    assert page.locator(f".pg-lines .{kind}").inner_text().strip() == second_line
    assert page.locator(".pg-lines div").nth(1).get_attribute("class") == kind
    assert words in page.locator("#pg-fault").inner_text()


def test_a_model_without_values_is_analyzed_in_symbols(page):
    analyze(page, "x' = r*x*(1 - x/K)")
    assert "give a value to r and K" in page.locator(".pg-figure").inner_text()
    assert "stable" in page.locator(".pg-explanation").inner_text()
    assert page.locator(".pg-diagram").is_hidden()


def test_looking_at_an_example_loses_nothing_that_was_typed(page):
    analyze(page, "x' = 2 - x")
    page.get_by_label("Start from").select_option(label="Logistic growth")
    expect(page.locator(".pg-figure tbody tr")).to_have_count(2, **PATIENT)
    page.get_by_label("Start from").select_option(label="What you typed")
    assert page.get_by_label("Your model").input_value() == "x' = 2 - x"


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_the_form_and_its_results_pass_axe(page, theme):
    analyze(page, "S -> I : k(I)*S; k = 2*I; S(0) = 0.9; I(0) = 0.1", "J")
    page.evaluate("(theme) => { document.documentElement.dataset.theme = theme }", theme)
    found = Axe().run(page, context=".playground", options={"preload": False})
    assert found.violations_count == 0, found.generate_report()


def test_a_long_computation_can_be_stopped_and_another_begun(page):
    analyze(page, "x' = -x")
    ring = [f"x{k}' = sin(x{(k + 1) % 60}*x{k}) - x{k}/9; x{k}(0) = {k % 7}" for k in range(60)]
    press_analyze(page, "\n".join(ring))
    expect(status(page)).to_contain_text("Making the live figure", **PATIENT)
    assert page.get_by_role("progressbar").is_visible()
    with page.workers[0].expect_event("close"):
        page.get_by_role("button", name="Stop").click()
    assert "Stopped" in status(page).inner_text()
    assert page.get_by_label("Your model").input_value() == "\n".join(ring)
    analyze(page, "x' = 2 - x")
    assert equilibria(page) == [["2", "stable"]]


def test_python_starts_from_the_sites_bytecode_unless_a_source_has_changed(open_tab, page):
    tab = open_tab(page.url.partition("#")[0])
    run = """async (code) => {
      const { loadPython } = await import("./python/load.js");
      return (await loadPython(["episim-course", "sympy", "numpy"])).runPython(code).toJs();
    }"""
    assert tab.page.evaluate(run, COMPILED) == ["errors.py"]


def test_a_shared_link_opens_on_a_phone_from_the_default_site(open_tab, connect, default_address):
    text = f"# {MARKUP}\n{SIRS}"
    link = {"model": text, "infected": "I", "sliders": f"beta:0.25,t:-1,{MARKUP}:1"}
    tab = open_tab(**PHONE)
    page, asked = tab.page, []
    connect(tab)
    page.context.on("request", lambda request: asked.append(request.url))
    page.goto(f"{default_address}#{urlencode(link)}")
    page.evaluate("MathJax.startup.promise")
    assert page.get_by_label("Your model").input_value() == text
    assert [url for url in asked if "pyodide" in url] == []
    analyze(page)
    assert [row[0] for row in equilibria(page)] == ["(0.4, 0.3, 0.3)", "(1, 0, 0)"]
    assert r0(page).endswith("=2.5")
    fetched = {url.rpartition("/")[2].partition("-")[0] for url in asked if url.endswith(".whl")}
    assert "scipy" in fetched
    assert fetched.isdisjoint({"pandas", "ipython", "typst"})
    assert page.locator("#made, .playground a, .playground form mjx-container").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 375

    # A message that quotes the text shows it as text too.
    page.evaluate(f"location.hash = {json.dumps(urlencode({'model': SIRS, 'infected': MARKUP}))}")
    expect(status(page)).to_contain_text("This link holds a model")
    analyze(page)
    assert "<img" in page.locator(".pg-r0").inner_text()
    assert page.locator("#made").count() == 0
    assert tab.errors == []


def test_with_no_network_the_default_site_says_what_to_do(new_tab, default_address):
    with new_tab(default_address) as tab:
        assert tab.outside == []
        analyze(tab.page)
        assert "make book-offline" in status(tab.page).inner_text()


def test_from_disk_it_says_how_to_serve_the_book(open_tab, offline_site):
    tab = open_tab(offline_site / "playground.html")
    press_analyze(tab.page)
    assert "python -m http.server" in status(tab.page).inner_text()
    assert tab.errors == []
