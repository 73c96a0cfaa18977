"""The plain assessment of a `design-choice` design, beside its rivals.

    total cost = cost + reduced_cost · P(reduced load) + trip_cost · P(trip)

With repair a mission can see many of each, and their expected numbers take the place of the two chances.

Each total is a straight line in the trip cost, so the choice changes where another line crosses the cheapest one.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from problems.core.assessment import Assessment, Constraint, Summary, View
from problems.core.errors import Fault, InputError, refuse, repeated, some_of, unknown
from problems.core.tolerance import excess
from problems.core.topics import Topic
from problems.core.units import Units, money_text
from problems.kinds.design_choice.load import Layout, Unit, complement, repaired
from problems.kinds.design_choice.result_types import DesignFigures
from problems.kinds.design_choice.study import Block, DesignChoiceStudy
from problems.models.structure.expression import as_data, parse_structure

# Figures of two designs that agree this closely differ by rounding alone.
_ROUNDING = 1e-12
# Roles times designs, each of which is compiled afresh.
_MOST_ROLE_ROWS = 2_000


class Comparison:
    """Every design of a study, worked out. Each array has one entry a design.

    `trip` and `reductions` are the expected numbers in a mission, which without repair are their chances.
    `allowed` lists the designs that meet the limits, and `cheapest` is the best of those, if there is one.
    """

    def __init__(self, study: DesignChoiceStudy) -> None:
        self.study = study
        self.index = {design.name: row for row, design in enumerate(study.designs)}
        self.names = [block.name for block in study.blocks]
        refuse([*repeated(self.names, "blocks"), *repeated((design.name for design in study.designs), "designs")])
        self.has_repair = study.has_repair
        faults = [*self._role_faults(), *self._repair_faults()]
        trees = []
        for row, design in enumerate(study.designs):
            try:
                trees.append(parse_structure(design.structure, self.names, ("designs", row, "structure")))
            except InputError as error:
                faults += error.faults
        refuse(faults)
        self.units = [self._unit(block) for block in study.blocks]
        self.layouts = [Layout(tree, self.units, ("designs", row, "structure")) for row, tree in enumerate(trees)]
        if self.has_repair:
            refuse(self._unpriced_faults())
            frequencies = [(layout.trip_frequency, layout.reduction_frequency) for layout in self.layouts]
            self.trip, self.reductions = study.mission_time * np.array(frequencies).T
        else:
            self.trip, self.reductions = np.array([(layout.trip, layout.reduced) for layout in self.layouts]).T
        self.cost = np.array([design.cost for design in study.designs])
        self.cost_without_trips = self.cost + study.reduced_cost * self.reductions
        self.total = self.cost_without_trips + study.trip_cost * self.trip
        limits = [
            ("max_trip_probability", self.trip, study.max_trip_probability),
            ("max_trips", self.trip, study.max_trips),
            ("budget", self.cost, study.budget),
        ]
        self.limits = [(name, values, limit) for name, values, limit in limits if limit is not None]
        self.violation = sum((excess(values, limit) for _, values, limit in self.limits), np.zeros(len(trees)))
        self.allowed: list[int] = np.flatnonzero(self.violation == 0).tolist()
        self.cheapest = min(self.allowed, key=lambda row: (self.total[row], self.trip[row]), default=None)
        self._by_role = self._role_rows() if study.all_roles else None

    def _role_faults(self) -> Iterator[Fault]:
        role, blocks = self.study.role, self.study.blocks
        if role is not None and not any(self._can_fail(block) for block in blocks):
            roles = [name for block in blocks for name in block.roles]
            if roles:
                yield unknown(("role",), "role", role, roles)
            else:
                yield Fault(("role",), "no block has a role", "Give the blocks their roles, or remove this key.")

    def _repair_faults(self) -> Iterator[Fault]:
        study = self.study
        if not self.has_repair:
            if study.max_trips is not None:
                yield Fault(
                    ("max_trips",), "without repair a mission has one trip at most", "Use max_trip_probability."
                )
            return
        if study.max_trip_probability is not None:
            cause = "with repair a mission can have many trips, so their number is limited and not their chance"
            yield Fault(("max_trip_probability",), cause, "Use max_trips.")
        for row, block in enumerate(study.blocks):
            if not block.is_repaired and (block.failure_rate or block.reliability not in (None, 1)):
                cause = f"other blocks are repaired, and in the long run {block.name!r} would be failed for good"
                yield Fault(("blocks", row), cause, "Give it a failure_rate, and a repair_rate or mttr.")

    def _unpriced_faults(self) -> Iterator[Fault]:
        """With repair a reduction is a fall from full load, so a design that is never there would pay for none."""
        if not self.study.reduced_cost:
            return
        for row, (name, layout) in enumerate(zip(self.index, self.layouts, strict=True)):
            if not layout.can_be_full:
                cause = (
                    f"design {name!r} cannot carry full load even when every block works. With repair reduced_cost is "
                    "paid for each fall from full load, so this design would run reduced for nothing"
                )
                fix = "Remove the design, or correct its capacities. Give a share such as 1/3 with 12 digits."
                yield Fault(("designs", row, "structure"), cause, fix)

    def _role_rows(self) -> list[dict[str, Any]]:
        """Each design's figures when only the blocks of one role can fail, for each role in turn."""
        study, roles = self.study, dict[str, str]()
        for role in (role for block in study.blocks for role in block.roles):
            roles.setdefault(role.casefold(), role)
        if not roles:
            fix = "Give the blocks their roles, or remove this key."
            raise InputError(Fault(("all_roles",), "no block has a role", fix))
        if len(roles) * len(study.designs) > _MOST_ROLE_ROWS:
            cause = f"{len(roles):,} roles of {len(study.designs):,} designs are more than {_MOST_ROLE_ROWS:,} rows"
            raise InputError(Fault(("all_roles",), cause, "Remove this key, and give one role at a time."))
        rows: list[dict[str, Any]] = []
        for role in roles.values():
            alone = Comparison(study.model_copy(update={"role": role, "all_roles": False}))
            for name, row in self.index.items():
                rows.append({"role": role, "design": name, **alone._figures(row), "cheapest": row == alone.cheapest})
        return rows

    def _can_fail(self, block: Block) -> bool:
        role = self.study.role
        return role is None or role.casefold() in map(str.casefold, block.roles)

    def _unit(self, block: Block) -> Unit:
        if not self._can_fail(block):
            return Unit(block.capacity, 0.0, 1.0, counts=False)
        if block.reliability is not None:
            return Unit(block.capacity, complement(block.reliability), block.reliability)
        if block.is_repaired:
            works, fails, frequency = repaired(block.failure_rate, _repair_rate(block))
            return Unit(block.capacity, fails, works, frequency=frequency)
        exposure = (block.failure_rate or 0.0) * self.study.mission_time
        return Unit(block.capacity, -math.expm1(-exposure), math.exp(-exposure))

    def assess(self, row: int) -> Assessment:
        """The figures of the design in this row of the study, beside those of its rivals."""
        name = self.study.designs[row].name
        designs = {other: self._figures(k) for other, k in self.index.items()}
        flips = self._flips()
        metrics = {**designs[name], **flips, "designs": designs, **self._structure_metrics}
        columns = ("total_cost", "time_between_trips", "time_between_reductions")
        tables = [View("designs", "Designs", ("name", "cost", *columns))]
        if self._by_role is not None:
            metrics["roles"] = self._by_role
            tables.append(View("roles", "If only the blocks of one role can fail", ("role", "design", *columns)))
        figures = ("full_probability", "reduced_probability", "trip_probability")
        return Assessment(
            objective=designs[name]["total_cost"],
            constraints=[Constraint.at_most(key, values[row], limit) for key, values, limit in self.limits],
            metrics=metrics,
            summary=Summary(
                decision=self._decision(row, flips),
                objective="expected cost of a mission",
                figures=(*figures, "expected_trips", "expected_reductions") if self.has_repair else figures,
                tables=tuple(tables),
                notes=self._notes(),
            ),
            warnings=Topic.DOUBTFUL_INPUT.warnings(self._warnings),
        )

    def _figures(self, row: int) -> DesignFigures:
        study = self.study
        layout = self.layouts[row]
        cost = study.designs[row].cost
        trips = study.trip_cost * float(self.trip[row])
        reductions = study.reduced_cost * float(self.reductions[row])
        figures: DesignFigures = {
            "cost": cost,
            "expected_trip_cost": trips,
            "expected_reduced_cost": reductions,
            "total_cost": cost + reductions + trips,
            "full_probability": layout.full,
            "reduced_probability": layout.reduced,
            "trip_probability": layout.trip,
            "time_between_trips": self._time_between(layout.trip, layout.full + layout.reduced),
            "time_between_reductions": self._time_between(layout.reduced, layout.full + layout.trip),
            "meets_limits": bool(self.violation[row] == 0),
        }
        if self.has_repair:
            figures["expected_trips"] = float(self.trip[row])
            figures["expected_reductions"] = float(self.reductions[row])
            figures["time_between_trips"] = _reciprocal(layout.trip_frequency)
            figures["time_between_reductions"] = _reciprocal(layout.reduction_frequency)
        return figures

    def _time_between(self, chance: float, otherwise: float) -> float | None:
        """−mission_time / ln(1 − chance), from whichever of the two holds more digits. None if it never happens."""
        if chance == 0:
            return None
        if otherwise == 0:
            return 0.0
        log_complement = math.log1p(-chance) if chance < 0.5 else math.log(otherwise)
        time = -self.study.mission_time / log_complement
        return time if math.isfinite(time) else None

    def _flips(self) -> dict[str, Any]:
        """The trip costs at which the cheapest design gives way. Each total is a straight line in the trip cost."""
        best = self.cheapest
        flips: dict[str, Any] = {"cheapest_design": None if best is None else self.study.designs[best].name}
        for way, sign in (("up", 1), ("down", -1)):
            crossings = [] if best is None else list(self._crossings(best, sign))
            nearest, rival = None, None
            if crossings:
                nearest = sign * min(sign * cost for cost, _ in crossings)
                # Where several lines meet at one point, the one that falls away fastest takes over.
                tied = (row for cost, row in crossings if math.isclose(cost, nearest, rel_tol=_ROUNDING))
                rival = self.study.designs[min(tied, key=lambda row: sign * self.trip[row])].name
            flips |= {f"flip_{way}_trip_cost": nearest, f"flip_{way}_design": rival}
        return flips

    def _crossings(self, best: int, sign: int) -> Iterator[tuple[float, int]]:
        """The trip cost and row of each rival that overtakes `best` as the trip cost rises (sign 1) or falls (−1)."""
        for row in self.allowed:
            safer = sign * float(self.trip[best] - self.trip[row])
            dearer = sign * float(self.cost_without_trips[row] - self.cost_without_trips[best])
            if abs(dearer) <= _ROUNDING * self.cost_without_trips[best]:
                dearer = 0.0
            # Downwards, lines that meet at 0 or below never change places at a trip cost that can be given.
            if safer > _ROUNDING * self.trip[best] and (sign > 0 or dearer > 0) and math.isfinite(dearer / safer):
                yield dearer / safer, row

    def _decision(self, row: int, flips: dict[str, Any]) -> str:
        name = self.study.designs[row].name
        if row != self.cheapest:
            return f"Use {name}."
        changes = []
        for way, side in (("down", "under"), ("up", "over")):
            rival = flips[f"flip_{way}_design"]
            if rival is not None:
                trip_cost = money_text(flips[f"flip_{way}_trip_cost"], Units.of(vars(self.study)))
                changes.append(f"{rival} if a trip cost {side} {trip_cost}")
        if not changes:
            return f"Choose {name}, whatever a trip costs."
        return f"Choose {name}. The choice would be {', and '.join(changes)}."

    @cached_property
    def _structure_metrics(self) -> dict[str, Any]:
        """Each design's diagram, and the cut sets and importance of its two events."""
        found: dict[str, Any] = {"structures": [], "cut_sets": [], "cut_sets_complete": True, "importance": []}
        for design, layout in zip(self.study.designs, self.layouts, strict=True):
            found["structures"].append({"design": design.name, "structure": as_data(layout.tree, self.names)})
            names = [self.names[block] for block in layout.failing]
            for event, structure in layout.events():
                where = {"design": design.name, "event": event}
                metrics = structure.metrics(names, layout.unreliabilities)
                found["cut_sets"] += [where | cut for cut in metrics["cut_sets"]]
                found["cut_sets_complete"] &= metrics["cut_sets_complete"]
                ranks = structure.importance(layout.unreliabilities)
                found["importance"] += [where | {"block": name} | rank for name, rank in zip(names, ranks, strict=True)]
        return found

    def _notes(self) -> tuple[str, ...]:
        notes = ["Blocks fail independently and are not repaired, so a mission counts one trip or reduction at most."]
        if self.has_repair:
            notes = [
                "Blocks fail and are repaired independently, also during a trip, and times are exponential. "
                "Probabilities are long-run shares of the time.",
                "Each fall to no load is paid for as a trip, and each fall from full load to some as a reduction.",
            ]
        if self.study.role is not None:
            notes.append(f"Only blocks with the role {self.study.role!r} can fail; the others are taken as working.")
        structures = (structure for layout in self.layouts for _, structure in layout.events())
        first = next(structures, None)
        if first is not None:
            notes.extend(first.notes)
        return tuple(notes)

    @cached_property
    def _warnings(self) -> list[str]:
        blocks = self.study.blocks
        warnings = []
        used = {block for layout in self.layouts for block in layout.blocks}
        unused = [repr(name) for block, name in enumerate(self.names) if block not in used]
        if unused:
            warnings.append(Topic.UNREAD.warning(f"No design uses {some_of(unused)}."))
        without_roles = [repr(self.names[block]) for block in sorted(used) if not blocks[block].roles]
        if (self.study.role is not None or self.study.all_roles) and without_roles:
            where = " in each role's figures" if self.study.role is None else ""
            warnings.append(f"Blocks with no roles are taken as working{where}: {some_of(without_roles)}.")
        large = [repr(block.name) for block in blocks if block.capacity >= 10]
        if large:
            warnings.append(f"The capacity of {some_of(large)} is 10 times full load or more. For 50%, write 0.5.")
        mostly_failed = [repr(block.name) for block in blocks if _is_mostly_failed(block)]
        if mostly_failed:
            warnings.append(
                f"A repair of {some_of(mostly_failed)} takes longer than the time to failure. Check that rates and "
                f"times are in {self.study.time_unit}s. A trip costs the same however long it lasts, so a design "
                "that is seldom running looks cheap."
            )
        for name, layout in zip(self.index, self.layouts, strict=True):
            if not layout.can_be_full:
                warnings.append(f"Design {name!r} cannot carry full load even when every block works.")
            if layout.nearly_full:
                warnings.append(
                    f"In design {name!r} some capacities add up to just under full load, which counts as a reduction. "
                    "If they are rounded shares such as 0.333, give 12 digits."
                )
            shared = [repr(self.names[block]) for block in layout.added_twice]
            if shared:
                warnings.append(
                    f"In design {name!r} the capacity of {some_of(shared)} counts once in each parallel branch that "
                    "holds it. If the branches share that capacity, put the block in series with them."
                )
        return warnings


def _repair_rate(block: Block) -> float:
    """Of a block that is repaired."""
    return block.repair_rate or 1 / (block.mttr or 1)


def _is_mostly_failed(block: Block) -> bool:
    return block.is_repaired and (block.failure_rate or 0.0) > _repair_rate(block)


def _reciprocal(frequency: float) -> float | None:
    """None for what never happens."""
    return 1 / frequency if frequency > 1e-300 else None
