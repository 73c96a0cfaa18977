import math

import numpy as np
import pytest
from scipy import integrate, special, stats

from problems.core.registry import build_problem
from problems.kinds.redundancy.study import Component
from problems.models import standby
from tests.support import example, refusal, run


def unit(**life):
    return Component(subsystem="S", name="A", **life)


@pytest.mark.parametrize("shape", [0.05, 0.3, 0.7, 1.0, 2.5, 12.0])
@pytest.mark.parametrize("time", [1e-3, 0.5, 4.0, 30.0])
def test_the_convolution_matches_the_gamma_closed_form_down_to_tiny_values(shape, time):
    found = standby._convolved((1, shape, 1.0, 0.0), time, 1, 8)
    assert found == pytest.approx(special.gammainc(shape * np.arange(1, 9), time), rel=1e-6, abs=1e-40)


def weibull_series(shape, time, count, terms=60):
    """The Laplace transform of F is a power series in s^-shape, and so is its nth power."""
    j = np.arange(1, terms)
    one = np.append(0, (-1.0) ** (j + 1) * np.exp(special.gammaln(j * shape + 1) - special.gammaln(j + 1)))
    power = np.polynomial.polynomial.polypow(one, count)[:terms]
    return (power * time ** (shape * np.arange(terms)) * special.rgamma(shape * np.arange(terms) + 1)).sum()


@pytest.mark.parametrize("shape", [0.1, 0.5, 0.9, 1.5, 2.8])
@pytest.mark.parametrize("time", [1e-3, 0.2, 1.0])
def test_weibull_standby_matches_its_power_series(shape, time):
    found = standby.exhaustion(unit(distribution="weibull", shape=shape, scale=1.0), time, 1, 6)
    assert found == pytest.approx([weibull_series(shape, time, n) for n in range(1, 7)], rel=1e-6, abs=1e-40)


@pytest.mark.parametrize("time", [150.0, 200.0, 270.0, 410.0])
def test_normal_lives_add_up_to_a_normal(time):
    counts = np.arange(1, 6)
    found = standby.exhaustion(unit(distribution="normal", mu=100.0, sigma=8.0), time, 1, 5)
    assert found == pytest.approx(stats.norm.cdf(time, 100 * counts, 8 * counts**0.5), rel=1e-6, abs=1e-40)


LIVES = [
    ({"distribution": "lognormal", "mu": 5.0, "sigma": 1.2}, stats.lognorm(1.2, scale=math.exp(5))),
    ({"distribution": "weibull", "shape": 1.7, "scale": 90.0, "location": 20.0}, stats.weibull_min(1.7, 20, 90)),
    ({"distribution": "weibull", "shape": 2.0, "scale": 90.0, "location": -30.0}, stats.weibull_min(2, -30, 90)),
    ({"distribution": "exponential", "scale": 60.0, "location": 25.0}, stats.expon(25, 60)),
    ({"distribution": "normal", "mu": 70.0, "sigma": 50.0}, stats.norm(70, 50)),
    ({"distribution": "gamma", "shape": 0.6, "scale": 150.0}, stats.gamma(0.6, scale=150)),
]


@pytest.mark.parametrize(("life", "law"), LIVES)
def test_two_lives_match_quadrature(life, law):
    start = max(law.support()[0], 0)
    later = integrate.quad(lambda x: law.cdf(100 - x) * law.pdf(x), start, 100 - start, epsabs=0, epsrel=1e-9)[0]
    expected = [law.cdf(100), law.cdf(0) * law.cdf(100) + later]
    assert standby.exhaustion(unit(**life), 100.0, 1, 2) == pytest.approx(expected, rel=1e-6)


def station(life, **keys):
    components = [{"subsystem": "S", "name": "A", "cost": 1} | life]
    return {"kind": "redundancy", "components": components, "mission_time": 100, "max_units": 6} | keys


def unreliability(study, units):
    return build_problem(study).assess({"units": {"S": {"A": units}}}).complement


def assert_matches(value, failed):
    assert abs(value - failed.mean()) < 4 * math.sqrt(value * (1 - value) / len(failed))


@pytest.mark.parametrize(("life", "law"), LIVES)
def test_cold_spares_match_simulation(life, law):
    rng = np.random.default_rng(1)
    lives = law.rvs((200_000, 3), random_state=rng).clip(min=0)
    lasts = np.where(rng.random(len(lives)) < 0.9, lives.sum(axis=1), lives[:, 0])
    assert_matches(unreliability(station(life, strategy="cold", switch_reliability=0.9), 3), lasts <= 100)


def test_cold_k_of_n_matches_simulation():
    rng = np.random.default_rng(2)
    ends = rng.exponential(150, (200_000, 3))
    switches = rng.random(len(ends)) < 0.8
    for _ in range(2):
        ends[np.arange(len(ends)), ends.argmin(axis=1)] += switches * rng.exponential(150, len(ends))
    rules = [{"name": "S", "required": 3, "strategy": "cold", "switch_reliability": 0.8}]
    assert_matches(unreliability(station({"failure_rate": 1 / 150}, subsystems=rules), 5), ends.min(axis=1) <= 100)


def test_a_common_cause_matches_simulated_shocks():
    rng = np.random.default_rng(3)
    lives = np.minimum(rng.exponential(300 / 0.8, (200_000, 4)), rng.exponential(300 / 0.2, (200_000, 1)))
    study = station({"failure_rate": 1 / 300}, common_cause=0.2, subsystems=[{"name": "S", "required": 2}])
    assert_matches(unreliability(study, 4), (lives > 100).sum(axis=1) < 2)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, 1e-54),
        ({"strategy": "cold"}, 1e-54 / 6),
        ({"strategy": "cold", "switch_reliability": 0.5}, 0.5e-18),
        ({"common_cause": 0.1}, 1e-19),
        ({"subsystems": [{"name": "S", "required": 2}]}, 3e-36),
    ],
)
def test_tiny_unreliabilities_survive(keys, expected):
    assert unreliability(station({"failure_rate": 1e-20}, **keys), 3) == pytest.approx(expected, rel=1e-12, abs=0)


def test_a_life_that_no_lattice_resolves_is_refused(monkeypatch):
    monkeypatch.setattr(standby, "_CELLS", (128, 256, 512))
    study = station({"distribution": "normal", "mu": 33.3, "sigma": 0.05}, strategy="cold")
    assert "components[1]: cold standby of 3 units with this life cannot be computed" in refusal(study)


def test_a_numerical_unreliability_too_small_to_resolve_is_flagged():
    study = station({"distribution": "weibull", "shape": 2, "scale": 100}, strategy="cold")
    assert not run(study).warnings
    assert "not resolved" in run(study | {"max_units": 30}).warnings[0]


@pytest.mark.parametrize(("strategy", "optimum"), [("choose", 0.9875198), ("cold", 0.98634317)])
def test_the_example(strategy, optimum):
    result = run(example("standby", strategy=strategy))
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, abs=1e-7))
