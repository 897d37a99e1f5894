"""The Sphinx extension that `_config.yml` loads: cached execution, the book's look, its buttons."""

from functools import partial
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment

from episim import __version__
from episim.course import slides
from episim.course.outline import Outline
from episim.course.pages import buttons, cells, citations, figures, formulas, look, sources
from episim.course.pages.execution import current_cache, execute_chapters
from episim.course.playground import page as playground
from episim.course.problems import practice


def setup(app: Sphinx) -> dict[str, Any]:
    """Register the extension with Sphinx."""
    outline = Outline(Path(app.srcdir))
    app.connect("config-inited", _choose_cache)
    app.connect("env-before-read-docs", partial(_execute, outline))
    sources.setup(app, outline)
    look.setup(app)
    cells.setup(app)
    figures.setup(app)
    citations.setup(app)
    formulas.setup(app)
    buttons.setup(app, outline)
    practice.setup(app)
    slides.setup(app, outline)
    playground.setup(app)
    return {"version": __version__, "parallel_read_safe": True}


def _choose_cache(app: Sphinx, config: Config) -> None:
    config.nb_execution_cache_path = str(current_cache(Path(app.outdir).parent / ".jupyter_cache"))


def _execute(outline: Outline, app: Sphinx, env: BuildEnvironment, docnames: list[str]) -> None:
    """Fill the cache before MyST-NB looks in it, which would run the chapters one by one."""
    if app.config.nb_execution_mode != "cache":
        return
    paths = [Path(env.doc2path(name)) for name in docnames]
    skipped = app.config.nb_execution_excludepatterns
    execute_chapters(
        {path: outline.text(path) for path in paths if not any(map(path.match, skipped))},
        Path(app.config.nb_execution_cache_path),
        app.config.nb_execution_timeout,
        report=lambda line: print(line, flush=True),
    )
