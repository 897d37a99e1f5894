"""Build the book in a course folder."""

import shutil
import sys
from pathlib import Path

from episim.course.outline import Outline
from episim.errors import CourseError
from episim.labs.installation import require_extra


def build(folder: Path, *, offline: bool = False, pdf: bool = False) -> Path:
    """Build the book in `folder`, with every warning fatal, and return its front page.

    Pages are always read and written afresh, since Sphinx would not repeat the warnings of a
    page that it skips. The slow part, running the chapters, is cached. With `offline`, the site
    carries Python for the browser, and never asks another host for anything. With `pdf`, it also
    holds the whole book as ``book.pdf``, and its front page links to that.
    """
    folder = folder.resolve()
    for name in ("_config.yml", "_toc.yml"):
        if not (folder / name).is_file():
            raise CourseError(
                f"{folder} has no {name}, so it is not a course folder. "
                "Name one that is, or make one with: episim copy DIR"
            )
    require_extra("book")
    outline = Outline(folder)
    for gap in outline.gaps():
        print(f"Note: {gap}")
    pages = folder / "_build" / "html"
    # A page that has left the table of contents must leave the site too.
    for stale in (pages, folder / "_build" / "jupyter_execute"):
        shutil.rmtree(stale, ignore_errors=True)
    if _run_sphinx(folder, pages, pdf):
        raise CourseError("The book has the faults listed above. Mend them and build again.")
    _add_browser(folder, pages, offline)
    if pdf:
        from episim.course.pdf import write_pdf

        for note in write_pdf(outline, pages):
            print(f"Note: {note}")
    return pages / "index.html"


def _add_browser(folder: Path, pages: Path, offline: bool) -> None:
    from episim.course.browser.lite import write_lite
    from episim.course.browser.python import write_python

    write_python(pages / "python", offline)
    if any((pages / "_sources").rglob("*.ipynb")):
        write_lite(folder, pages)


def _run_sphinx(folder: Path, pages: Path, pdf: bool = False) -> int:
    """What ``jupyter-book build -W --keep-going`` does, with sentences for tracebacks."""
    from jsonschema import ValidationError
    from jupyter_book.config import get_final_config
    from sphinx.application import Sphinx
    from sphinx.errors import SphinxError
    from sphinx.util.console import color_terminal, nocolor
    from sphinx.util.docutils import docutils_namespace, patch_docutils
    from yaml import YAMLError

    try:
        settings, _ = get_final_config(
            user_yaml=folder / "_config.yml",
            cli_config={"latex_individualpages": False},
            sourcedir=folder,
            raise_on_invalid=True,
        )
    except (YAMLError, ValidationError) as error:
        raise CourseError(
            f"_config.yml cannot be used: {getattr(error, 'message', error)}"
        ) from None

    if not color_terminal():
        nocolor()
    try:
        with patch_docutils(None), docutils_namespace():
            app = Sphinx(
                srcdir=folder,
                confdir=None,
                outdir=pages,
                doctreedir=pages.parent / ".doctrees",
                buildername="html",
                confoverrides=settings,
                status=None,
                warning=sys.stderr,
                freshenv=True,
                warningiserror=True,
                keep_going=True,
                tags=["pdf"] if pdf else [],
            )
            app.build(force_all=True)
    except SphinxError as error:
        raise CourseError(str(getattr(error, "orig_exc", None) or error)) from None
    return app.statuscode
