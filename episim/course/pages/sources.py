"""Have Sphinx read, and publish, each page's text as the course's outline gives it."""

from pathlib import Path

from sphinx.application import Sphinx

from episim.course.outline import Outline

# Links to the bibliography become citations at the usual priority, 500.
_FIRST = 100


def setup(app: Sphinx, outline: Outline) -> None:
    """Register the changes with Sphinx."""

    def read(app: Sphinx, page: str, source: list[str]) -> None:
        source[0] = outline.text(Path(app.env.doc2path(page)), source[0])

    def publish(app: Sphinx, error: Exception | None) -> None:
        """Sphinx has copied the files themselves, withheld solutions and all."""
        copies = Path(app.outdir) / "_sources"
        for copy in copies.rglob("*.md"):
            source = outline.folder / copy.relative_to(copies)
            if source.is_file():
                copy.write_text(outline.text(source), encoding="utf-8")

    app.connect("source-read", read, _FIRST)
    app.connect("build-finished", publish)
