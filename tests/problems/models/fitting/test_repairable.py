import csv
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from problems.core.errors import InputError
from problems.models.fitting.candidate import FitError
from problems.models.fitting.repairable import Histories, fit_repairable
from tests.support import example_file


def aged(model, age, since_action, effectiveness):
    return (1 - effectiveness) * age if model == "pas" else age - effectiveness * since_action


def simulate(model, shape, effectiveness, units, seed, end=400.0, every=math.inf):
    """Records (unit, time, failed, entry, preventive) at scale 100. With PM `every` so often, repairs are minimal."""
    rng, records = np.random.default_rng(seed), []
    for unit in range(units):
        time, age, last = 0.0, 0.0, 0.0
        while time < end:
            gap = 100 * ((age / 100) ** shape + rng.exponential()) ** (1 / shape) - age
            stop = min(time + gap, last + every, end)
            failed = stop == time + gap
            age, time = age + stop - time, stop
            records.append((unit, time, failed, 0, not failed and time < end))
            if not failed or every == math.inf:
                age, last = max(aged(model, age, time - last, effectiveness), 0.0), time
    return records


def histories(records):
    return Histories.of(*zip(*records, strict=True))


def log_likelihood(records, model, shape, scale, effectiveness):
    total, current = 0.0, None
    for unit, time, failed, _, _ in records:
        if unit != current:
            current, age, last = unit, 0.0, 0.0
        end = age + time - last
        total += failed * math.log(shape / scale * (end / scale) ** (shape - 1))
        total -= (end / scale) ** shape - (age / scale) ** shape
        age, last = max(aged(model, end, time - last, effectiveness), 0.0), time
    return total


def test_the_boilers_with_their_late_entry():
    with (example_file("hrsg-overhaul", "failures.csv")).open() as file:
        rows = [(r["unit"], float(r["time"]), int(r["status"]), float(r["entry"])) for r in csv.DictReader(file)]
    fit = fit_repairable(histories(rows), "power-law")
    assert fit.parameters == pytest.approx({"shape": 1.014957, "scale": 101.747}, rel=5e-6)


def test_one_unit_has_a_closed_form():
    times = np.array([3.0, 40, 77, 77, 90, 120])
    fit = fit_repairable(Histories.of("aaaaaa", times, [1] * 6), "power-law")
    shape = 6 / np.log(120 / times).sum()
    assert fit.parameters == pytest.approx({"shape": shape, "scale": 120 / 6 ** (1 / shape)})
    factor = math.exp(1.959964 / 6**0.5)
    assert fit.confidence_intervals["shape"] == pytest.approx((shape / factor, shape * factor), rel=1e-5)


@settings(max_examples=12, deadline=None)
@given(
    st.sampled_from(["pas", "par"]), st.sampled_from([0.7, 1.1, 2]), st.sampled_from([0, 0.5, 1]), st.integers(0, 99)
)
def test_no_search_finds_a_higher_likelihood_and_the_unit_of_time_is_immaterial(model, shape, effectiveness, seed):
    records = simulate(model, shape, effectiveness, 5, seed)
    fit = fit_repairable(histories(records), model)
    assert log_likelihood(records, model, **fit.parameters) == pytest.approx(fit.log_likelihood)
    for start in (0.02, 0.5, 0.98):
        found = minimize(
            lambda x: -log_likelihood(records, model, *x), [shape, 100, start], bounds=[(0.2, 8), (5, 900), (0, 1)]
        )
        assert -found.fun <= fit.log_likelihood + 1e-6
    scaled = fit_repairable(histories([(unit, time * 1e6, *rest) for unit, time, *rest in records[::-1]]), model)
    assert scaled.parameters == pytest.approx(fit.parameters | {"scale": fit.parameters["scale"] * 1e6}, rel=1e-4)


@pytest.mark.parametrize("model", ["pas", "par"])
@pytest.mark.parametrize("every", [math.inf, 90])
def test_simulated_parameters_are_recovered(model, every):
    fit = fit_repairable(histories(simulate(model, 2.5, 0.6, 150, 1, every=every)), model)
    for name, truth in {"shape": 2.5, "scale": 100, "effectiveness": 0.6}.items():
        low, high = fit.confidence_intervals[name]
        assert 0.7 * truth < low < truth < high < 1.3 * truth
    assert not fit.warnings


def test_intervals_and_chi_square_hold_their_levels():
    fits = [fit_repairable(histories(simulate("par", 1.5, 0, 8, seed)), "power-law") for seed in range(200)]
    for name, truth in {"shape": 1.5, "scale": 100}.items():
        limits = [fit.confidence_intervals[name] for fit in fits]
        assert 180 <= sum(low < truth < high for low, high in limits) <= 198
    assert 3 <= sum(fit.goodness_of_fit["chi_square_p_value"] < 0.05 for fit in fits) <= 20


def test_chi_square_rejects_a_burst():
    times = [*np.linspace(10, 1000, 30), *np.linspace(500, 520, 30)]
    fit = fit_repairable(Histories.of([1] * 60, times, [1] * 60), "power-law")
    assert fit.goodness_of_fit["chi_square_p_value"] < 1e-6
    assert sum(span["observed"] for span in fit.spans) == 60


@pytest.mark.parametrize("model", ["pas", "par"])
def test_a_maximum_on_the_boundary_is_exact_and_ties_keep_it_finite(model):
    # Repairs that do harm: once a unit has failed, it fails faster than others of its age.
    times = [50, 60, 70, 80, 90, 90, 100, 70, 85, 95, 100, 100]
    records = Histories.of("aaaaaaabbbbc", times, [time < 100 for time in times])
    fit = fit_repairable(records, model)
    assert fit.parameters == pytest.approx(fit_repairable(records, "power-law").parameters | {"effectiveness": 0})


@pytest.mark.parametrize(
    ("times", "failed", "model", "cause"),
    [
        ([5, 6, 7], [0, 0, 0], "power-law", "no failure"),
        ([5, 5, 5], [1, 1, 1], "power-law", "without limit"),
        ([5, 6, 7], [1, 1, 0], "pas", "three failures"),
        ([5, 6, 7], [1, 1, 1], "par", "ran on"),
    ],
)
def test_no_finite_fit_says_why(times, failed, model, cause):
    with pytest.raises(FitError, match=cause):
        fit_repairable(Histories.of("abc", times, failed), model)


@pytest.mark.parametrize(
    ("times", "failed", "entries", "path"),
    [
        ([1, 0], [1, 1], None, (1, "time")),
        ([math.nan, 2], [1, 1], None, (0, "time")),
        ([1, 2], [0, 1], None, (1, "time")),
        ([1, 2], [1, 2], None, (1, "status")),
        ([1, 3], [1, 1], [2, 2], (0, "time")),
        ([4, 5], [1, 1], [2, 3], (1, "entry")),
    ],
)
def test_a_bad_record_is_named(times, failed, entries, path):
    with pytest.raises(InputError) as error:
        Histories.of("aa", times, failed, entries)
    assert [fault.path for fault in error.value.faults] == [path]
