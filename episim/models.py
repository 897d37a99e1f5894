"""The models of the book, with the book's values. Keywords override parameters.

>>> import episim as ep
>>> ep.models.sir(beta=0.5).params
{'beta': 0.5, 'gamma': 0.125}
"""

from episim.model import Model

__all__ = [
    "competition",
    "exponential",
    "harvest",
    "logistic",
    "pendulum",
    "reaction",
    "recurrent",
    "ross_macdonald",
    "scaled_sir",
    "seasonal_seir",
    "seir",
    "sir",
    "sir_births",
    "sirs",
    "sis",
    "two_towns",
]


def exponential(**params: float) -> Model:
    """Unchecked growth, :math:`N' = rN`.

    >>> import episim as ep
    >>> ep.models.exponential().initial
    {'N': 2.0}
    """
    return Model("N' = r*N; r = 1; N(0) = 2", params)


def logistic(**params: float) -> Model:
    """Growth up to a carrying capacity, :math:`N' = rN(1 - N/K)`.

    >>> import episim as ep
    >>> ep.models.logistic(K=100).params
    {'r': 1.0, 'K': 100.0}
    """
    return Model("N' = r*N*(1 - N/K); r = 1; K = 1; N(0) = 0.1", params)


def harvest(**params: float) -> Model:
    """Logistic growth with a constant harvest, :math:`N' = rN(1 - N/K) - H`.

    >>> import episim as ep
    >>> ep.models.harvest().value("r*K/4 - H")
    0.09
    """
    return Model("N' = r*N*(1 - N/K) - H; r = 1; K = 1; H = 0.16; N(0) = 1", params)


def competition(**params: float) -> Model:
    """Sheep and rabbits on one pasture, :math:`s' = s(2 - s) - sr`, :math:`r' = r(3 - r) - 2sr`.

    `a` and `b` are the growth rates 2 and 3; `c` and `d` are the costs of an encounter, 1 and 2.

    >>> import episim as ep
    >>> model = ep.models.competition()
    >>> model.value(model.equations["r"])
    -2*r*s + r*(3 - r)
    """
    text = """
        s' = s*(a - s) - c*s*r
        r' = r*(b - r) - d*s*r
        a = 2; b = 3; c = 1; d = 2
        s(0) = 0.5; r(0) = 0.5
    """
    return Model(text, params)


def reaction(**params: float) -> Model:
    """The reversible reaction A + B ⇌ C, with rate constants `k1` forward and `k2` back.

    >>> import episim as ep
    >>> ep.models.reaction().reduce().states
    ('A',)
    """
    text = """
        A + B -> C : k1*A*B
        C -> A + B : k2*C
        k1 = 1; k2 = 1
        A(0) = 1; B(0) = 2; C(0) = 0
    """
    return Model(text, params)


def pendulum(**params: float) -> Model:
    r"""A pendulum with angle `x` and friction `c`, :math:`x' = y`, :math:`y' = -\sin x - cy`.

    >>> import episim as ep
    >>> ep.models.pendulum().params
    {'c': 0.0}
    """
    return Model("x' = y; y' = -sin(x) - c*y; c = 0; x(0) = 1; y(0) = 0", params)


def sir(**params: float) -> Model:
    r"""Kermack and McKendrick's epidemic in proportions, with :math:`\mathcal{R}_0 = \beta/\gamma`.

    >>> import episim as ep
    >>> ep.models.sir().value("beta/gamma")
    3.0
    """
    text = """
        S -> I : beta*S*I
        I -> R : gamma*I
        beta = 3/8; gamma = 1/8
        S(0) = 0.95; I(0) = 0.05; R(0) = 0
    """
    return Model(text, params)


def sirs(**params: float) -> Model:
    r"""`sir` with immunity that wanes at rate :math:`\omega`.

    >>> import episim as ep
    >>> ep.models.sirs().equations["R"]
    I*gamma - R*omega
    """
    return Model(f"{sir()}; R -> S : omega*R; omega = 1/8", params)


def sis(**params: float) -> Model:
    r"""The vaccination lab's model with no immunity, :math:`I' = (\beta SI - \rho I)/N`, in counts.

    >>> import episim as ep
    >>> ep.models.sis().value("beta*N/rho")
    2.0
    """
    text = """
        S -> I : beta*S*I/N
        I -> S : rho*I/N
        beta = 0.5; rho = 250; N = 1000
        S(0) = N - I(0); I(0) = 10
    """
    return Model(text, params)


def scaled_sir(**params: float) -> Model:
    r"""The lab's dimensionless epidemic, with a fraction `p` of the susceptible vaccinated.

    :math:`s' = -\mathcal{R}_0 si`, :math:`i' = \mathcal{R}_0 si - i`, :math:`r' = i`.

    >>> import episim as ep
    >>> ep.models.scaled_sir(p=0.5).initial
    {'s': 0.45, 'i': 0.1, 'r': 0.45}
    """
    text = """
        s -> i : R0*s*i
        i -> r : i
        R0 = 1.5; p = 0; s0 = 0.9
        s(0) = (1 - p)*s0; i(0) = 1 - s0; r(0) = p*s0
    """
    return Model(text, params)


def sir_births(**params: float) -> Model:
    r"""SIR with births and deaths at rate :math:`\mu`, in the fractions `s` and `i`.

    >>> import episim as ep
    >>> ep.models.sir_births().value("beta/(gamma + mu)")
    3.0
    """
    text = """
        -> s : mu
        s -> i : beta*s*i
        s -> : mu*s
        i -> : (gamma + mu)*i
        r = 1 - s - i
        beta = 1.5; gamma = 0.4; mu = 0.1
        s(0) = 0.95; i(0) = 0.05
    """
    return Model(text, params)


def recurrent(**params: float) -> Model:
    r"""`sir_births` for a childhood infection, in years, with :math:`\beta` set by `R0`.

    >>> import episim as ep
    >>> round(ep.models.recurrent().value("beta"), 4)
    104.3657
    """
    text = """
        -> S : mu
        S -> I : beta*S*I
        S -> : mu*S
        I -> : (gamma + mu)*I
        beta = R0*(gamma + mu)
        R0 = 4; gamma = 365/14; mu = 1/50
        S(0) = 0.1999; I(0) = 1e-4
    """
    return Model(text, params)


def ross_macdonald(**params: float) -> Model:
    r"""Malaria in people (`x`) and mosquitoes (`y`), in days.

    :math:`x' = mab\,y(1 - x) - rx`, :math:`y' = ac\,x(1 - y) - gy`.

    >>> import episim as ep
    >>> ep.models.ross_macdonald().value("m*a^2*b*c/(r*g)")
    15.3125
    """
    text = """
        x' = m*a*b*y*(1 - x) - r*x
        y' = a*c*x*(1 - y) - g*y
        m = 50; a = 0.25; b = 0.1; c = 1; r = 1/7; g = 1/7
        x(0) = 0.01; y(0) = 0
    """
    return Model(text, params)


_SEIR = """
    -> S : mu
    S -> E : beta*S*I
    E -> I : sigma*E
    S -> : mu*S
    E -> : mu*E
"""


def seir(**params: float) -> Model:
    r"""SIR with a latent stage, left at rate :math:`\sigma`, and births and deaths, in days.

    >>> import episim as ep
    >>> ep.models.seir().states
    ('S', 'E', 'I', 'R')
    """
    text = """
        I -> R : gamma*I
        I -> : mu*I
        R -> : mu*R
        beta = 3/8; sigma = 1/4; gamma = 1/8; mu = 1/18250
        S(0) = 0.999; E(0) = 0; I(0) = 0.001; R(0) = 0
    """
    return Model(_SEIR + text, params)


def seasonal_seir(**params: float) -> Model:
    r"""SEIR in years, with :math:`\beta(t) = \beta_0(1 + \varepsilon\cos 2\pi t)`.

    >>> import episim as ep
    >>> ep.models.seasonal_seir(epsilon=0.2).value("beta", at={"t": 0})
    1200.0
    """
    text = """
        I -> : (gamma + mu)*I
        beta = beta0*(1 + epsilon*cos(2*pi*t))
        R = 1 - S - E - I
        beta0 = 1000; epsilon = 0.1; sigma = 365/8; gamma = 73; mu = 0.02
        S(0) = 0.06; E(0) = 0.001; I(0) = 0.001
    """
    return Model(_SEIR + text, params)


def two_towns(**params: float) -> Model:
    """SIR in two towns of equal size, where `kappa` is the rate of transmission between them.

    >>> import episim as ep
    >>> ep.models.two_towns().states
    ('S1', 'I1', 'R1', 'S2', 'I2', 'R2')
    """
    text = """
        S1 -> I1 : (beta1*I1 + kappa*I2)*S1
        I1 -> R1 : gamma*I1
        S2 -> I2 : (beta2*I2 + kappa*I1)*S2
        I2 -> R2 : gamma*I2
        beta1 = 3/8; beta2 = 1/4; kappa = 0.002; gamma = 1/8
        S1(0) = 0.999; I1(0) = 0.001; R1(0) = 0
        S2(0) = 1; I2(0) = 0; R2(0) = 0
    """
    return Model(text, params)
