import numpy as np
import pytest
from pytest import approx
from scipy.special import lambertw

import episim as ep


@pytest.mark.parametrize(
    ("r0", "s0", "i0", "size"),
    [
        (2, 1, 0, 0.7968121300),
        (1, 0.95, 0.05, 0.2870482791),
        (3, 0.95, 0.05, 0.9440598456),
        (6, 0.95, 0.05, 0.9976111912),
        (1.5, 0.9, 0.1, 0.6711058358),
        (0.5, 0.9, 0.1, 0.1756856662),
        (1.5, 0, 0.1, 0.1),
        (0, 0.9, 0.1, 0.1),
        (1, 1, 0, 0),
        (2, 0.5, 0, 0),
        (1e6, 1, 0, 1),
    ],
)
def test_known_sizes(r0, s0, i0, size):
    assert ep.final_size(r0, s0, i0) == approx(size, rel=1e-9, abs=0)


def test_arrays_broadcast_and_agree_with_lamberts_function():
    r0, s0 = np.linspace(0.2, 8, 9)[:, None], np.array([0.3, 0.9])
    expected = s0 + 0.1 + lambertw(-r0 * s0 * np.exp(-r0 * (s0 + 0.1))).real / r0
    assert ep.final_size(r0, s0, 0.1) == approx(expected, rel=1e-12)


def test_digits_survive_at_the_threshold():
    assert ep.final_size(1 + 2**-40) == approx(2**-39, rel=1e-9, abs=0)
    assert ep.final_size(0.5, 1, 1e-15) == approx(2e-15, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    "arguments", [(-1,), (np.nan,), ("two",), (2, 990, 10), (2, 1, 0.1), ([1, 2], [0.1] * 3)]
)
def test_impossible_input_is_refused(arguments):
    with pytest.raises(ep.ModelError):
        ep.final_size(*arguments)
