"""Chromium, cut off from every host but this one, for the tests that need a browser."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import Browser, Page, Route, sync_playwright

LOCAL_HOSTS = {"localhost", "127.0.0.1", "::1"}
CHROMIUM_NAMES = ("chromium", "chromium-browser", "google-chrome")


@dataclass
class Tab:
    """A page, with the outside requests that it tried and the errors that it logged."""

    page: Page
    outside: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


def is_outside(url: str) -> bool:
    parts = urlsplit(url)
    return parts.scheme in {"http", "https", "ws", "wss"} and parts.hostname not in LOCAL_HOSTS


@pytest.fixture(scope="module")
def browser() -> Iterator[Browser]:
    """The system's Chromium, or else Playwright's own.

    It lasts for a module only: Playwright keeps an event loop running in this thread,
    which tests that start kernels should not inherit.
    """
    system = next(filter(None, map(shutil.which, CHROMIUM_NAMES)), None)
    with sync_playwright() as playwright:
        if system is None and not Path(playwright.chromium.executable_path).exists():
            pytest.fail("These tests need Chromium. Run: python -m playwright install chromium")
        # With no names to resolve, nothing can leave by a way that `route` does not see.
        rules = "MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1"
        yield playwright.chromium.launch(
            executable_path=system, args=[f"--host-resolver-rules={rules}"]
        )


@pytest.fixture(scope="module")
def new_tab(browser: Browser) -> Callable[..., Any]:
    """``with new_tab(path_or_url, **context_options) as tab``, for fixtures wider than a test."""

    @contextmanager
    def opened(address: Path | str | None = None, **options: Any) -> Iterator[Tab]:
        with browser.new_context(**{"viewport": {"width": 1280, "height": 900}} | options) as context:
            context.set_default_timeout(120_000)
            tab = Tab(context.new_page())

            def block(route: Route) -> None:
                tab.outside.append(route.request.url)
                route.abort()

            context.route(is_outside, block)
            tab.page.on("pageerror", lambda error: tab.errors.append(str(error)))
            tab.page.on(
                "console",
                lambda entry: tab.errors.append(entry.text) if entry.type == "error" else None,
            )
            if address is not None:
                tab.page.goto(address.resolve().as_uri() if isinstance(address, Path) else address)
            yield tab

    return opened


@pytest.fixture
def open_tab(new_tab: Callable[..., Any]) -> Iterator[Callable[..., Tab]]:
    """``open_tab(path_or_url, **context_options)``; the test fails on any outside request."""
    tabs: list[Tab] = []
    with ExitStack() as stack:

        def opened(address: Path | str | None = None, **options: Any) -> Tab:
            tabs.append(stack.enter_context(new_tab(address, **options)))
            return tabs[-1]

        yield opened
    assert [url for tab in tabs for url in tab.outside] == []
