"""The unit in which a fit gives its lives."""

from dataclasses import dataclass
from typing import Any

from optimizer.reading.units import parse_unit
from optimizer.records.options import RecordOptions
from problems.core.errors import Fault, InputError
from problems.core.schema import HOURS_IN


@dataclass(frozen=True)
class Measure:
    """Lives as they were read, times `factor`, are in `time_unit`, or else in a `life_unit` such as km."""

    factor: float
    time_unit: Any = None
    life_unit: str | None = None
    note: str = ""


def calendar_measure(options: RecordOptions) -> Measure:
    """For lives in seconds."""
    if options.usage:
        raise InputError(Fault(("usage",), "these lives are measured by the calendar, not by a meter", "Leave it out."))
    unit = options.time_unit or "hour"
    return Measure(1 / 3600 / HOURS_IN[unit], unit)


def stated_measure(stated: str | None, options: RecordOptions) -> Measure:
    """For lives in the unit that their header states, if it states one."""
    if options.usage:
        unit = options.time_unit or "hour"
        note = f"Lives are turned into calendar time at {options.usage:g} {stated or 'on the meter'} each {unit}."
        return Measure(1 / options.usage, unit, note=note)
    if stated is None:
        return Measure(1.0, options.time_unit)
    of_time = parse_unit(stated)
    if of_time is None:
        return Measure(1.0, life_unit=stated)
    unit = options.time_unit or of_time.name  # type: ignore[assignment]
    return Measure(of_time.factor(unit), unit)
