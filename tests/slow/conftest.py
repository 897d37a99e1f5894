"""New Python environments outside the checkout. Making them needs a package index."""

import os
import subprocess
import venv
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pytest


@dataclass(frozen=True)
class Environment:
    folder: Path

    def command(self, program: str, *arguments: object) -> list[str]:
        scripts = self.folder / ("Scripts" if os.name == "nt" else "bin")
        return [str(scripts / program), *map(str, arguments)]

    def run(self, program: str, *arguments: object, cwd: Path | None = None) -> str:
        """Run one of the environment's programs, which must succeed, and return its output."""
        command = self.command(program, *arguments)
        done = subprocess.run(command, cwd=cwd or self.folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout + done.stderr

    def install(self, *arguments: object, cwd: Path | None = None) -> None:
        self.run("pip", "install", "--no-compile", *arguments, cwd=cwd)


@pytest.fixture(scope="session")
def new_environment(tmp_path_factory: pytest.TempPathFactory) -> Callable[[], Environment]:
    def make() -> Environment:
        folder = tmp_path_factory.mktemp("environment")
        venv.create(folder, with_pip=True, symlinks=os.name != "nt")
        return Environment(folder)

    return make
