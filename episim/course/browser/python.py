"""Write the site's `python/` folder: the wheels, and the lock file that leads Pyodide to them."""

import hashlib
import json
import shutil
import tomllib
import zipfile
from importlib.metadata import distribution, requires
from io import BytesIO
from pathlib import Path
from typing import Any

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from episim import __version__
from episim.course.browser.bytecode import with_bytecode
from episim.course.browser.downloads import HASHES, PINS, PYODIDE, REPORT_FILES, local_copies
from episim.course.browser.wheels import course_wheel, library_wheel
from episim.course.edition import installed_course
from episim.errors import CourseError

STATIC = Path(__file__).with_name("static")
COURSE = "episim-course"
LOCK = "pyodide-lock.json"
_STDLIB = "python_stdlib.zip"

_BROWSER = {
    "sys_platform": "emscripten",
    "platform_system": "Emscripten",
    "os_name": "posix",
    "python_version": PINS["info"]["python"].rpartition(".")[0],
    "python_full_version": PINS["info"]["python"],
    "extra": "",
}
# A browser has no processes, JupyterLite brings its own kernel and widgets, and only an
# instructor reads masters.
_LEFT_OUT = {"psutil", "ipykernel", "jupyterlab-widgets", "widgetsnbextension", "jupytext"}
# This is large, and a notebook does without it until it is handed in.
_FOR_REPORTS = {"typst"}


def write_python(folder: Path, offline: bool) -> None:
    """Fill `folder`. With `offline` it also gets a copy of every file from another host."""
    shutil.copytree(STATIC / "python", folder)
    copies = local_copies() if offline else _report_wheels()
    packages, wheels = _packages()
    files = {path.name: path.read_bytes() for path in copies} | wheels
    files |= _compiled(files, "offline" if offline else "default")
    addresses = {name: PYODIDE + name for name in HASHES} | {
        name: _place(folder, name, content) for name, content in files.items()
    }
    for entry in packages.values():
        name = entry["file_name"]
        entry["file_name"] = addresses[name]
        entry["sha256"] = hashlib.sha256(files[name]).hexdigest() if name in files else HASHES[name]
    lock = {
        "info": PINS["info"],
        "packages": dict(sorted(packages.items())),
        "episim": {
            "pyodide": "./" if offline else PYODIDE,
            "stdlib": addresses[_STDLIB],
            # A kernel loads these as it starts, so that no notebook needs a cell that installs.
            "notebook": [COURSE, *(name for name in _needs(COURSE) if name not in _FOR_REPORTS)],
            "reports": bool(copies),
        },
    }
    (folder / LOCK).write_text(json.dumps(lock), encoding="utf-8")


def _packages() -> tuple[dict[str, dict[str, Any]], dict[str, bytes]]:
    """The lock file's entries, and the wheels that are made from what is installed here."""
    packages: dict[str, dict[str, Any]] = {}
    wheels = {}
    waiting = [COURSE, "micropip", *_needs(COURSE)]
    while waiting:
        name = waiting.pop()
        if name in packages:
            continue
        if pin := PINS["wheels"].get(name):
            packages[name] = _entry(name, pin["file"], pin["depends"], [name])
        else:
            library = distribution(name)
            file = f"{name.replace('-', '_')}-{library.version}-py3-none-any.whl"
            wheels[file] = course_wheel(__version__) if name == COURSE else library_wheel(library)
            # The playground takes episim with only some of what it can use.
            needs = [] if name == COURSE else _needs(name)
            packages[name] = _entry(name, file, needs, _imports(wheels[file]))
        waiting += packages[name]["depends"]
    return packages, wheels


def _compiled(files: dict[str, bytes], kind: str) -> dict[str, bytes]:
    """The wheels among `files` and the standard library, with bytecode if that can be made."""
    wheels = {name: content for name, content in files.items() if name.endswith(".whl")}
    try:
        core = {path.name: path for path in local_copies(PINS["core"])}
        return with_bytecode(wheels | {_STDLIB: core[_STDLIB].read_bytes()}, kind)
    except CourseError as error:
        print(
            "On this site Python will be slow to start, since the build could not compile it. "
            f"Before you publish it, build again: {error}",
            flush=True,
        )
        return {}


def _place(folder: Path, name: str, content: bytes) -> str:
    """Write a file, and return its address. A changed archive gets one that no browser has kept."""
    tag = hashlib.sha256(content).hexdigest()[:8]
    if name.endswith(".whl"):
        project, version, rest = name.split("-", 2)
        name = f"{project}-{version}-0{tag}-{rest}"  # A build tag starts with a digit.
    elif name == _STDLIB:
        name = f"{Path(name).stem}-{tag}.zip"
    (folder / name).write_bytes(content)
    return name


def _report_wheels() -> list[Path]:
    """None if they cannot be had, since all else in the book does without them."""
    try:
        return local_copies(REPORT_FILES)
    except CourseError as error:
        print(
            "This build cannot check a lab, or make its PDF, in the browser. "
            f"The rest of the book is whole. Before you publish it, build again: {error}",
            flush=True,
        )
        return []


def _needs(name: str) -> list[str]:
    """What an installed distribution depends on in a browser."""
    if name == COURSE:
        # What pip recorded of an editable install can be older than the checkout.
        project = tomllib.loads((installed_course() / "pyproject.toml").read_text("utf-8"))
        lines = project["project"]["dependencies"]
    else:
        lines = requires(name) or []
    names = {
        canonicalize_name(each.name)
        for each in map(Requirement, lines)
        if each.marker is None or each.marker.evaluate(_BROWSER)
    }
    return sorted(names - _LEFT_OUT)


def _imports(wheel: bytes) -> list[str]:
    with zipfile.ZipFile(BytesIO(wheel)) as archive:
        tops = {member.split("/")[0].removesuffix(".py") for member in archive.namelist()}
    return sorted(filter(str.isidentifier, tops))


def _entry(name: str, file: str, needs: list[str], imports: list[str]) -> dict[str, Any]:
    return {
        "name": name,
        "version": file.split("-")[1],
        "file_name": file,
        "depends": needs,
        "imports": imports,
        "install_dir": "site",
        "package_type": "package",
    }
