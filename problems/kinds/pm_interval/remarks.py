"""The notes and warnings that go with a set of PM intervals."""

import math

import numpy as np

from problems.core.arrays import Bools, Floats
from problems.core.errors import some_of
from problems.kinds.pm_interval.study import PmIntervalStudy
from problems.models.lives.lives import Lives
from problems.models.maintenance.components import names_where
from problems.models.maintenance.tails import (
    FALLING_HAZARD_NOTE,
    LAST_HAZARD,
    believed_mean,
)

_POLICY_NOTES = {
    "age": "Age policy: a failure renews the component and restarts its interval.",
    "minimal-repair": "Minimal repair: a failure is patched to as bad as old, and the interval runs on.",
    "block": "Block policy: a failure renews the component, and the interval runs on.",
}


def model_notes(study: PmIntervalStudy, worst: list[str], shares: Floats) -> list[str]:
    notes = [_POLICY_NOTES[study.policy], "System figures take the components as independent and in series."]
    if len(worst) > 1 and np.isfinite(shares).all():
        leaders = ", ".join(f"{name} ({share:.0%})" for name, share in zip(worst, shares, strict=True))
        notes.insert(0, f"Most failures come from {leaders}.")
    if study.posteriors:
        notes.append("Figures are for one machine, with one of each component, however many the records cover.")
    lacks_pm_time = np.isnan(study.column(study.components, "pm_time")).any()
    has_repair_time = study.repair_time or any(row.repair_time for row in study.components)
    if lacks_pm_time and has_repair_time:
        notes.append("Where no pm_time is given, availability counts no downtime for renewals.")
    if study.discount:
        notes.append(
            f"Costs are discounted at {100 * (study.discount_rate or 0):g}% a year, from new. Each cost rate is the "
            "steady spend with the same present value. Failures and downtime are not discounted."
        )
    if study.policy == "minimal-repair":
        notes += [FALLING_HAZARD_NOTE, "Where wear never ends, running to failure has no finite cost."]
    return notes


def coverage_note(names: list[str], never: Bools) -> list[str]:
    if never.all() or not never.any():
        return []
    left_out = some_of(names_where(names, never), 5)
    return [
        f"System reliability is the chance that the {(~never).sum():,} renewed components last their intervals. "
        f"It leaves out those that run to failure ({left_out}). A mission_time gives a figure for all."
    ]


def wide_lives_warning(study: PmIntervalStudy, names: list[str], lives: Lives) -> list[str]:
    wide = names_where(names, believed_mean(lives) < lives.mean_time_in_service)
    if not wide or study.policy == "minimal-repair" or study.objective == "frequency":
        return []
    return [
        f"The mean life of {some_of(wide)} rests on ages that under one unit in a million "
        "reaches. Running to failure is priced without them."
    ]


def system_warning(targets: Floats, hazards: Floats) -> list[str]:
    has_target = targets > 0
    together = math.exp(-hazards[has_target].sum())
    if has_target.sum() < 2 or 1 - together < 1.5 * (1 - targets[has_target].min()):
        return []
    return [
        f"The target holds for each component, not for the system: the chance that all {has_target.sum()} last their "
        f"intervals is {together:.3g}, far below {targets[has_target].min():g}."
    ]


def far_tail_warning(names: list[str], hazards: Floats) -> list[str]:
    far = names_where(names, np.isfinite(hazards) & (hazards > LAST_HAZARD * (1 + 1e-9)))
    if not far:
        return []
    return [f"Fewer than one unit in a million lasts the interval of {some_of(far)}: check the life that far out."]
