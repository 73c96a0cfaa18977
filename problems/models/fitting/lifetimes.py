"""Observed lives, with every form of censoring."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from problems.core.arrays import Bools, Floats
from problems.core.errors import Fault, InputError, refuse

MAX_RECORDS = 5_000_000

#: Fewer failures than this say little: a fit warns, and a decision from it is not shown in green.
FEW_FAILURES = 10


@dataclass(frozen=True, eq=False)
class Lifetimes:
    """Each life ended between `lower` and `upper`, was watched from the age `entry`, and stands for `count` units.

    Equal bounds are a failure at that age, an infinite `upper` is a survivor, and a `lower` of 0 is left censoring.
    """

    lower: Floats
    upper: Floats
    entry: Floats
    count: Floats

    @classmethod
    def of(cls, lower: ArrayLike, upper: ArrayLike, entry: ArrayLike = 0.0, count: ArrayLike = 1.0) -> Self:
        """Checked records, with equal ones merged. Faults have the path (row, column)."""
        low, high, start, units = np.broadcast_arrays(
            *(np.array(c, float, ndmin=1) for c in (lower, upper, entry, count))
        )
        if len(low) > MAX_RECORDS:
            fix = f"Give at most {MAX_RECORDS:,}, and group equal ones with a count."
            raise InputError(Fault((), f"there are {len(low):,} records", fix))
        ages = "Give both as ages since new."
        checks = (
            ("lower", ~np.isfinite(low) | (low < 0), "the time is negative or not finite", "Give an age."),
            ("upper", ~(high >= low), "upper is below lower", "Swap them, or leave upper empty for a survivor."),
            ("upper", high == 0, "a failure at time 0 cannot be fitted", "Give its age, or remove the row."),
            ("entry", ~(start >= 0), "the entry is negative or missing", "Give an age of 0 or more."),
            ("entry", (start > low) & (low > 0), "the entry is after the time", ages),
            ("entry", (start >= high) & ((low == 0) | (start == low)) & (high > 0), "it fails by its entry", ages),
            ("entry", (start > 0) & (low == 0) & np.isinf(high), "the entry is after the time", ages),
            ("count", ~np.isfinite(units) | (units < 0), "the count is negative or not finite", "Give 0 or more."),
        )
        refuse(
            Fault((int(row), column), cause, fix)
            for column, wrong, cause, fix in checks
            for row in np.flatnonzero(wrong)
        )
        low = np.maximum(low, start)
        # A survivor that was watched for no time says nothing, and must not count as a record.
        informative = (units > 0) & (np.isfinite(high) | (low > start))
        order = np.flatnonzero(informative)[np.lexsort((start[informative], high[informative], low[informative]))]
        low, high, start = low[order], high[order], start[order]
        # Equal records are now neighbours, and each run of them becomes one.
        is_new = np.ones(len(order), dtype=bool)
        is_new[1:] = (low[1:] != low[:-1]) | (high[1:] != high[:-1]) | (start[1:] != start[:-1])
        totals = np.bincount(np.cumsum(is_new) - 1, units[order]).astype(float)
        return cls(low[is_new], high[is_new], start[is_new], totals)

    @classmethod
    def of_times(cls, times: ArrayLike, failed: ArrayLike = True) -> Self:
        """Failures and survivors."""
        return cls.of(times, np.where(failed, times, np.inf))

    @cached_property
    def exact(self) -> Bools:
        return np.asarray(self.lower == self.upper)

    @cached_property
    def failed(self) -> Bools:
        return np.isfinite(self.upper)

    @cached_property
    def records(self) -> int:
        return round(float(self.count.sum()))

    @cached_property
    def failures(self) -> int:
        return round(float(self.count[self.failed].sum()))

    @cached_property
    def complete(self) -> bool:
        """Whether every life was seen from new to its failure."""
        return bool(self.exact.all() and not self.entry.any())

    @cached_property
    def near_one(self) -> tuple[float, Self]:
        """A power of two near the last failure, and the lives in that unit. Dividing by it loses no digit."""
        unit = 2.0 ** round(math.log2(self.upper[self.failed].max()))
        return unit, replace(self, lower=self.lower / unit, upper=self.upper / unit, entry=self.entry / unit)

    def why_no_spread(self) -> str | None:
        """If one fixed life would explain every record, why. The likelihood then grows as the spread shrinks."""
        if self.lower.max() > self.upper.min():
            return None
        if not self.exact[self.failed].all():
            return "all the failures could have come at one time, which no survivor outlasts"
        if self.failed.all():
            return "there is only one failure" if self.failures == 1 else "all the times are equal"
        if self.failures == 1:
            return "the only failure is later than every survivor"
        return "all the failure times are equal, and no survivor is later"
