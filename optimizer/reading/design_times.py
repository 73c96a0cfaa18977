"""Times in a design that are written as a report prints them, such as "every 15 weeks" or "2,900 h".

A design is free-form, and an option may well be named "6 months". So the kind's design form says which of its values
are times, and no other text is touched.
"""

import re
from collections.abc import Mapping
from copy import deepcopy
from typing import Any

from optimizer.reading.cells import Clock, Style, converter
from optimizer.reading.conventions import CellError
from optimizer.reading.units import parse_unit
from problems.core.contract import Problem
from problems.core.design_form import cells_of
from problems.core.errors import Fault, KeyPath, refuse
from problems.core.ranges.building import at_stated_values
from problems.core.schema import Dimension
from problems.core.units import Units

_TIME = re.compile(r"(?P<every>every )?(?P<count>\d[\d.,]*(?:e[-+]?\d+)?)? ?(?P<running>running )?(?P<unit>[^\W\d]+)")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}(,\d{3})+")
# Reports print thousands of these units. In "1,500 years" the comma is more likely a decimal mark.
_COUNTED_IN_THOUSANDS = ("hour", "day")
_CLOCK_UNITS = ("second", "minute", "hour")


def has_written_times(value: Any) -> bool:
    """Whether any text in this design, or part of one, reads as a time."""
    if isinstance(value, Mapping):
        return any(map(has_written_times, value.values()))
    return _as_time(value) is not None


def with_times_read(design: Any, problem: Problem, within: KeyPath = ()) -> Any:
    """The design with each written time as a number in the study's unit. `within` is its place, for faults."""
    if not has_written_times(design):
        return design
    design, units, faults = deepcopy(design), Units.of(vars(problem.study)), []
    for cell in cells_of(at_stated_values(problem).design_form()):
        holder = _holder(design, cell.path)
        time = _as_time(holder.get(cell.path[-1])) if cell.column.holds == "duration" else None
        if time is None:
            continue
        try:
            holder[cell.path[-1]] = _in_study_unit(time, units)
        except CellError as error:
            faults.append(Fault((*within, *cell.path), *error.args))
    refuse(faults)
    return design


def _holder(design: Any, path: KeyPath) -> dict[Any, Any]:
    """The group of keys that the path ends in, or an empty one if the design has none there."""
    for key in path[:-1]:
        design = design.get(key) if isinstance(design, dict) else None
    return design if isinstance(design, dict) else {}


def _as_time(value: Any) -> re.Match[str] | None:
    time = _TIME.fullmatch(" ".join(value[:100].casefold().split())) if isinstance(value, str) else None
    return time if time and (time["count"] or time["every"]) and parse_unit(time["unit"]) else None


def _in_study_unit(time: re.Match[str], units: Units) -> float:
    count, unit = time["count"] or "1", parse_unit(time["unit"])
    name = unit.name if unit else ""
    if units.running and not time["running"] and name not in (units.time_unit, *_CLOCK_UNITS):
        cause = f"{time[0]!r} is calendar time, and the study's times are running time"
        raise CellError(cause, f"Give it in running {units.time_unit}s.")
    if name in _COUNTED_IN_THOUSANDS and _THOUSANDS.fullmatch(count):
        count = count.replace(",", "")
    read = converter(float, Style(Clock(units.time_unit), dimension=Dimension(1)))
    return float(read(f"{count} {time['unit']}"))
