"""Put launch and download buttons on the pages that are notebooks."""

from functools import partial
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jupytext
import nbformat
from sphinx.application import Sphinx
from sphinx.config import Config

from episim.course.browser.python import STATIC
from episim.course.outline import Outline
from episim.course.pages.repository import Repository, find_repository

# Jupyter Book fills in its own repository when `_config.yml` names none.
_STOCK_URL = "https://github.com/executablebooks/jupyter-book"
_AFTER_THE_THEME = 600


def setup(app: Sphinx, outline: Outline) -> None:
    """Register the buttons with Sphinx."""
    app.connect("config-inited", partial(_take_over_settings, outline))


def _take_over_settings(outline: Outline, app: Sphinx, config: Config) -> None:
    """Keep the settings from the theme, whose buttons fail with no address or an unknown host."""
    config.html_static_path = [*config.html_static_path, str(STATIC / "page")]
    options = config.html_theme_options
    url = options.pop("repository_url", None) or ""
    branch = options.pop("repository_branch", None) or ""
    repository = find_repository(Path(app.srcdir), "" if url == _STOCK_URL else url, branch)
    services = options.pop("launch_buttons", {})
    add = partial(_add_buttons, outline, repository, services)
    app.connect("html-page-context", add, _AFTER_THE_THEME)


def _add_buttons(
    outline: Outline,
    repository: Repository | None,
    services: dict[str, str],
    app: Sphinx,
    page: str,
    template: str,
    context: dict[str, Any],
    doctree: object,
) -> None:
    if app.tags.has("pdf") and page == app.config.root_doc:
        link = context["pathto"]("book.pdf", True)
        context["header_buttons"].insert(
            0, button("pdf", link, "file-pdf", "PDF", "The book as a PDF")
        )
    if "kernelspec" not in app.env.metadata.get(page, {}):
        return
    source = Path(app.env.doc2path(page))
    path = source.relative_to(app.srcdir).as_posix()
    # `build` puts every page's notebook, as it is downloaded below, into JupyterLite.
    link = f"{context['pathto']('lite/lab/index.html', True)}?path={quote(page)}.ipynb"
    buttons = [button("run-in-browser", link, "play", "Run in browser", "Run in browser")]
    app.add_js_file("run-in-browser.js", loading_method="defer")
    if repository and (hub := services.get("jupyterhub_url")):
        link = repository.hub_link(hub, path)
        buttons.append(button("launch-hub", link, "server", "JupyterHub", "Run on JupyterHub"))
    if repository and (binder := services.get("binderhub_url")):
        link = repository.binder_link(binder, path)
        buttons.append(button("launch-binder", link, "rocket", "Binder", "Run on Binder"))

    download = f"_sources/{page}.ipynb"
    if source.suffix != ".ipynb":  # Sphinx copies those there itself.
        target = Path(app.outdir) / download
        target.parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(published_notebook(outline.text(source)), target)
    link = context["pathto"](download, True)
    buttons.append(button("download-notebook", link, "download", "Notebook", "Download notebook"))
    context["header_buttons"][:0] = buttons


def button(label: str, url: str, icon: str, text: str, tooltip: str) -> dict[str, str]:
    """A link at the top of a page, as the theme describes one."""
    return {
        "type": "link",
        "label": label,
        "url": escape(url),
        "icon": f"fas fa-{icon}",
        "text": text,
        "tooltip": tooltip,
        "classes": "notebook-button",
    }


def published_notebook(text: str) -> nbformat.NotebookNode:
    """A chapter as the site hands it out, both for download and in JupyterLite."""
    notebook = jupytext.reads(text, "md")
    notebook.metadata.pop("jupytext", None)
    return notebook
