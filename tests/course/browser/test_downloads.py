"""What a build fetches, and what it does when pip and npm find nothing."""

import json
import tarfile

import pytest

from episim.course.browser import downloads
from episim.course.browser.python import write_python
from episim.errors import CourseError
from tests.browser.hosting import serving


@pytest.fixture
def no_network(tmp_path, monkeypatch):
    """An empty cache, and a pip and an npm that have nowhere to look."""
    monkeypatch.setenv("EPISIM_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PIP_FIND_LINKS", str(tmp_path))
    monkeypatch.setenv("npm_config_offline", "true")
    monkeypatch.setenv("npm_config_cache", str(tmp_path / "npm"))


@pytest.fixture
def mirrors(tmp_path, monkeypatch):
    """An empty cache, a pip with only the reports' wheels, and an npm with only Pyodide."""
    wheels = downloads.local_copies(downloads.REPORT_FILES)
    with tarfile.open(tmp_path / "pyodide.tgz", "w:gz", compresslevel=1) as package:
        version = downloads.PINS["version"]
        about = {"name": "pyodide", "version": version}
        (tmp_path / "package.json").write_text(json.dumps(about))
        for path in [tmp_path / "package.json", *downloads.local_copies(downloads.PINS["core"])]:
            package.add(path, f"package/{path.name}")
    with serving(tmp_path) as server:
        about["dist"] = {"tarball": f"{server.url}pyodide.tgz"}
        (tmp_path / "pyodide").write_text(json.dumps(about | {"versions": {version: about}}))
        monkeypatch.setenv("npm_config_registry", server.url)
        monkeypatch.setenv("npm_config_cache", str(tmp_path / "npm"))
        monkeypatch.setenv("EPISIM_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("PIP_NO_INDEX", "1")
        monkeypatch.setenv("PIP_FIND_LINKS", wheels[0].parent.as_uri())
        yield


def read_lock(folder):
    return json.loads((folder / "pyodide-lock.json").read_bytes())


def test_a_default_site_fetches_no_compiled_library_and_names_one_other_host(mirrors, tmp_path):
    write_python(tmp_path / "python", offline=False)
    kept = {path.name for path in downloads.cache_folder().iterdir()}
    assert kept == {*downloads.REPORT_FILES, *downloads.PINS["core"], "compiled-default.zip"}
    lock = read_lock(tmp_path / "python")
    assert lock["episim"]["reports"]
    files = [package["file_name"] for package in lock["packages"].values()]
    own = [name for name in files if not name.startswith(downloads.PYODIDE)]
    assert set(own) == {path.name for path in (tmp_path / "python").glob("*.whl")}


def test_with_no_network_a_default_site_is_written_and_says_what_it_lacks(
    no_network, tmp_path, capsys
):
    write_python(tmp_path / "python", offline=False)
    said, settings = capsys.readouterr().out, read_lock(tmp_path / "python")["episim"]
    assert "cannot check a lab" in said
    assert "slow to start" in said
    assert "ENOTCACHED" in said
    assert not settings["reports"]
    assert settings["stdlib"] == downloads.PYODIDE + "python_stdlib.zip"


def test_with_no_network_an_offline_site_is_refused(no_network, tmp_path):
    with pytest.raises(CourseError, match="Connect to the network"):
        write_python(tmp_path / "python", offline=True)


def test_a_damaged_file_in_the_cache_is_not_used(no_network):
    name = downloads.REPORT_FILES[0]
    downloads.cache_folder().mkdir(parents=True)
    (downloads.cache_folder() / name).write_bytes(b"cut short")
    with pytest.raises(CourseError, match=name):
        downloads.local_copies([name])
