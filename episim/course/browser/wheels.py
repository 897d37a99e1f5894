"""Pack installed Python code as wheels, so that the browser runs the versions that were tested."""

import io
import zipfile
from collections.abc import Mapping
from importlib.metadata import Distribution
from pathlib import Path

from episim.course.contents import student_files
from episim.labs.installation import PACKAGE

_COMPILED = (".pyc", ".so", ".pyd", ".dylib")
# Jedi's stubs for other people's libraries are most of its size, and slow every kernel's start.
_UNUSED = ("jedi/third_party/typeshed/stubs/", "jedi/third_party/django-stubs/")
# These describe this machine's installation, and name its paths.
_LOCAL = {"RECORD", "INSTALLER", "REQUESTED", "WHEEL", "direct_url.json"}
_WHEEL = b"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def library_wheel(library: Distribution) -> bytes:
    """An installed library, without its tests or any compiled speed-ups that it has."""
    files = {}
    for file in library.files or []:
        name = file.as_posix()
        local = file.parts[0].endswith(".dist-info") and file.name in _LOCAL
        unused = "tests" in file.parts or name.startswith(("..", *_UNUSED))
        if not (local or unused or name.endswith(_COMPILED)):
            files[name] = Path(file.locate()).read_bytes()
    record = next(name for name in files if name.endswith(".dist-info/METADATA"))
    return _wheel(files, record.removesuffix("/METADATA"))


def course_wheel(version: str) -> bytes:
    """The student's half of episim."""
    files = {name: path.read_bytes() for name, path in student_files(PACKAGE).items()}
    info = f"episim_course-{version}.dist-info"
    metadata = f"Metadata-Version: 2.1\nName: episim-course\nVersion: {version}\n"
    return _wheel(files | {f"{info}/METADATA": metadata.encode()}, info)


def _wheel(files: Mapping[str, bytes], info: str) -> bytes:
    """The same files give the same bytes, so a reader's cache outlasts a new edition."""
    files = {**files, f"{info}/WHEEL": _WHEEL}
    files[f"{info}/RECORD"] = "".join(f"{name},,\n" for name in sorted(files)).encode()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name in sorted(files):
            archive.writestr(zipfile.ZipInfo(name), files[name], zipfile.ZIP_DEFLATED)
    return packed.getvalue()
