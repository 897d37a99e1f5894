"""Put the playground's form in its page, and the files that it needs in the built site.

The form takes the place of a note with the class ``playground``, which is what a notebook shows.
"""

import shutil
from html import escape
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from episim import models
from episim.figures.live import assets
from episim.figures.live.gallery import SETTINGS

_HERE = Path(__file__).parent
_FIRST = """\
# Waning immunity, among people who grow careful
S -> I : beta*S*I/(1 + k*I)
I -> R : gamma*I
R -> S : omega*R
beta = 1/2; gamma = 1/8; omega = 1/40; k = 2
S(0) = 1 - I(0); I(0) = 0.001; R(0) = 0"""
_FIRST_OPTIONS = {
    "labels": {
        "beta": "contact rate",
        "gamma": "recovery rate",
        "omega": "loss of immunity",
        "k": "caution",
    },
    "time_label": "time (days)",
}
_INFECTED = {
    "sir": "I",
    "sirs": "I",
    "sis": "I",
    "scaled_sir": "i",
    "sir_births": "i",
    "recurrent": "I",
    "ross_macdonald": "x, y",
    "seir": "E, I",
    "two_towns": "I1, I2",
}


def setup(app: Sphinx) -> None:
    """Connect the form to Sphinx."""
    app.connect("doctree-read", _place_form)
    app.connect("html-page-context", _add_files)


def examples() -> list[dict[str, Any]]:
    """The models to start from, each with the arguments of `explore` that suit it."""
    first = {"title": "Careful people", "text": _FIRST, "infected": "I", "options": _FIRST_OPTIONS}
    return [first] + [
        {
            "title": settings["title"],
            "text": str(getattr(models, name)()),
            "infected": _INFECTED.get(name, ""),
            "options": {key: value for key, value in settings.items() if key != "title"},
        }
        for name, settings in SETTINGS.items()
    ]


def _place_form(app: Sphinx, tree: nodes.document) -> None:
    for note in list(tree.findall(nodes.note)):
        if "playground" in note["classes"]:
            form = (_HERE / "form.html").read_text(encoding="utf-8")
            form = form.replace("{{first}}", escape(_FIRST))
            form = form.replace("{{examples}}", assets.embedded(examples()))
            note.parent.replace(note, nodes.raw("", form, format="html", playground=True))


def _add_files(
    app: Sphinx, page: str, template: str, context: dict[str, Any], tree: nodes.document | None
) -> None:
    if tree is None or not any(node.get("playground") for node in tree.findall(nodes.raw)):
        return
    folder = Path(app.outdir) / "_static" / "playground"
    shutil.copytree(_HERE / "static", folder, dirs_exist_ok=True)
    shutil.copyfile(_HERE / "steps.py", folder / "steps.py")
    (folder / "figure.css").write_text(assets.style_sheet(), encoding="utf-8")
    (folder / "figure.js").write_text(assets.page_module(), encoding="utf-8")
    app.add_css_file("playground/figure.css")
    app.add_css_file("playground/playground.css", priority=700)
    # Not a module, which a browser refuses to load from disk: there it must still say what to do.
    app.add_js_file("playground/playground.js", loading_method="defer")
