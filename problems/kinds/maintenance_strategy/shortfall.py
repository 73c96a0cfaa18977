"""An infeasible study: the modes that need a redesign, and the labour that the tests need.

The closest design comes as near as it can to every tolerable rate, then to the limit on labour, and then costs least.
"""

from collections.abc import Iterator

import numpy as np

from problems.core.advice import advised_limit
from problems.core.assessment import Conflict, NearMiss
from problems.core.digits import figure
from problems.core.errors import some_of
from problems.core.tolerance import ceiling
from problems.core.units import Units, every_text
from problems.kinds.maintenance_strategy.assessment import LABOUR_LIMIT, rate_limit_name
from problems.kinds.maintenance_strategy.designs import solution_of
from problems.kinds.maintenance_strategy.modes import Modes
from problems.kinds.maintenance_strategy.options import Options
from problems.models.maintenance.components import names_where

_MOST_EXPLAINED = 8
# The shares of the shortest standard interval that are tried for a mode that it does not make tolerable.
_SHORTER = (0.5, 0.25, 0.1)


def closest_designs(modes: Modes, options: Options) -> Iterator[NearMiss]:
    yield NearMiss(solution_of(modes, options.programme(options.leanest)), proven=not options.fits(options.leanest))
    if options.fits(options.leanest):
        for found in options.incumbents():
            if found.picks is not None:
                yield NearMiss(solution_of(modes, options.programme(found.picks)), found.proven)


def conflicts_of(modes: Modes, options: Options) -> Iterator[Conflict]:
    """No value is ever advised for a tolerable rate."""
    rows = np.flatnonzero(options.needs_redesign).tolist()
    is_short = _is_short_of_labour(options)
    alone = len(rows) + is_short == 1
    for row in rows:
        detail = f"It needs a redesign: {_gap_words(modes, options, row)}."
        yield Conflict(rate_limit_name(modes.names[row]), float(options.tolerable_rates[row]), None, alone, detail)
    if is_short:
        needed = advised_limit(_labour_needed(options))
        yield Conflict(
            LABOUR_LIMIT, options.max_labour or 0.0, needed, alone, _labour_words(modes, options), key=LABOUR_LIMIT
        )


def shortfall_words(modes: Modes, options: Options) -> list[str]:
    """A headline, then what would close each gap."""
    names = names_where(modes.names, options.needs_redesign)
    lines = []
    if names:
        count = "1 mode needs" if len(names) == 1 else f"{len(names):,} modes need"
        lines.append(f"{count} a redesign, since no task meets the tolerable rate: {some_of(names)}.")
        lines += _redesign_lines(modes, options)
        lines.append("A more reliable unit, a second one, or fewer demands would each lower the rate.")
    if _is_short_of_labour(options):
        lines.append(_labour_words(modes, options))
    elif not options.fits(options.leanest):
        lines.append("Testing that often overruns the labour too, so the closest design drops every optional task.")
    return lines or ["The closest design breaks a limit."]


def _labour_needed(options: Options) -> float:
    """A mode that needs a redesign is not counted, since no labour would make it tolerable."""
    return float(options.labour[options.rows, options.leanest][~options.needs_redesign].sum())


def _is_short_of_labour(options: Options) -> bool:
    return options.max_labour is not None and _labour_needed(options) > ceiling(options.max_labour)


def _redesign_lines(modes: Modes, options: Options) -> Iterator[str]:
    shorter = [float(f"{share * modes.intervals[0]:.2g}") for share in _SHORTER]
    unavailability = [modes.lives.events(np.full(len(modes), every)).judged_unavailability for every in shorter]
    is_enough = np.array(unavailability) * modes.inputs.demand_rate <= options.tolerable_rates
    for row in np.flatnonzero(options.needs_redesign)[:_MOST_EXPLAINED].tolist():
        line = f"{modes.names[row]}: {_gap_words(modes, options, row)}."
        if is_enough[:, row].any():
            every = every_text(shorter[is_enough[:, row].argmax()], Units.of(vars(modes.study)), "exact")
            line += f" A test {every}, which is no standard interval, would do."
        yield line


def _gap_words(modes: Modes, options: Options, row: int) -> str:
    least, units = options.unmet_demands[row].min(), Units.of(vars(modes.study))
    every = every_text(float(modes.intervals[0]), units, "exact")
    return (
        f"tested {every}, it fails {figure(least * units.period_length)} demands {units.period}, which is "
        f"{figure(least / options.tolerable_rates[row], rounding='up')} times its tolerable rate"
    )


def _labour_words(modes: Modes, options: Options) -> str:
    """The labour is given in the study's unit too, since that is what would be typed in."""
    needed, units = _labour_needed(options), Units.of(vars(modes.study))
    limit = options.max_labour or 0.0
    wanted, at_hand = (
        figure(needed * units.period_length, rounding="up"),
        figure(limit * units.period_length, rounding="down"),
    )
    return (
        f"The tests that the tolerable rates call for take {wanted} man-hours {units.period}, and there are {at_hand}. "
        f"Raise max_labour to {figure(needed, rounding='up')} per {units.time_unit}, or shorten the tests."
    )
