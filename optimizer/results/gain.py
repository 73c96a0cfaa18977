"""What a design achieves, and what it saves or how much risk it removes."""

from dataclasses import dataclass, replace
from typing import Self

from optimizer.results.fields import Baseline, LimitCheck, ResultFields
from problems.core.digits import DIGITS, Rounding, figure, percent_text
from problems.core.display import Display
from problems.core.errors import some_of
from problems.core.quantities import Quantity
from problems.core.registry import display_of
from problems.core.tolerance import OPTIMALITY_GAP
from problems.core.units import Units

_COMPLEMENTS = {"availability": "unavailability", "reliability": "chance of failure"}
_BROKEN_NAMED = 3
_NO_REFERENCE = "The study gives no design of today to compare with, so no gain is stated."


@dataclass(frozen=True)
class Objective:
    """A result's objective in words and units."""

    quantity: Quantity
    units: Units

    @classmethod
    def of(cls, result: ResultFields) -> Self:
        name = (result.closest or result).summary.objective
        is_probability = (result.closest or result).complement is not None
        # Nothing is known of an undeclared objective, so it keeps more digits.
        undeclared = Quantity(name[:1].upper() + name[1:], "probability" if is_probability else "plain", digits=6)
        return cls(display_of(result.study).objective or undeclared, Units.of(result.study))

    @property
    def name(self) -> str:
        """Its label within a sentence."""
        return _lowered(self.quantity.label)

    @property
    def complement_name(self) -> str:
        return _COMPLEMENTS.get(self.name.split(" ")[0], f"complement of the {self.name}")

    def phrase(self, value: float | None, rounding: Rounding = "nearest") -> str:
        if value is None:
            return "unbounded"
        return replace(self.quantity, rounding=rounding).phrase(value, self.units)

    def apart(self, one: float, other: float) -> tuple[str, str]:
        """Two values, with as many digits as tell them apart."""
        return _apart(self.quantity, self.units, one, other)


def outcome_line(result: ResultFields) -> str:
    """The objective of the design, as in "Cost: 12,300 EUR a year"."""
    objective = Objective.of(result)
    basis = ""
    if result.uncertainty:
        basis = " at the stated values" if result.uncertainty.decide_on == "values" else " on average over the ranges"
    # So small a chance of failure is lost in the subtraction, but the design can still fail.
    is_nearly_one = result.objective == 1 and bool(result.complement)
    value = f"1 less {figure(result.complement)}" if is_nearly_one else objective.phrase(result.objective)
    return f"{objective.quantity.label}: {value}{basis}"


def gain_lines(result: ResultFields) -> list[str]:
    """The gain over today's design, or else over the kind's own reference, such as running to failure."""
    if result.objective is None:
        return []
    display, objective, today = display_of(result.study), Objective.of(result), result.baseline
    is_today = today is not None and today.solution == result.solution
    if today is not None and not is_today:
        change = _change(result, objective, today.objective, today.complement, "today's design")
        if display.gains:
            # The kind says what becomes of the figures, so the broken limits need only be named.
            basis = "At the stated values, " if result.uncertainty else ""
            gains = [basis + _lowered(line) if basis else line for line in display.gains(result)]
            return [*gains, change, *_broken_today(result, today, display)[:1]]
        return [change, *_downtime_lines(result, today, display), *_broken_today(result, today, display)]
    lines = ["This is today's design."] if is_today else []
    reference = result.metrics.get(display.reference.metric) if display.reference else None
    # The metrics are at the stated values, so none can be set against a mean over ranges.
    is_comparable = result.uncertainty is None or result.uncertainty.decide_on == "values"
    if display.reference and is_comparable and isinstance(reference, int | float):
        change = _change(result, objective, reference, None, display.reference.name)
        lines.append(f"{change} That alternative is not held to the study's limits." if result.constraints else change)
    rival = display.rival(result) if display.rival and is_comparable else None
    if rival:
        name, rivals_objective = rival
        lines.append(_change(result, objective, rivals_objective, None, name))
    return lines or [_NO_REFERENCE]


def _change(
    result: ResultFields, objective: Objective, before: float | None, complement: float | None, other: str
) -> str:
    """One sentence on this design against another. A gain that comes from breaking a limit says so."""
    subject = "This design" if result.feasible else "This design, which breaks limits,"
    if before is None or result.objective is None:
        return f"With {other}, the {objective.name} is unbounded."
    if complement and result.complement is not None:
        return _change_in_complement(subject, objective.complement_name, complement, result.complement, other)
    rise = result.objective - before
    if abs(rise) <= OPTIMALITY_GAP * abs(before):
        return f"{subject} has the same {objective.name} as {other}."
    amount = objective.phrase(abs(rise))
    # A share of next to nothing, such as 1,318%, says less than the two amounts do.
    if abs(rise) <= abs(before):
        amount += f" ({percent_text(abs(rise / before))})"
    old, new = objective.apart(before, result.objective)
    # Beside a rounded 17,600 for this design, a lone 17,554 would read as the lower of the two.
    both = old if new == objective.phrase(result.objective) else f"{old}, to this design's {new}"
    reference = f"{other} ({both})"
    if objective.quantity.measure in ("money", "money rate") and result.sense == "min":
        if rise < 0:
            return f"{subject} saves {amount} against {reference}."
        return f"{subject} costs {amount} more than {reference}."
    return f"{subject} {'lowers' if rise < 0 else 'raises'} the {objective.name} by {amount} against {reference}."


def _change_in_complement(subject: str, name: str, before: float, after: float, other: str) -> str:
    if abs(after - before) <= OPTIMALITY_GAP * before:
        return f"{subject} has the same {name} as {other}."
    old, new = _apart(Quantity(name, "probability"), Units(), before, after)
    factor = max(before, after) / min(before, after) if after else 1.0
    amount = f"a factor of {figure(factor, 2)}" if factor >= 20 else percent_text(abs(1 - after / before))
    verb = "cuts" if after < before else "raises"
    return f"{subject} {verb} the {name} by {amount}: from {old} with {other} to {new}."


def _downtime_lines(result: ResultFields, today: Baseline, display: Display) -> list[str]:
    """Hours lost in a year say more to a manager than an availability does."""
    lines, units = [], Units.of(result.study)
    for name in result.summary.figures:
        quantity, before, after = display.quantities.get(name), today.metrics.get(name), result.metrics.get(name)
        if quantity is None or quantity.measure != "time rate" or before is None or after is None:
            continue
        old, new = quantity.phrase(before, units), quantity.phrase(after, units)
        if old != new and after != result.objective:
            lines.append(f"{quantity.label} {'falls' if after < before else 'rises'} from {old} to {new}.")
    return lines[:1]


def _broken_today(result: ResultFields, today: Baseline, display: Display) -> list[str]:
    """The limits that today's design breaks, and what becomes of the one that it breaks most."""
    broken = sorted((check for check in today.constraints if not check.satisfied), key=_excess, reverse=True)
    if not broken:
        return []
    names = [limit_name(check.name, display) for check in broken]
    count = "a limit" if len(broken) == 1 else f"{len(broken):,} limits"
    lines = [f"Today's design breaks {count}, so the two are not like for like: {some_of(names, _BROKEN_NAMED)}."]
    worst = broken[0]
    now = next((check for check in result.constraints if check.name == worst.name), None)
    quantity = display.limit(worst.name)
    if quantity and now and now.satisfied and now.value is not None and worst.value is not None:
        units = Units.of(result.study)
        old, new = _apart(quantity, units, worst.value, now.value)
        limit = replace(quantity, rounding="typed").phrase(worst.limit, units)
        subject = "That figure" if len(broken) == 1 else f"The worst, {names[0]},"
        lines.append(f"{subject} goes from {old} to {new}, against a limit of {limit}.")
    return lines


def limit_name(name: str, display: Display) -> str:
    quantity = display.limit(name)
    return quantity.label if quantity else name


def _excess(check: LimitCheck) -> float:
    """How far a limit is broken, as a share of it."""
    return float("inf") if check.slack is None else -check.slack / (abs(check.limit) or 1)


def _apart(quantity: Quantity, units: Units, one: float, other: float) -> tuple[str, str]:
    for digits in range(max(DIGITS, quantity.digits), 13):
        finer = replace(quantity, digits=digits, rounding="nearest")
        texts = finer.phrase(one, units), finer.phrase(other, units)
        if texts[0] != texts[1]:
            return texts
    return quantity.phrase(one, units), quantity.phrase(other, units)


def _lowered(label: str) -> str:
    """Leaves an abbreviation, such as MTTF, as it is."""
    return label if label[1:2].isupper() else label[:1].lower() + label[1:]
