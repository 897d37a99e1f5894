"""A browser with a cache of its own, and a site that it can have whole from loopback."""

import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from playwright.sync_api import BrowserContext, Playwright

from episim.course.browser.downloads import PYODIDE, local_copies

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.browser.hosting import serving


def new_profile(playwright: Playwright, folder: Path) -> BrowserContext:
    """Chromium, with nothing cached, and no host but this machine."""
    context = playwright.chromium.launch_persistent_context(
        folder / "profile",
        executable_path=shutil.which("chromium"),
        args=["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
    )
    context.set_default_timeout(600_000)
    return context


@contextmanager
def serving_python_too(site: Path) -> Iterator[Any]:
    """Serve `site`, and in place of Pyodide's host a folder of the same files.

    The site's addresses are rewritten, since Playwright's routing turns off the browser's cache.
    """
    (site / "public").mkdir()
    for path in local_copies():
        shutil.copy(path, site / "public")
    with serving(site) as server:
        for name in ("python/pyodide-lock.json", "lite/jupyter-lite.json"):
            if (path := site / name).exists():
                text = path.read_text("utf-8").replace(PYODIDE, f"{server.url}public/")
                path.write_text(text, "utf-8")
        yield server
