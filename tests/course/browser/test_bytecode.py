"""What is added to a wheel, and when it is made again. The browser's tests import from it."""

import shutil
from io import BytesIO
from zipfile import ZipFile, ZipInfo

from episim.course.browser import bytecode, downloads

USED, UNUSED = "sympy/core/add.py", "sympy/holonomic/recurrence.py"


def wheel(files):
    packed = BytesIO()
    with ZipFile(packed, "w") as archive:
        for name, text in files.items():
            archive.writestr(ZipInfo(name), text)
    return packed.getvalue()


def test_only_modules_in_use_are_compiled_and_only_a_change_compiles_them_again(
    tmp_path, monkeypatch
):
    core = downloads.local_copies(downloads.PINS["core"])
    monkeypatch.setenv("EPISIM_CACHE", str(tmp_path))
    downloads.cache_folder().mkdir()
    for path in core:
        shutil.copy(path, downloads.cache_folder())
    (downloads.cache_folder() / "compiled-trial.zip").write_bytes(b"cut short")
    library = wheel({USED: "x = {'a', 'b'}", UNUSED: "y = 2"})
    edition = {"a.whl": wheel({"own.py": "z = 'first'"}), "b.whl": library}

    first = bytecode.with_bytecode(edition, "trial")
    compiled = "sympy/core/__pycache__/add.cpython-314.pyc"
    assert ZipFile(BytesIO(first["b.whl"])).namelist() == [USED, UNUSED, compiled]
    with monkeypatch.context() as patch:
        patch.delattr(bytecode, "_compile")
        assert bytecode.with_bytecode(edition, "trial") == first

    second = bytecode.with_bytecode(edition | {"a.whl": wheel({"own.py": "z = 'second'"})}, "trial")
    assert b"second" in ZipFile(BytesIO(second["a.whl"])).read("__pycache__/own.cpython-314.pyc")
    # So a reader's copy of the library outlasts the new edition.
    assert second["b.whl"] == first["b.whl"]
