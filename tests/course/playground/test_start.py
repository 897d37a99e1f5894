"""What the playground's first analysis imports, in a new Python."""

import subprocess
import sys

PROGRAM = """
import json, math, sys
from episim.course.playground import steps

steps.import_odeint_alone()
text = "S -> I : b*S*I; I -> S : I; b = 2; S(0) = 0.9; I(0) = 0.1"
request = json.dumps({"text": text, "infected": "I", "values": {}, "options": {}})
for step in ("equations", "figure", "r0", "explanation"):
    assert "fault" not in json.loads(steps.answer(step, request)), step
slow = {"scipy.optimize", "scipy.special", "scipy.sparse", "matplotlib", "pandas"}
assert slow.isdisjoint(sys.modules), slow.intersection(sys.modules)

from scipy.integrate import odeint, quad
assert math.isclose(quad(math.sin, 0, math.pi)[0], 2)
assert math.isclose(odeint(lambda x, t: -x, 1, [0, 1])[1, 0], 1 / math.e, rel_tol=1e-6)
assert not hasattr(sys.modules["scipy.integrate"], "nothing")
"""


def test_most_of_scipy_is_imported_only_when_it_is_asked_for():
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
