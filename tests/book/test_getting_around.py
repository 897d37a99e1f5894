"""Finding one's way through the built book, from disk."""

import pytest

pytestmark = pytest.mark.xdist_group("book")


def test_on_a_phone_the_site_opens_on_the_front_page_and_its_menu_reaches_a_chapter(book, open_tab):
    tab = open_tab(book / "index.html", viewport={"width": 375, "height": 740}, has_touch=True)
    tab.page.wait_for_url("**/chapters/index.html")
    tab.page.locator(".bd-header-article .primary-toggle").tap()
    tab.page.locator("nav.bd-links a[href='logistic.html']").tap()
    tab.page.wait_for_url("**/chapters/logistic.html")
    assert tab.errors == []


def test_search_finds_the_chapter_that_teaches_a_term(book, open_tab):
    tab = open_tab(book / "chapters" / "credits.html")
    tab.page.locator(".bd-sidebar-primary .search-button-field").click()
    tab.page.keyboard.type("carrying capacity\n")
    tab.page.locator("ul.search a[href*='logistic.html']").first.click()
    tab.page.wait_for_url("**/chapters/logistic.html*")
    assert tab.errors == []


def test_a_solution_is_hidden_until_it_is_opened_from_the_keyboard(book, open_tab):
    solution = open_tab(book / "chapters" / "logistic.html").page.locator(".solution").first
    text = solution.locator("section")
    assert not text.is_visible()
    solution.locator("button.toggle-button").press("Enter")
    assert text.is_visible()
