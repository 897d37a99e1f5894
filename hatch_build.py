"""Add the book's sources to the wheel and the sdist, so that `episim copy` works when installed."""

import runpy
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class BookSources(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":  # It reads them from the checkout.
            return
        root = Path(self.root)
        contents = runpy.run_path(str(root / "episim" / "course" / "contents.py"))
        prefix = f"episim/{contents['PACKAGED']}/" if self.target_name == "wheel" else ""
        for name, path in contents["book_files"](root).items():
            build_data["force_include"][str(path)] = prefix + name
