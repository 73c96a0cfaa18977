"""Lives that a meter cannot be trusted to measure."""

import numpy as np

from optimizer.reading.units import parse_unit
from optimizer.records.fleet import Fleet
from optimizer.records.values import DAY
from problems.core.arrays import Bools, Floats, Ints
from problems.core.errors import some_of

# A meter that advances this many times faster than on three lives in four has been misread.
_TOO_FAST = 5.0


def sound_lives(fleet: Fleet, lengths: Floats, seconds: Floats, machines: Ints, failed: Bools, is_last: Bools) -> Bools:
    """Which lives to keep. A warning counts the others. `seconds` is how long each took by the calendar."""
    log = fleet.logs[0]
    column, backwards = log.read["meter"], lengths < 0
    if backwards[~is_last].sum() > max(0.2 * (~is_last).sum(), 2):
        cause = f"the readings fall from one order to the next {backwards.sum():,} times, so this is no running total"
        fix = f"If each is the life of the part taken out, read it with {log.advice.column('time', column.header)}"
        raise log.error(column, cause, f"{fix}, and leave the machine's column unread.")
    too_fast = _too_fast(lengths, seconds, fleet.meter_unit)

    def on(rows: Bools) -> str:
        return some_of([fleet.machine_names[number] or "the machine" for number in np.unique(machines[rows])], 5)

    unmeasured = {
        f"the meter went back on {on(backwards)}": backwards,
        f"the meter of {on(too_fast)} advanced more than the dates allow, so that a reading is wrong or it did not "
        "start at 0": too_fast,
        "a reading is missing": np.isnan(lengths) & ~is_last,
        "the meter had not moved since the order before": (lengths == 0) & failed,
    }
    for reason, rows in unmeasured.items():
        if rows.any():
            fleet.warnings.append(f"{log.place(None, column)}: lives are left out where {reason} ({rows.sum():,}).")
    return (lengths > 0) & ~too_fast


def _too_fast(lengths: Floats, seconds: Floats, unit: str | None) -> Bools:
    """Faster than the clock, for an hour meter, or far faster than the fleet's meters otherwise run."""
    timed = (lengths > 0) & (seconds > 0)
    if timed.sum() < 4:
        return np.zeros(len(lengths), dtype=bool)
    paces = lengths[timed] / seconds[timed]
    fastest = _TOO_FAST * float(np.quantile(paces, 0.75, method="lower"))
    of_time = parse_unit(unit or "")
    if of_time and np.median(paces) * of_time.factor("second") <= 1.001:
        # A standby machine may well be called on for weeks, so here the clock alone is the limit.
        fastest = 1.001 / of_time.factor("second")
    # An order may be dated some days after its reading was taken.
    return np.asarray(lengths > fastest * (seconds + 14 * DAY))
