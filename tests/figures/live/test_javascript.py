"""Run the JavaScript unit tests, which need Node and nothing from npm."""

import subprocess
from pathlib import Path

import pytest

SUITES = sorted((Path(__file__).parent / "js").glob("*.test.js"))


@pytest.mark.parametrize("suite", SUITES, ids=lambda path: path.name)
def test_javascript_unit_tests_pass(node, suite):
    result = subprocess.run([node, suite], capture_output=True, encoding="utf-8", timeout=300)
    assert result.returncode == 0, result.stdout + result.stderr
