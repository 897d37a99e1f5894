import numpy as np
import pandas as pd
import pytest
from scipy.integrate import odeint

import episim as ep


@pytest.fixture(scope="session")
def sir():
    return ep.Model("""
        S -> I : beta*S*I/N
        I -> R : gamma*I
        N = 1e6; beta = 0.5; gamma = 0.25
        S(0) = N - I(0); I(0) = 10; R(0) = 0
    """)


@pytest.fixture(scope="session")
def _outbreak():
    def rates(state, t):
        infections = 0.5 * state[0] * state[1] / 1e6
        return [-infections, infections - 0.25 * state[1]]

    day = np.arange(201)
    S, I = odeint(rates, [1e6 - 10, 10], day, rtol=1e-12, atol=1e-12).T
    new = np.concatenate([[np.nan], -np.diff(S)])
    return pd.DataFrame({"day": day, "S": S, "I": I, "new": new, "total": S[0] - S})


@pytest.fixture
def outbreak(_outbreak):
    """The outbreak of `sir` on days 0 to 200, solved by SciPy alone."""
    return _outbreak.copy()
