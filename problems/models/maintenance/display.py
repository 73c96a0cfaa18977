"""What the figures that the maintenance kinds share are."""

from problems.core.display import Reference
from problems.core.quantities import Quantity
from problems.models.maintenance.components import target_name
from problems.models.maintenance.tails import last_age_name

COST_RATE = Quantity("Cost", "money rate")
DOWNTIME_RATE = Quantity("Downtime", "time rate")
FAILURE_RATE = Quantity("Failures", "rate")
RUNNING_TO_FAILURE = Reference("run_to_failure_cost_rate", "running to failure")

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
