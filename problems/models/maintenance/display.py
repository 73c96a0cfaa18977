"""What the figures that the maintenance kinds share are, and how a saving is put into words."""

import math

from problems.core.digits import percent_text
from problems.core.quantities import Quantity, Units, money_rate_text
from problems.models.maintenance.components import target_name
from problems.models.maintenance.tails import last_age_name

COST_RATE = Quantity("Cost", "money rate")
DOWNTIME_RATE = Quantity("Downtime", "time rate")
FAILURE_RATE = Quantity("Failures", "rate")

#: A component's row. Shares and chances rest on estimates or on draws, which do not bear three digits.
COMPONENT_COLUMNS = {
    "component": Quantity("Component", "text"),
    "reason": Quantity("Why", "text"),
    "reliability": Quantity("Reliability", "probability"),
    "target_reliability": Quantity("Target reliability", "probability", "typed"),
    "cost_rate": COST_RATE,
    "run_to_failure_cost_rate": Quantity("Run-to-failure cost", "money rate"),
    "failure_rate": FAILURE_RATE,
    "failure_share": Quantity("Share of failures", "share", digits=2),
    "rpn": Quantity("RPN", "count"),
    "risk_class": Quantity("Risk class", "text"),
    "failures": Quantity("Failures seen", "count"),
    "survivors": Quantity("Survivors", "count"),
    "basis": Quantity("Also assumed", "text"),
    "wear_chance": Quantity("Chance that it wears", "chance"),
    "pm_pays_chance": Quantity("Chance that renewal pays", "chance"),
    "reliability_low": Quantity("Low reliability", "probability", digits=2),
    "reliability_high": Quantity("High reliability", "probability", digits=2),
    "cost_rate_low": Quantity("Low cost", "money rate", digits=2),
    "cost_rate_high": Quantity("High cost", "money rate", digits=2),
    "downtime_rate_low": Quantity("Low downtime", "time rate", digits=2),
    "downtime_rate_high": Quantity("High downtime", "time rate", digits=2),
    # These two are rounded inwards, so that what is printed is near the best too.
    "near_best_from": Quantity("Near the best from", "duration", "up"),
    "near_best_to": Quantity("Near the best up to", "duration", "down"),
    "value_of_data": Quantity("Value of data", "money rate", digits=2),
}

COMPONENT_LIMITS = {
    target_name("*"): Quantity("Reliability of *", "probability"),
    last_age_name("*"): Quantity("Interval of * (one unit in a million lasts longer)", "duration"),
}


def against_running_to_failure(planned: float, unplanned: float, quantity: Quantity, units: Units) -> str:
    """A sentence on what a plan saves or adds, or "" if the two cannot be compared or are alike."""
    if not (math.isfinite(planned) and 0 < unplanned < math.inf) or math.isclose(planned, unplanned, rel_tol=1e-4):
        return ""
    change = abs(unplanned - planned)
    is_money = quantity.measure == "money rate"
    amount = money_rate_text(change, units) if is_money else f"{quantity.phrase(change, units)} of downtime"
    if planned > unplanned:
        return f"That adds {amount} to what running to failure would cost."
    return f"That saves {amount} ({percent_text(change / unplanned, 2)}) against running to failure."
