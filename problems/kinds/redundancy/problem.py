"""The kind `redundancy`: how many units of each type each subsystem gets, and whether its spares run or wait.

Each subsystem's worthwhile configurations are listed, and one of them is chosen for each block of the structure.
"""

import copy
import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from problems.core.advice import advised_limit, advised_target, dotted
from problems.core.arrays import Floats, Ints
from problems.core.assessment import Assessment, Conflict, Solution
from problems.core.clock import checkpoint
from problems.core.contract import Across, Method, Monitor, Problem, Restricted, Scores
from problems.core.errors import Fault, KeyPath, UnsupportedError, refuse, some_of
from problems.core.linear import LinearModel
from problems.core.question import DESIGN, Question
from problems.core.ranges.draws import Draws
from problems.core.space import Integer, SearchSpace
from problems.core.tolerance import allowed_complement, ceiling, excess
from problems.core.topics import Topic
from problems.core.tradeoffs import Objective, Tradeoff
from problems.kinds.redundancy.across import RedundancyAcross
from problems.kinds.redundancy.allocating import blocks_and_groups
from problems.kinds.redundancy.assessment import assess_design, read_design, target_violation
from problems.kinds.redundancy.configurations import (
    Configurations,
    configurations,
    most_that_fit,
    rooms,
    solution_of,
    units_enough_for,
)
from problems.kinds.redundancy.drawn import can_draw, drawn_subsystems, every_configuration
from problems.kinds.redundancy.plain_encoding import PlainEncoding, has_count_for_each_type
from problems.kinds.redundancy.resources import read_resources
from problems.kinds.redundancy.study import MOST_UNITS, RedundancyStudy
from problems.kinds.redundancy.subsystems import column_cautions, read_subsystems
from problems.kinds.redundancy.tradeoff import RedundancyTradeoff, objectives_of
from problems.methods.allocation.linear import allocation_model, too_large
from problems.methods.allocation.model import Allocation
from problems.methods.allocation.solving import allocation_relaxations, report_allocation
from problems.methods.enumeration import enumerate_designs
from problems.methods.relaxation import Relaxation
from problems.models.structure.keys import NOT_MONOTONE, structure_of, tree_cautions

# With negation there is no bound to prune by, so a proof scores every design.
_MOST_ENUMERATED = 200_000


class Redundancy(Problem):
    kind = "redundancy"
    question = Question(
        "Where should I add redundant units?",
        "How many units of which type to install, within limits such as cost and weight.",
        topic=DESIGN,
        example="fire-water",
    )
    schema = RedundancyStudy
    main_keys = ("objective", "target_reliability", "max_units", "limits")
    study: RedundancyStudy

    def __init__(self, study: RedundancyStudy) -> None:
        super().__init__(study)
        self.is_probability = study.objective.casefold() == "reliability"
        self.sense = "max" if self.is_probability else "min"
        wanted: dict[str, KeyPath] = {name: ("limits", name) for name in study.limits}
        if not self.is_probability:
            wanted.setdefault(study.objective, ("objective",))
        self.resources = list(wanted)
        self.limits = np.array([study.limits.get(name, math.inf) for name in wanted], dtype=float)
        self.capacities = np.array([ceiling(limit) for limit in self.limits], dtype=float)
        self.subsystems = read_subsystems(study, read_resources(study.components, "components", wanted))
        self.names = [subsystem.name for subsystem in self.subsystems]
        self.structure = structure_of(study, self.names, takes_idle_events=True)
        self._listed: list[Configurations] = []
        self._is_plain = study.search_encoding == "plain"
        refuse(self._faults())

    def _faults(self) -> Iterator[Fault]:
        study = self.study
        if not self.is_probability and study.target_reliability is None:
            cause = f"minimising {study.objective} needs a target"
            yield Fault(("target_reliability",), cause, "Give the reliability that the system must reach.")
        uncapped = [
            repr(subsystem.name)
            for subsystem, cap in zip(self.subsystems, self._unit_caps, strict=True)
            if subsystem.max_units is None and (study.target_reliability or cap > MOST_UNITS)
        ]
        if uncapped:
            cause = f"a value is needed with a target, or where the limits allow more than {MOST_UNITS:,} units"
            yield Fault(("max_units",), cause, f"Give the most units for {some_of(uncapped, 3)}.")
        elif self._is_plain:
            for subsystem, cap in zip(self.subsystems, self._unit_caps, strict=True):
                if has_count_for_each_type(subsystem) and cap * len(subsystem.types) > MOST_UNITS:
                    cause = f"plain counts could put more than {MOST_UNITS:,} units in {subsystem.name!r}"
                    yield Fault(("search_encoding",), cause, "Lower max_units, or leave search_encoding out.")

    @cached_property
    def _rooms(self) -> list[Floats]:
        return rooms(self.subsystems, self.capacities)

    @cached_property
    def _unit_caps(self) -> list[int]:
        pairs = zip(self.subsystems, self._rooms, strict=True)
        return [subsystem.max_units or most_that_fit(subsystem, room) for subsystem, room in pairs]

    def _options(self) -> list[Configurations]:
        """Each subsystem's configurations. They are kept as they are listed, so an interrupted call loses little."""
        target = self.study.target_reliability
        for index in range(len(self._listed), len(self.subsystems)):
            checkpoint()
            subsystem, cap = self.subsystems[index], self._unit_caps[index]
            if target and not self.is_probability:
                # Further units would only add to the cost: they change the system's figure by less than its last digit.
                cap = units_enough_for(subsystem, cap, 1e-17 * (1 - target))
            self._listed.append(configurations(subsystem, cap, self._rooms[index], prune=self.structure.is_coherent))
        return self._listed

    def _lists_all(self, monitor: Monitor) -> bool:
        """Whether every worthwhile mix is among the options. If not, a method finds designs but proves nothing."""
        pairs = zip(self.names, self._options(), strict=True)
        sampled = [name for name, options in pairs if not options.complete]
        if sampled:
            monitor.warn(
                Topic.UNFINISHED.warning(
                    f"The units of {some_of(sampled, 3)} can be mixed in too many ways to list, so only some mixes "
                    "were tried. For a proof, lower max_units, offer fewer types or turn mixing off."
                )
            )
        return not sampled

    def _allocation(self, options: Sequence[Configurations]) -> Allocation:
        target = self.study.target_reliability
        return Allocation(
            *blocks_and_groups(self.structure, options),
            self.capacities,
            minimise=None if self.is_probability else self.resources.index(self.study.objective),
            most_unreliability=None if target is None else allowed_complement(target),
        )

    @cached_property
    def _plain(self) -> PlainEncoding:
        return PlainEncoding(self.subsystems, self._unit_caps)

    def _over_lists(self) -> "Redundancy":
        """A copy whose points are rows of the lists, whatever the study's encoding."""
        twin = copy.copy(self)
        for cached in ("space", "_lookup"):
            vars(twin).pop(cached, None)
        twin._is_plain = False
        return twin

    def _decode_rows(self, rows: Floats | Ints) -> Solution:
        return solution_of(self.subsystems, self._options(), rows)

    @cached_property
    def space(self) -> SearchSpace:
        if self._is_plain:
            return self._plain.space
        pairs = zip(self.names, self._options(), strict=True)
        return SearchSpace([Integer(name, 0, len(options.counts) - 1) for name, options in pairs])

    @cached_property
    def _lookup(self) -> tuple[Floats, Floats, Ints]:
        """Every option's unreliability and uses, and the row at which each subsystem starts."""
        options = self._options()
        starts = np.cumsum([0, *(len(option.counts) for option in options[:-1])])
        fails = np.concatenate([option.unreliability for option in options])
        uses = np.concatenate([option.use for option in options])
        return fails, uses, starts

    def figures(self, points: Floats) -> tuple[Floats, Floats, Floats | float]:
        """For each point: the unreliability, each resource's total, and the violation of the limits on units."""
        if self._is_plain:
            fails, totals, violation = self._plain.figures(points)
            return self.structure.unreliability(fails), totals, violation
        fails, uses, starts = self._lookup
        rows = points.astype(np.int64) + starts
        return self.structure.unreliability(fails[rows]), uses[rows].sum(axis=1), 0.0

    def evaluate(self, points: Floats) -> Scores:
        unreliability, totals, unit_violation = self.figures(points)
        limited = len(self.study.limits)
        violation = unit_violation + excess(totals[:, :limited], self.limits[:limited]).sum(axis=1)
        target = self.study.target_reliability
        if target is not None:
            violation += target_violation(unreliability, target)
        loss = unreliability if self.is_probability else totals[:, self.resources.index(self.study.objective)]
        return Scores(loss, violation)

    def decode(self, point: Floats | Ints) -> Solution:
        return self._plain.decode(point) if self._is_plain else self._decode_rows(point)

    def encode(self, solution: Solution) -> Floats:
        if self._is_plain:
            return self._plain.encode(solution)
        point = []
        for part, options in zip(read_design(self.subsystems, solution), self._options(), strict=True):
            subsystem, counts, _ = part
            same = (options.counts == counts).all(axis=1) & (options.waiting == part.has_waiting_spares)
            if same.any():
                point.append(same.argmax())
                continue
            # The most reliable option that uses no more than the given one.
            affordable = np.flatnonzero((options.use <= (counts @ subsystem.use) * (1 + 1e-12)).all(axis=1))
            point.append(affordable[-1] if len(affordable) else 0)
        return np.array(point, dtype=float)

    def assess(self, solution: Solution) -> Assessment:
        return assess_design(self.study, self.structure, self.resources, read_design(self.subsystems, solution))

    def baseline(self) -> Solution | None:
        """A fault tree that leaves nothing to choose is its own baseline."""
        study = self.study
        is_tree = study.gates or any(component.probability is not None for component in study.components)
        if study.baseline is None and is_tree and all(subsystem.is_fixed for subsystem in self.subsystems):
            return {"units": {each.name: {each.components[0].name: each.min_units} for each in self.subsystems}}
        return study.baseline

    def cautions(self) -> Iterator[Fault]:
        yield from column_cautions(self.study, self.subsystems)
        yield from tree_cautions(self.study, self.structure, self.names)

    def objectives(self) -> list[Objective]:
        return objectives_of(self.study, self.resources)

    def tradeoff(self, objectives: Sequence[Objective]) -> Tradeoff:
        return RedundancyTradeoff(self.study, self.subsystems, self._unit_caps, self.structure, objectives)

    def across(self, draws: Draws) -> Across | None:
        drawn = drawn_subsystems(self.study, self.subsystems, self.resources, draws)
        if not can_draw(drawn, draws):
            return None
        return RedundancyAcross(self.study, self.structure, self.resources, self.capacities, drawn, draws)

    def unpruned(self, draws: Draws) -> Problem | None:
        drawn = drawn_subsystems(self.study, self.subsystems, self.resources, draws)
        listed = every_configuration(drawn, self.capacities, prune=self.structure.is_coherent)
        if listed is None:
            return None
        wider = self._over_lists()
        wider._listed = listed
        return wider

    def refuses(self, method: Method) -> str | None:
        if method == "linear" and not self.structure.is_coherent:
            return NOT_MONOTONE
        return too_large(self.structure) if method == "linear" else None

    def exact(self, monitor: Monitor) -> None:
        designs = math.prod(len(options.counts) for options in self._options())
        if not self.structure.is_coherent or (designs == 1 and self.study.gates):
            if designs > _MOST_ENUMERATED:
                raise UnsupportedError(f"{NOT_MONOTONE}, and it has more than {_MOST_ENUMERATED:,} designs to try")
            enumerate_designs(self._over_lists(), monitor if self._lists_all(monitor) else Restricted(monitor))
            return
        allocation = self._allocation(self._options())
        # The least use of each resource is always listed, so too little room is a proof in any case.
        is_proof = (allocation.room() < 0).any() or self._lists_all(monitor)
        report_allocation(allocation, monitor if is_proof else Restricted(monitor), self._decode_rows)

    def linear(self, monitor: Monitor) -> LinearModel:
        if not self.structure.is_coherent:
            raise UnsupportedError(NOT_MONOTONE)
        model = allocation_model(self._allocation(self._options()), self._decode_rows, self.names, self.resources)
        if not self._lists_all(monitor):
            model.fidelity = "restriction"
        return model

    def conflicts(self, monitor: Monitor) -> Iterator[Conflict]:
        if not self.structure.is_coherent:
            return  # how far a limit must move is found by the allocation, which needs monotony
        target = self.study.target_reliability
        options, unlimited = [], np.full(len(self.resources), np.inf)
        for subsystem, cap in zip(self.subsystems, self._unit_caps, strict=True):
            # Without a target the fewest units use least; with one, any number up to max_units may be needed.
            options.append(configurations(subsystem, cap if target else subsystem.min_units, unlimited))
            monitor.check()
        for relaxation in allocation_relaxations(self._allocation(options), monitor.check):
            if relaxation.resource < len(self.resources):
                name = self.resources[relaxation.resource]
                needed = advised_limit(relaxation.needed)
                yield Conflict(name, self.study.limits[name], needed, relaxation.alone, key=dotted("limits", name))
            elif target is not None:
                yield self._target_conflict(target, relaxation, options)

    def _target_conflict(self, target: float, relaxation: Relaxation, options: Sequence[Configurations]) -> Conflict:
        """`options` are those with no limit on any resource."""
        details = []
        least_unreliability = self.structure.unreliability(np.array([option.unreliability[-1] for option in options]))
        if least_unreliability > allowed_complement(target):
            cap = "max_units as it is" if self.study.subsystems else f"max_units = {self.study.max_units}"
            details.append(f"With {cap} no other limit can be raised to reach it.")
        needed = advised_target(relaxation.needed)
        if needed is None:
            details.append("Even the best design is almost sure to fail: add better units, or shorten the mission.")
        detail = " ".join(details)
        return Conflict("target_reliability", target, needed, relaxation.alone, detail, key="target_reliability")
