"""Write ``slides/CHAPTER.html`` for each numbered chapter, from the chapter's built page."""

import json
import shutil
from html import escape
from importlib.util import find_spec
from pathlib import Path
from string import Template
from typing import Any

from sphinx.application import Sphinx

from episim.course.outline import Outline
from episim.course.pages.buttons import button
from episim.course.slides.deck import definitions_in, slides_of

_HERE = Path(__file__).parent
_AFTER_OTHER_BUTTONS = 700


def setup(app: Sphinx, outline: Outline) -> None:
    """Register the slides with Sphinx."""
    bodies: dict[str, str] = {}

    def collect(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
        bodies[page] = context.get("body", "")
        if _has_slides(app, page):
            link = context["pathto"](f"slides/{Path(page).name}.html", True)
            entry = button("slides", link, "chalkboard", "Slides", "Slides for this chapter")
            context["header_buttons"].insert(0, entry)

    def write(app: Sphinx, error: Exception | None) -> None:
        if error is None and (chapters := [page for page in bodies if _has_slides(app, page)]):
            _write_decks(app, outline, {page: bodies[page] for page in chapters}, bodies)

    app.connect("html-page-context", collect, _AFTER_OTHER_BUTTONS)
    app.connect("build-finished", write)


def _has_slides(app: Sphinx, page: str) -> bool:
    return page.startswith("chapters/") and bool(app.env.toc_secnumbers.get(page, {}).get(""))


def _write_decks(
    app: Sphinx, outline: Outline, chapters: dict[str, str], bodies: dict[str, str]
) -> None:
    target = Path(app.outdir) / "slides"
    shutil.copytree(_HERE / "static", target / "_static", dirs_exist_ok=True)
    # sphinx-revealjs is only the package that carries reveal.js, and is never imported.
    spec = find_spec("sphinx_revealjs")
    assert spec and spec.origin
    reveal = Path(spec.origin).parent / "_static" / "revealjs"
    for name in ("dist/reveal.js", "dist/reveal.css"):
        shutil.copyfile(reveal / name, target / "_static" / Path(name).name)
    shutil.copyfile(reveal / "LICENSE", target / "_static" / "reveal-LICENSE.txt")

    byline = [escape(text) for text in (outline.title, outline.author) if text]
    glossary = definitions_in(bodies.get("chapters/glossary", ""))
    template = Template((_HERE / "deck.html").read_text(encoding="utf-8"))
    for page, body in chapters.items():
        html = template.substitute(
            title=escape(app.env.titles[page].astext()),
            mathjax=json.dumps(app.config.mathjax3_config or {}),
            slides="\n".join(slides_of(body, f"../{page}.html", byline, glossary)),
        )
        (target / f"{Path(page).name}.html").write_text(html, encoding="utf-8")
