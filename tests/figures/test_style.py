from base64 import b64decode
from io import BytesIO
from itertools import combinations

import matplotlib as mpl
import nbformat
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from nbclient import NotebookClient
from PIL import Image

import episim as ep
from episim.figures.style import line_styles


@pytest.mark.parametrize("name", ["i", "I1", "I_h", "Iv", "i2", "infected"])
def test_every_spelling_of_a_compartment_has_its_color(name):
    assert ep.color(name) == ep.color("I")


def test_the_compartments_stay_apart_without_red_green_vision():
    # Red-green color blindness leaves, to a first approximation, lightness and blue against yellow.
    def seen(name):
        red, green, blue = to_rgb(ep.color(name))
        yellow = 0.3 * red + 0.7 * green
        return np.array([yellow, yellow - blue])

    assert min(np.linalg.norm(seen(a) - seen(b)) for a, b in combinations("SEIR", 2)) > 0.2


@pytest.mark.parametrize(
    "names", ["S1 I1 R1 S2 I2 R2", "S N x A", "x1 x2 x3", "prey predator", "S E I A H D R V Q W"]
)
def test_states_drawn_together_never_look_alike(names):
    styles = line_styles(names.split())
    assert len(set(styles.values())) == len(names.split())


def test_a_compartment_keeps_its_color_when_another_name_wants_it():
    assert line_styles(["N", "S"])["S"][0] == ep.color("S")


def test_drawing_leaves_the_readers_settings_alone():
    before = {key: mpl.rcParams[key] for key in ("font.size", "mathtext.fontset", "figure.figsize")}
    ep.phase_line(ep.models.logistic())
    assert before == {key: mpl.rcParams[key] for key in before}


def test_a_size_set_after_the_style_is_respected():
    with mpl.rc_context():
        ep.use_style()
        mpl.rcParams["figure.figsize"] = (9, 3)
        ax = ep.plot(ep.solve(ep.models.sir(), 10))
    assert tuple(ax.figure.get_size_inches()) == pytest.approx((9, 3))


def test_color_refuses_what_is_not_a_name():
    with pytest.raises(ep.ModelError, match="name of a state"):
        ep.color(3)


def test_a_notebook_shows_one_sharp_white_picture_and_typesets_only_sympy():
    cells = [
        "import episim as ep; ep.use_style(); ep.use_style()",
        "ep.plot(ep.solve(ep.models.sir(), 100))",
        "ep.models.sir().equations['S']",
        "[1.5]",
    ]
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
    NotebookClient(notebook, timeout=600, startup_timeout=600).execute()
    nothing, (picture,), (formula,), (numbers,) = (cell.outputs for cell in notebook.cells)
    image = Image.open(BytesIO(b64decode(picture.data["image/png"])))
    assert nothing == []
    assert picture.metadata["image/png"]["width"] == image.width // 2
    assert (image.mode, image.convert("RGB").getpixel((0, 0))) == ("P", (255, 255, 255))
    assert r"\beta S I" in formula.data["text/latex"]
    assert numbers.data == {"text/plain": "[1.5]"}
