import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
import sympy as sp

from episim.analysis.budget import OverBudget, budget


def endless():
    with budget(0.05):
        while True:
            sp.Poly(sp.Symbol("x") ** 2 - 1).factor_list()


def test_algebra_is_stopped_off_the_main_thread():
    with ThreadPoolExecutor(1) as pool, pytest.raises(OverBudget):
        pool.submit(endless).result()


def test_a_debuggers_trace_function_is_put_back():
    before = sys.gettrace()
    with pytest.raises(OverBudget):
        endless()
    assert sys.gettrace() is before
