"""Signs that a fleet's orders do not tell the whole story. Each is a warning that says what would settle it."""

import math
import time
from collections.abc import Iterator

import numpy as np

from optimizer.records.fleet import Fleet
from optimizer.records.options import LAST_ORDER
from optimizer.records.renewals import Renewals
from optimizer.records.values import DAY, day_text
from problems.core.arrays import Floats
from problems.core.errors import some_of
from problems.core.topics import Topic

_FEWEST_LIVES = 3


def cautions(fleet: Fleet, lives: Renewals) -> Iterator[str]:
    if fleet.has_dates and not fleet.has_meter:
        yield from _silent_machines(fleet, lives)
    if fleet.has_dates:
        yield from _stray_dates(fleet)
        yield from _failures_not_recorded(fleet)
        yield from _long_repairs(fleet, lives)
        ahead = fleet.dates > time.time() + DAY
        if ahead.any():
            until_today = fleet.advice.value("end", day_text(time.time()))
            yield (
                f"Some orders are dated in the future ({ahead.sum():,}, up to {day_text(fleet.dates.max())}), "
                f"and count as done. To leave them out, add {until_today}."
            )
    yield from _repairs_without_hours(fleet)


def _mean_lives(fleet: Fleet, lives: Renewals) -> Floats:
    """Each component's mean time between orders; infinite where it has too few.

    A last life counts for no more than the longest whole one, so that a silent machine does not hide itself.
    """
    components, size = lives.ended.components, len(fleet.component_names)
    calendar = lives.ended.dates - lives.began.dates
    longest = np.zeros(size)
    np.maximum.at(longest, components[~lives.is_last], calendar[~lives.is_last])
    exposure = np.bincount(components, np.minimum(calendar, longest[components]), size)
    whole = np.bincount(components, ~lives.is_last, size)
    return np.where((whole >= _FEWEST_LIVES) & (exposure > 0), exposure / np.maximum(whole, 1), np.inf)


def _silent_machines(fleet: Fleet, lives: Renewals) -> Iterator[str]:
    """A machine that was scrapped or sold looks like one that no longer fails, and stretches every fitted life."""
    last = lives[lives.is_last]
    # With no machines named, each component counts as a machine.
    owners = last.ended.machines if fleet.names_machines else last.ended.components
    names = fleet.machine_names if fleet.names_machines else fleet.component_names
    last_order = np.full(len(names), -np.inf)
    np.maximum.at(last_order, fleet.machines if fleet.names_machines else fleet.components, fleet.dates)
    silence = last.ended.dates - np.maximum(last_order[owners], last.began.dates)
    missed = silence / _mean_lives(fleet, lives)[last.ended.components]
    most_missed = np.zeros(len(names))
    np.maximum.at(most_missed, owners, missed)
    # Random failures leave a gap of n mean lives with probability exp(−n). One fleet in twenty may be doubted wrongly.
    unlikely = np.bincount(owners, missed, len(names)) > math.log(20 * max(len(np.unique(owners)), 2))
    silent = np.flatnonzero(unlikely & (most_missed >= 3) & np.isfinite(last_order))
    if len(silent):
        silent = silent[np.argsort(-most_missed[silent], kind="stable")]
        listed = [
            f"{names[n]} since {day_text(last_order[n])} ({most_missed[n]:.0f} mean lives)" for n in silent.tolist()
        ]
        fix = f"Give the dates of retirement with {fleet.advice.value('assets', 'FILE')}, or end each machine's "
        fix += f"record at its last order with {fleet.advice.value('end', LAST_ORDER)}."
        yield (
            f"There has been no order for {some_of(listed)}. That time counts as running without a failure, so if they "
            f"were retired or idle, the fitted lives are too long. {fix if fleet.names_machines else ''}".strip()
        )


def _stray_dates(fleet: Fleet) -> Iterator[str]:
    """A mistyped year makes one life as long as many."""
    dates = np.sort(fleet.dates)
    if len(dates) < 12:
        return
    steps = np.diff(dates)
    for count in (1, 2, 3):
        ends = {"before": (steps[count - 1], dates[0]), "after": (steps[-count], dates[-1])}
        for side, (gap, date) in ends.items():
            if gap > max((dates[-4] - dates[3]) / 2, 5 * np.quantile(steps, 0.9), 60 * DAY):
                yield (
                    f"An order of {day_text(date)} lies {gap / DAY:,.0f} days or more {side} nearly all the others. "
                    "If its date is mistyped, the fitted lives are too long."
                )


def _failures_not_recorded(fleet: Fleet) -> Iterator[str]:
    """A long run of planned orders before the first failure, or after the last, suggests a log that was not kept."""
    if not fleet.failed.any():
        return
    options, failure_dates = fleet.advice.options, fleet.dates[fleet.failed]
    first, last = failure_dates.min(), failure_dates.max()
    span = last - first
    rate = (len(failure_dates) - 1) / span if span > 0 else 0.0
    planned_before, planned_after = (fleet.dates < first).sum(), (fleet.dates > last).sum()
    share = fleet.failed.mean()

    def is_unlikely(planned: int, length: float) -> bool:
        return bool((1 - share) ** planned < 1e-5 and rate * length > 12)

    if not options.observed_from and is_unlikely(planned_before, first - fleet.dates.min()):
        from_then = fleet.advice.value("observed_from", day_text(first))
        yield (
            f"{planned_before:,} orders come before the first failure, of {day_text(first)}. If failures were not yet "
            f"recorded then, the fitted lives are too long: add {from_then}, "
            "or the date on which recording began."
        )
    if is_unlikely(planned_after, fleet.dates.max() - last):
        yield (
            f"{planned_after:,} orders come after the last failure, of {day_text(last)}. If failures were no longer "
            f"recorded then, the fitted lives are too long: add {fleet.advice.value('end', day_text(last))}."
        )


def _long_repairs(fleet: Fleet, lives: Renewals) -> Iterator[str]:
    size, timed = len(fleet.component_names), ~np.isnan(fleet.repair_hours)
    repairs = np.bincount(fleet.components[timed], fleet.repair_hours[timed], size)
    mean_repair = repairs / np.maximum(np.bincount(fleet.components[timed], minlength=size), 1)
    longest_repair = np.zeros(size)
    np.maximum.at(longest_repair, fleet.components[timed], fleet.repair_hours[timed])
    mean_life = _mean_lives(fleet, lives) / 3600
    doubted = np.flatnonzero((mean_repair > mean_life / 2) | (longest_repair > 2 * mean_life)).tolist()
    if doubted:
        header = next(log.read["repair_hours"].header for log in fleet.logs if "repair_hours" in log.read)
        listed = [
            f"{fleet.component_names[n]} (up to {longest_repair[n]:.4g} h against {mean_life[n]:.4g} h)"
            for n in doubted
        ]
        yield Topic.DOUBTFUL_INPUT.warning(
            f"Repairs outlast the lives between them for {some_of(listed, 4)}. Check that the column {header} is the "
            "downtime of each order in hours, and not minutes or a meter, and that the machines are told apart."
        )


def _repairs_without_hours(fleet: Fleet) -> Iterator[str]:
    timed = ~np.isnan(fleet.repair_hours)
    if (fleet.failed & timed).any() and (fleet.failed & ~timed).any():
        names = [fleet.component_names[n] for n in np.unique(fleet.components[fleet.failed & ~timed]).tolist()]
        yield f"Some failures have no repair hours, so downtime is understated for {some_of(names)}."
