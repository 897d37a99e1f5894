"""Write the site's `lite/` folder: JupyterLite, with the book's notebooks in it."""

import json
import posixpath
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import nbformat
from jupyter_core.paths import jupyter_path

from episim.course.browser.python import LOCK, STATIC
from episim.course.contents import book_files
from episim.errors import CourseError

# Named, since JupyterLite would otherwise take all that are installed, nbgrader's among them.
_EXTENSIONS = (
    "@jupyterlite/pyodide-kernel-extension",
    "@jupyter-widgets/jupyterlab-manager",
    "anywidget",
    "jupyterlab-myst",
)
# The kernel would fetch these one by one, if it were not told that they come with the rest.
_KERNEL_NEEDS = ("micropip", "comm", "jedi")
# Under any other name, a notebook opens with a dialog that asks for a kernel.
_KERNEL = {"name": "python", "display_name": "Python (Pyodide)", "language": "python"}
_AUTOSAVE_SECONDS = 2


def write_lite(course: Path, site: Path) -> None:
    """Add JupyterLite and the notebooks to `site`, the pages of `course` with their Python."""
    target = site / "lite"
    with TemporaryDirectory() as scratch:
        work = Path(scratch).resolve()
        _gather_notebooks(course, site / "_sources", work / "files")
        options = {
            "apps": ["lab"],
            "output_dir": str(work / "site"),
            "federated_extensions": [str(_extension(name)) for name in _EXTENSIONS],
            "ignore_sys_prefix": True,
            "no_sourcemaps": True,
        }
        _write_json(work / "jupyter_lite_config.json", {"LiteBuildConfig": options})
        _write_json(work / "jupyter-lite.json", {"jupyter-config-data": _settings(site)})
        command = [sys.executable, "-m", "jupyterlite_core", "build"]
        done = subprocess.run(command, cwd=work, capture_output=True, text=True, errors="replace")
        if done.returncode:
            raise CourseError(f"JupyterLite could not be built:\n{done.stderr[-2000:]}")
        shutil.copytree(work / "site", target)
    shutil.copytree(STATIC / "lite", target, dirs_exist_ok=True)
    page, bar = target / "lab" / "index.html", target / "bar.html"
    page.write_bytes(page.read_bytes().replace(b"</body>", bar.read_bytes() + b"</body>"))
    bar.unlink()


def _settings(site: Path) -> dict[str, Any]:
    """Work is stored under JupyterLite's default name, which holds the site's path and no more."""
    python = json.loads((site / "python" / LOCK).read_bytes())["episim"]

    def address(file: str) -> str:
        return file if "://" in file else f"./../python/{file}"

    kernel = {
        "pyodideUrl": address(python["pyodide"] + "pyodide.mjs"),
        "disablePyPIFallback": "://" not in python["pyodide"],
        "loadPyodideOptions": {
            "lockFileURL": address(LOCK),
            "stdLibURL": address(python["stdlib"]),
            "packages": sorted({*python["notebook"], *_KERNEL_NEEDS}),
        },
    }
    return {
        "exposeAppInBrowser": True,
        # A remembered layout would reopen every earlier notebook, each with a Python of its own.
        "enableMemoryStorage": True,
        "workspacesStorageDrivers": ["memoryStorageDriver"],
        "litePluginSettings": {"@jupyterlite/pyodide-kernel-extension:kernel": kernel},
        "settingsOverrides": {
            "@jupyterlab/docmanager-extension:plugin": {"autosaveInterval": _AUTOSAVE_SECONDS}
        },
    }


def _gather_notebooks(course: Path, published: Path, target: Path) -> None:
    """Copy each page's notebook, and the course's files beside it that it names."""
    names = [path.relative_to(published).as_posix() for path in published.rglob("*.ipynb")]
    files = {n: p for n, p in book_files(course).items() if p.suffix not in (".md", ".ipynb")}
    target.mkdir()
    for name in names:
        folder = posixpath.dirname(name)
        notebook = nbformat.read(published / name, as_version=4)
        notebook.metadata.kernelspec = _KERNEL
        notebook.metadata.language_info = {"name": "python"}
        (target / folder).mkdir(parents=True, exist_ok=True)
        nbformat.write(notebook, target / name)
        text = "".join(cell.source for cell in notebook.cells)
        for other, path in files.items():
            if other.startswith(f"{folder}/") and path.name in text:
                (target / other).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(path, target / other)


def _extension(name: str) -> Path:
    for folder in jupyter_path("labextensions"):
        if Path(folder, name, "package.json").is_file():
            return Path(folder, name)
    raise CourseError(
        f"The JupyterLab extension {name} is not installed. In the course folder, run: "
        'python -m pip install -e ".[book]"'
    )


def _write_json(path: Path, content: object) -> None:
    path.write_text(json.dumps(content), encoding="utf-8")
