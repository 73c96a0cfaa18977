"""The records of repairable units, checked and put in order."""

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from problems.core.arrays import Bools, Floats, Ints
from problems.core.errors import Fault, InputError, refuse

MAX_RECORDS = 100_000


@dataclass(frozen=True, eq=False)
class History:
    """One unit, watched from `entry` to `end`.

    `stops` holds its distinct times in order, the last being `end`. `failures` counts the failures at each, and
    `preventive` marks those with a preventive action. With `ends_at_failure`, a failure ended the observation.
    """

    name: str
    entry: float
    stops: Floats
    failures: Ints
    preventive: Bools
    ends_at_failure: bool

    @property
    def end(self) -> float:
        return float(self.stops[-1])


@dataclass(frozen=True, eq=False)
class Histories:
    """The histories of like units. Times are ages since new."""

    units: tuple[History, ...]

    @property
    def failures(self) -> int:
        return sum(int(unit.failures.sum()) for unit in self.units)

    @classmethod
    def of(
        cls,
        units: Iterable[Hashable],
        times: ArrayLike,
        failed: ArrayLike,
        entries: ArrayLike | None = None,
        preventive: ArrayLike | None = None,
    ) -> Self:
        """Histories from records in any order. Faults have the path (row, column).

        A record is a failure, a preventive action, or (neither) the end of its unit's observation. A unit with no
        such end is watched until its last record. An entry of NaN is one left blank.
        """
        names = [str(unit) for unit in units]
        if not 0 < len(names) <= MAX_RECORDS:
            raise InputError(Fault((), f"there are {len(names):,} records", f"Give from 1 to {MAX_RECORDS:,}."))
        time = _column(times, "time", len(names))
        status = _column(failed, "status", len(names))
        entry = _column(np.zeros(len(names)) if entries is None else entries, "entry", len(names))
        action = _column(np.zeros(len(names)) if preventive is None else preventive, "preventive", len(names))
        refuse(_record_faults(time, status, entry, action))
        rows: dict[str, list[int]] = {}
        for row, name in enumerate(names):
            rows.setdefault(name, []).append(row)
        histories, faults = [], list[Fault]()
        for name, unit_rows in rows.items():
            given = Counter(float(entry[row]) for row in unit_rows if not math.isnan(entry[row]))
            start = given.most_common(1)[0][0] if given else 0.0
            ends = [row for row in unit_rows if not status[row] and not action[row]]
            end = min((time[row] for row in ends), default=math.inf)
            for row in unit_rows:
                if not math.isnan(entry[row]) and entry[row] != start:
                    cause = f"unit {name!r} enters at {entry[row]:g} here and at {start:g} elsewhere"
                    faults.append(Fault((row, "entry"), cause, "Give a unit the same entry in all its rows."))
                elif time[row] < start:
                    cause = f"{time[row]:g} is before unit {name!r} enters at {start:g}"
                    faults.append(Fault((row, "time"), cause, "Give both as ages since new."))
                elif time[row] > end:
                    cause = f"{time[row]:g} is after the observation of unit {name!r} ends at {end:g}"
                    faults.append(Fault((row, "time"), cause, "Give status 0 only to a unit's last record."))
            stops, place = np.unique(time[unit_rows], return_inverse=True)
            failures = np.bincount(place, status[unit_rows]).astype(np.int64)
            acted = np.bincount(place, action[unit_rows]) > 0
            histories.append(History(name, start, stops, failures, acted, not ends and bool(failures[-1])))
        refuse(faults)
        return cls(tuple(histories))


def _column(values: ArrayLike, name: str, length: int) -> Floats:
    try:
        column = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(Fault((name,), "not every value is a number", "Give numbers only.")) from None
    if column.shape != (length,):
        raise InputError(Fault((name,), f"there are {column.size} values for {length} records", "Give one for each."))
    return column


def _record_faults(time: Floats, status: Floats, entry: Floats, action: Floats) -> Iterator[Fault]:
    checks = (
        ("time", ~np.isfinite(time) | (time < 0), "the time is missing, negative or infinite", "Give the unit's age."),
        ("time", (time == 0) & (status == 1), "a failure at time 0 cannot be fitted", "Give its age, or remove it."),
        ("status", ~np.isin(status, (0, 1)), "the status is not 0 or 1", "Give 1 for a failure, else 0."),
        ("entry", np.isinf(entry) | (entry < 0), "the entry is negative or infinite", "Give an age of 0 or more."),
        ("preventive", ~np.isin(action, (0, 1)), "the mark is not 0 or 1", "Give 1 for a preventive action, else 0."),
    )
    for column, wrong, cause, fix in checks:
        yield from (Fault((int(row), column), cause, fix) for row in np.flatnonzero(wrong))
