import pytest

from episim.labs import installation
from episim.labs.installation import installation_digest


@pytest.mark.parametrize(
    ("name", "matters"),
    [
        ("model.py", True),
        ("figures/live/draw.js", True),
        ("inference/data/cases.csv", True),
        ("course/static/book.css", False),
        ("figures/__pycache__/style.pyc", False),
    ],
)
def test_a_change_to_the_package_changes_the_digest_if_outputs_could_change(
    tmp_path, name, matters
):
    path = tmp_path / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("before")
    before = installation_digest(tmp_path)
    path.write_text("after")
    assert (installation_digest(tmp_path) != before) is matters


def test_an_upgraded_library_changes_the_digest(tmp_path, monkeypatch):
    before = installation_digest(tmp_path)
    monkeypatch.setattr(installation, "version", lambda name: "99")
    assert installation_digest(tmp_path) != before
