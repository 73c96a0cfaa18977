import numpy as np
import pytest
from scipy import integrate, special, stats

from problems.models.lives.life_row import LifeRow
from problems.models.lives.lives import Lives
from problems.models.lives.renewal import RenewalFunction

CASES = [
    ({"distribution": "weibull", "shape": 1.9, "scale": 38, "location": -4}, stats.weibull_min(1.9, -4, 38)),
    ({"distribution": "weibull", "shape": 0.5, "scale": 30, "location": 3}, stats.weibull_min(0.5, 3, 30)),
    ({"distribution": "exponential", "scale": 20, "location": 5}, stats.expon(5, 20)),
    ({"distribution": "gamma", "shape": 3.5, "scale": 7}, stats.gamma(3.5, 0, 7)),
    ({"distribution": "normal", "mu": 30, "sigma": 16}, stats.norm(30, 16)),
    ({"distribution": "lognormal", "mu": 3, "sigma": 0.7}, stats.lognorm(0.7, 0, np.exp(3))),
]
LIVES = Lives.of([LifeRow(**row) for row, _ in CASES])


@pytest.mark.parametrize("time", [1e-3, 4, 25, 200])
def test_a_mixed_batch_agrees_with_scipy(time):
    peers = [peer for _, peer in CASES]
    assert LIVES.unreliability(time) == pytest.approx([p.cdf(time) for p in peers], rel=1e-11, abs=0)
    assert LIVES.reliability(time) == pytest.approx([p.sf(time) for p in peers], rel=1e-11, abs=0)
    assert LIVES.hazard(time) == pytest.approx([p.pdf(time) / p.sf(time) for p in peers], rel=1e-10, abs=0)
    served = [integrate.quad(p.sf, 0, time, points=[3, 5] if time > 3 else None)[0] for p in peers]
    assert LIVES.time_in_service(time) == pytest.approx(served, rel=1e-8)
    assert LIVES.reliable_life(1 / (1 + time)) == pytest.approx([p.isf(1 / (1 + time)) for p in peers], rel=1e-10)


def test_means():
    assert LIVES.mttf == pytest.approx([peer.mean() for _, peer in CASES])
    assert LIVES.mean_time_in_service == pytest.approx(LIVES.time_in_service(1e7))


def test_a_gamma_tail_does_not_underflow():
    erlang = Lives.of([LifeRow(distribution="gamma", shape=2, scale=1)])
    assert erlang.cumulative_hazard(2000.0) == pytest.approx([2000 - np.log(2001)], rel=1e-13)


@pytest.mark.parametrize(("shape", "tolerance"), [(0.6, 1e-3), (1, 1e-7), (2, 1e-7), (30, 1e-7)])
def test_the_renewal_function_of_a_gamma_life_is_its_series(shape, tolerance):
    lives = Lives.of([LifeRow(distribution="gamma", shape=shape, scale=1)])
    renewals = RenewalFunction.of(lives, np.array([5.0 * shape]))
    times = shape * np.array([[1e-4], [0.31], [1.07], [2.2], [5]])
    exact = special.gammainc(shape * np.arange(1, 200), times).sum(axis=1, keepdims=True)
    assert renewals(times) == pytest.approx(exact, rel=tolerance, abs=1e-2 * (shape < 1) * exact[0, 0])
    assert (abs(renewals(times) - exact) <= renewals.error_at(times) + 1e-10).all()
