"""`simulate` against the master equation. Seeds are fixed; bounds are four standard errors."""

import math

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.stats import binom, chisquare

import episim as ep

SIR = ep.Model("""
    S -> I : beta*S*I/N
    I -> R : I
    N = S + I + R; beta = 2
    S(0) = 12; I(0) = 2; R(0) = 0
""")


def assert_moments(sample, mean, variance):
    squares = (sample - mean) ** 2
    assert abs(sample.mean() - mean) < 4 * math.sqrt(variance / len(sample))
    assert abs(squares.mean() - variance) < 4 * squares.std() / math.sqrt(len(sample))


def assert_distribution(sample, chances):
    seen = np.bincount(sample, minlength=len(chances))
    common = chances * len(sample) > 10
    pooled = [np.append(x[common], x[~common].sum() + 1) for x in (seen, chances * len(sample))]
    assert chisquare(*pooled).pvalue > 1e-4


@pytest.mark.parametrize(("start", "runs"), [(3, 20_000), (500, 2000)])
def test_birth_and_death_has_the_moments_of_its_master_equation(start, runs):
    model = ep.Model("-> X : 1.5X; X -> : X", initial={"X": start})
    result = ep.simulate(model, [0.3, 1], runs=runs, seed=1)
    for sample, growth in zip(result["X"].T, np.exp(0.5 * result.t), strict=True):
        assert_moments(sample, start * growth, start * 5 * growth * (growth - 1))


def test_a_small_sir_has_the_distribution_of_its_master_equation():
    states = [(s, i) for s in range(13) for i in range(15 - s)]
    generator = np.zeros((len(states), len(states)))
    for k, (s, i) in enumerate(states):
        for target, rate in (((s - 1, i + 1), 2 * s * i / 14), ((s, i - 1), i)):
            if rate:
                generator[k, states.index(target)] += rate
                generator[k, k] -= rate
    result = ep.simulate(SIR, [0.5, 2, 30], runs=40_000, seed=2)
    for column, time in enumerate(result.t):
        chances = expm(generator * time)[states.index((12, 2))]
        for name, counts in zip("SI", np.transpose(states), strict=True):
            if (name, time) != ("I", 30):
                sample, mean = result[name][:, column], chances @ counts
                assert_moments(sample, mean, chances @ counts**2 - mean**2)
                assert_distribution(sample, np.bincount(counts, chances))
    assert (result["N"] == 14).all()


def test_one_long_run_has_the_stationary_poisson_law():
    model = ep.Model("-> X : 4; X -> : X; X(0) = 4")
    assert_moments(ep.simulate(model, np.arange(1, 2001) * 5, seed=3)["X"][0], 4, 4)


def test_more_than_four_states_and_jumps_of_two_are_counted_rightly():
    text = "A -> B : A; B -> C : B; C -> D : C; D -> E : D; E -> 2 F : E"
    model = ep.Model(text, initial=dict.fromkeys("BCDEF", 0) | {"A": 60})
    result = ep.simulate(model, [4], runs=3000, seed=4)
    assert (result["A + B + C + D + E + F/2"] == 60).all()
    assert_distribution(result["E"][:, 0], binom.pmf(range(61), 60, 4**4 / 24 * math.exp(-4)))


@pytest.mark.parametrize(
    ("rate", "hazard"),
    [
        ("(1 + cos(2*pi*t))*X", 1.3 + math.sin(2.6 * math.pi) / (2 * math.pi)),
        ("t^2*X + X/(1 + t)", 1.3**3 / 3 + math.log(2.3)),
        ("20*max(0, 1 - abs(t - 1)/0.02)*X", 0.4),
    ],
)
def test_rates_that_depend_on_time_are_exact(rate, hazard):
    result = ep.simulate(ep.Model(f"X -> : {rate}; X(0) = 10"), [1.3], runs=4000, seed=5)
    assert_distribution(result["X"][:, 0], binom.pmf(range(11), 10, math.exp(-hazard)))


def test_a_seed_repeats_the_runs_on_any_grid():
    first = ep.simulate(SIR, [1, 3], runs=20)
    again = ep.simulate(SIR, [0, 1, 2, 3], runs=20, seed=first.seed)
    other = ep.simulate(SIR, [1, 3], runs=20, seed=first.seed + 1)
    assert (again["I"][:, 1::2] == first["I"]).all()
    assert (again["I"][:, 0] == 2).all()
    assert (other["I"] != first["I"]).any()


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("S -> I : S*I/(S + I); S -> : S; I -> : I; S(0) = 5; I(0) = 5", 0),
        ("-> S : 3*S*(1 - S/49); S(0) = 5", 49),
        ("S -> : 0.000001*S*I; I -> : I; S(0) = 7; I(0) = 0", 7),
    ],
)
def test_a_run_with_nothing_left_to_happen_stays_put(text, last):
    assert (ep.simulate(ep.Model(text), 100, runs=30, seed=6)["S"][:, -1] == last).all()


def test_a_fault_after_the_end_does_not_count():
    result = ep.simulate(ep.Model("X -> : 100; X(0) = 200"), [1], runs=500, seed=7)
    assert_moments(result["X"][:, 0], 100, 100)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("S -> I : S*I; S(0) = 0.95; I(0) = 0.05", "proportions"),
        ("X -> : X; X(0) = -1", "whole number"),
        ("x' = -x; x(0) = 5", "needs flows"),
        ("-> X : X*(1 - X/10); X(0) = 20", r"negative \(-20\)"),
        ("-> X : 5.5 - X; X(0) = 0", "negative.*X = 6"),
        ("X -> : (1 + 2cos(t))*X; X(0) = 5", "negative"),
        ("X -> : 1/(X - 2); X(0) = 4", "undefined"),
        ("X -> : 5; X(0) = 3", "X would go negative"),
        ("2 P -> D : P^2; P(0) = 5; D(0) = 0", "P would go negative"),
        ("X -> : exp(-X*t)*X; X(0) = 5", "cannot bound"),
        ("X -> : X/(t - 1)^2; X(0) = 5", "no finite bound"),
        ("X -> : X*tan(t)^2; X(0) = 5", "no finite bound"),
        ("X -> : X*sqrt(1 - t); X(0) = 5", "no finite bound"),
    ],
)
def test_what_is_not_a_markov_chain_on_counts_is_refused_with_the_reason(text, words):
    with pytest.raises(ep.ModelError, match=words):
        ep.simulate(ep.Model(text), 50, runs=5, seed=8)


def test_runaway_growth_is_refused_but_a_long_run_that_ends_is_not():
    births = ep.Model("-> X : X; X(0) = 100")
    with pytest.raises(ep.ModelError, match="events come so fast") as caught:
        ep.simulate(births, 100, seed=1)
    # The forecast starts after 3e7 events, which 100*exp(t) reaches at t = 12.6.
    assert 12 < float(str(caught.value).split()[3]) < 14
    steady = ep.simulate(ep.Model("-> X : 4e7; X(0) = 0"), [1], seed=1)
    assert abs(steady["X"].item() - 4e7) < 4 * math.sqrt(4e7)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"runs": 0}, "runs"),
        ({"runs": 2.5}, "runs"),
        ({"seed": -1}, "seed"),
        ({"runs": 10**10}, r"[\d,]+\.\d GB"),
    ],
)
def test_a_bad_request_names_its_fault(options, words):
    with pytest.raises(ep.ModelError, match=words):
        ep.simulate(SIR, 10, **options)


def test_progress_is_reported_and_an_interrupt_gets_through(monkeypatch):
    def interrupt(bar, done):
        assert 0 <= done <= 3
        raise KeyboardInterrupt

    monkeypatch.setattr("tqdm.tqdm.update", interrupt)
    with pytest.raises(KeyboardInterrupt):
        ep.simulate(SIR, 10, runs=3)


def test_a_simulation_shows_itself_as_a_table():
    result = ep.simulate(SIR, [0, 1], runs=12, seed=9)
    frame = result.to_frame()
    assert frame.columns.tolist() == ["run", "t", "S", "I", "R"]
    assert frame.iloc[2].tolist() == [1, 0, 12, 2, 0]
    assert "12 runs at 2 times from 0 to 1, seed 9" in result._repr_html_()
