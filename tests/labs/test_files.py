import errno
import sys
from pathlib import Path

import pytest

from episim.errors import CourseError
from episim.labs.files import replace_file


@pytest.mark.parametrize(
    ("number", "advice"), [(errno.ENOSPC, "Mend that"), (errno.EACCES, "another program")]
)
def test_a_write_that_fails_halfway_leaves_the_old_file(tmp_path, monkeypatch, number, advice):
    path = tmp_path / "lab.pdf"
    path.write_text("old")

    def fail(file, content):
        file.write_text("ne")
        raise OSError(number, "the reason")

    monkeypatch.setattr(Path, "write_bytes", fail)
    with pytest.raises(CourseError, match=rf"lab\.pdf cannot be written \(the reason.*{advice}"):
        replace_file(path, b"new")
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"lab.pdf": "old"}


@pytest.mark.skipif(sys.platform == "win32", reason="Windows lets few users make links")
def test_nothing_is_written_through_a_link(tmp_path):
    (tmp_path / "mine").write_text("mine")
    (tmp_path / "link").symlink_to(tmp_path / "mine")
    replace_file(tmp_path / "link", b"new")
    assert [(tmp_path / name).read_text() for name in ("mine", "link")] == ["mine", "new"]
