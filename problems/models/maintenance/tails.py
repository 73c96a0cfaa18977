"""How far a life is believed.

No record tells what happens to the last unit in a million, so no answer may rest on the ages past R = 1e-6. A repaired
unit does live on, though, and a hazard that keeps falling would make its failures free. Every such life is therefore
taken to go on failing at its average rate up to that last age.
"""

from collections.abc import Sequence

import numpy as np

from problems.core.arrays import Floats
from problems.core.assessment import Constraint
from problems.core.editions import since
from problems.core.schema import LOWEST_TARGET
from problems.models.lives.lives import Lives

LAST_HAZARD = -float(np.log(LOWEST_TARGET))
# At most this share of a mean life may come from the ages past the last one.
_TAIL_SHARE = 0.01

FALLING_HAZARD_NOTE = (
    "A life is believed up to the age that one unit in a million reaches, and no interval may be longer. Where the "
    "hazard falls, failures past that age are taken to go on at their average rate up to it."
)


def last_age(lives: Lives) -> Floats:
    """The age that one unit in a million reaches."""
    return lives.time_at(LAST_HAZARD)


def repaired_failures(lives: Lives, interval: Floats) -> Floats:
    """The failures of a minimally repaired unit within an interval: H, but past the last age no fewer than pro rata."""
    failures, last = lives.cumulative_hazard(interval), last_age(lives)
    if not since(0, 2):
        return failures
    pro_rata = LAST_HAZARD * interval / last
    return np.where(interval > last, np.maximum(failures, pro_rata), failures)


def believed_mean(lives: Lives) -> Floats:
    """The mean time in service. A very wide life owes most of it to its far tail, and that part is not counted."""
    if not since(0, 2):
        return lives.mean_time_in_service
    up_to_last_age = lives.time_in_service(last_age(lives))
    return np.minimum(lives.mean_time_in_service, (1 + _TAIL_SHARE) * up_to_last_age)


def overlong_intervals(names: Sequence[str], lives: Lives, intervals: Floats) -> list[Constraint]:
    """A broken constraint for each finite interval past its life's last age."""
    if not since(0, 2):
        return []
    last = last_age(lives)
    beyond = np.flatnonzero(np.isfinite(intervals) & (intervals > last)).tolist()
    limits = (Constraint.at_most(last_age_name(names[row]), intervals[row], last[row]) for row in beyond)
    return [limit for limit in limits if not limit.satisfied]


def last_age_name(component: str) -> str:
    return f"interval of {component} (one unit in a million lasts longer)"
