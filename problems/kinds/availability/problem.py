"""The kind `availability`: where to spend on a repairable system."""

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import Self, cast

import numpy as np

from problems.core.advice import advised_limit, advised_target
from problems.core.arrays import Floats
from problems.core.assessment import Assessment, Conflict, Solution
from problems.core.contract import Across, Method, Monitor, Problem, Scores, SideQuestion
from problems.core.errors import Fault, UnsupportedError, refuse, repeated
from problems.core.linear import LinearModel
from problems.core.question import DESIGN, Question
from problems.core.ranges.draws import Draws
from problems.core.schema import StudySchema
from problems.core.space import SearchSpace
from problems.core.tolerance import allowed_complement
from problems.core.topics import Topic
from problems.core.tradeoffs import Objective, Tradeoff
from problems.kinds.availability.across import TuningAcross, UpgradingAcross
from problems.kinds.availability.assessment import assess_purchase
from problems.kinds.availability.decision import Decision
from problems.kinds.availability.descent import descend
from problems.kinds.availability.drawn_model import is_covered
from problems.kinds.availability.flows import flow_faults
from problems.kinds.availability.model import Model
from problems.kinds.availability.plant import Plant
from problems.kinds.availability.proofs import BySubsystem
from problems.kinds.availability.structured_plant import StatedSeries, StructuredPlant, plant_of
from problems.kinds.availability.structured_proofs import ByStructure
from problems.kinds.availability.study import STRUCTURE_KEYS, AvailabilityStudy
from problems.kinds.availability.tradeoff import MOST_BATCHES, OBJECTIVES, AvailabilityTradeoff, violation_of
from problems.kinds.availability.tuning import Tuning
from problems.kinds.availability.upgrades import Upgrading
from problems.kinds.availability.written import WrittenChain
from problems.methods.enumeration import enumerate_designs
from problems.models.markov.large import noting_errors
from problems.models.structure.keys import tree_cautions

_LIMITS = {"budget": "cost", "target_availability": "availability", "target_capacity": "capacity"}


class Availability(Problem):
    kind = "availability"
    question = Question(
        "What would raise availability most?",
        "The upgrades, or the better failure and repair rates, that a budget should buy.",
        topic=DESIGN,
        example="boiler-air",
    )
    schema = AvailabilityStudy
    main_keys = ("time_unit", "objective", "budget", "target_availability")
    study: AvailabilityStudy
    proof_order = ("exact",)

    def __init__(self, study: AvailabilityStudy, stated: Tuning | None = None) -> None:
        """`stated` is for one draw of a study with ranges: see `Tuning`."""
        super().__init__(study)
        refuse(self._faults())
        self.is_probability = study.objective != "cost"
        self.sense = "max" if self.is_probability else "min"
        self.model, self._stated = _model_of(study), stated
        self.decision: Decision = Upgrading(study, self.model) if study.upgrades else Tuning(study, self.model, stated)
        self.batch_size = self.decision.batch_size
        self._with_capacity = study.objective == "capacity" or study.target_capacity is not None
        self.worth_searching = self._entangled is not None
        #: Some design was compared by a figure that is not assured, so no comparison proves anything.
        self._search_unassured = False

    @classmethod
    def of_draw(cls, study: StudySchema, stated: StudySchema) -> Self:
        stated = cast(AvailabilityStudy, stated)
        return cls(cast(AvailabilityStudy, study), Tuning(stated, _model_of(stated)) if stated.tune else None)

    def _faults(self) -> Iterator[Fault]:
        study = self.study
        if bool(study.subsystems) == bool(study.states):
            yield Fault(("subsystems",), "a study needs either subsystems or states", "Give exactly one of the two.")
            return
        if study.states:
            table, unused = (
                "states",
                ["repair_crews", *(STRUCTURE_KEYS if study.has_structure else ["fail_while_down"])],
            )
        else:
            table, unused = "subsystems", ["transitions", "initial_state", "rates", "mean_times"]
        for key in unused:
            if getattr(study, key):
                yield Fault((key,), f"it has no use with {table}", "Remove it.")
        yield from repeated((row.name for row in study.subsystems), "subsystems")
        yield from flow_faults(study.flows, [row.name for row in study.subsystems])
        if study.tune and study.upgrades:
            yield Fault(("upgrades",), "a study tunes rates or chooses upgrades, not both", "Remove one of the tables.")
        if study.objective == "cost" and not (study.target_availability or study.target_capacity):
            yield Fault(("target_availability",), "the least cost needs a target", "Give it, or target_capacity.")

    def cautions(self) -> Iterator[Fault]:
        if isinstance(self.model, StatedSeries | StructuredPlant):
            yield from tree_cautions(self.study, self.model.structure, self.model.names)

    @property
    def space(self) -> SearchSpace:
        return self.decision.space

    def evaluate(self, points: Floats) -> Scores:
        study = self.study
        with noting_errors() as errors:
            cost, outage = self.decision.measure(points, self._with_capacity)
        self._search_unassured = self._search_unassured or bool(errors)
        down = outage.unavailability
        lost = down if outage.lost_capacity is None else outage.lost_capacity
        violation = violation_of(study, cost, down, lost)
        return Scores({"availability": down, "capacity": lost, "cost": cost}[study.objective], violation)

    def decode(self, point: Floats) -> Solution:
        return self.decision.decode(point)

    def encode(self, solution: Solution) -> Floats:
        return self.decision.encode(solution)

    def baseline(self) -> Solution:
        return self.study.baseline or self.decision.today

    def assess(self, solution: Solution) -> Assessment:
        with noting_errors() as errors:
            assessment = assess_purchase(self.study, self.decision.apply(solution), self.decision.view)
        if not errors and not self._search_unassured:
            return assessment
        warnings = (
            [Topic.UNVERIFIED.warning(_unassured(max(errors))), *assessment.warnings] if errors else assessment.warnings
        )
        return replace(assessment, assured=False, warnings=warnings)

    @cached_property
    def _entangled(self) -> str | None:
        by_capacity = "expected capacity is set by the weakest subsystem, so it does not separate"
        return self.decision.entangled or (by_capacity if self._with_capacity else None)

    @property
    def _countable(self) -> bool:
        fixed = (self.space.low == self.space.high).all()
        return bool(fixed or (self.study.upgrades and self.space.size <= MOST_BATCHES * self.batch_size))

    def refuses(self, method: Method) -> str | None:
        return None if method == "search" or (method == "exact" and self._countable) else self._unproven(method)

    def _unproven(self, method: Method) -> str | None:
        """Why nothing but trying every design will do for this method, or None."""
        if isinstance(self.model, StructuredPlant):
            return ByStructure(self.study, self.model, self.decision).refuses(method)
        return self._entangled

    def _prover(self, method: Method) -> BySubsystem | ByStructure:
        if self._unproven(method) or not isinstance(self.model, Plant):
            raise UnsupportedError(self._unproven(method))
        if isinstance(self.model, StructuredPlant):
            return ByStructure(self.study, self.model, self.decision)
        return BySubsystem(self.study, self.model, self.decision)

    def exact(self, monitor: Monitor) -> None:
        if self._unproven("exact") or (self.space.low == self.space.high).all():
            enumerate_designs(self, monitor)
        else:
            self._prover("exact").prove(monitor)

    def linear(self, monitor: Monitor) -> LinearModel:
        return self._prover("linear").linear(monitor)

    def polish(self, solution: Solution, monitor: Monitor) -> None:
        tuning = self.decision
        if not isinstance(tuning, Tuning):
            return
        if self._entangled and not tuning.entangled:
            self._bound_by_the_corner(tuning, monitor)
        for start in (tuning.encode(solution), self.space.high):
            monitor.offer(self.decode(descend(self.study, tuning, start, monitor.check)))

    def _bound_by_the_corner(self, tuning: Tuning, monitor: Monitor) -> None:
        """Without shared crews no improvement does harm, so nothing beats every rate at its best."""
        method, study = "the corner where every rate is at its best", self.study
        outage = tuning.outage(self.space.high[None], with_capacity=True)
        down, lost = float(outage.unavailability[0]), float(np.asarray(outage.lost_capacity)[0])
        targets = ((down, study.target_availability), (lost, study.target_capacity))
        if any(target and value > allowed_complement(target) for value, target in targets):
            monitor.prove_infeasible(method)
        else:
            monitor.prove_bound({"availability": down, "capacity": lost, "cost": 0.0}[study.objective], method)

    def objectives(self) -> list[Objective]:
        return list(OBJECTIVES)

    def tradeoff(self, objectives: Sequence[Objective]) -> Tradeoff:
        return AvailabilityTradeoff(self.study, self.model, self.decision, Availability, objectives)

    def across(self, draws: Draws) -> Across | None:
        if not is_covered(self.study, draws):
            return None
        if isinstance(self.model, StructuredPlant) and "subsystems.degraded_capacity" in draws.varied:
            # Building the study for a draw refuses its reduced capacity.
            return None
        if isinstance(self.decision, Upgrading):
            return UpgradingAcross(self.study, self.decision, draws)
        assert isinstance(self.decision, Tuning)
        return TuningAcross(self.study, self.decision, draws)

    def unpruned(self, draws: Draws) -> Problem:
        """Tuning scales its designs back to the stated budget, which loses some if a price or the budget varies."""
        if self.study.tune and draws.varied & {"budget", "tune.cost_per_doubling"}:
            return Availability(self.study.model_copy(update={"budget": None}))
        return copy(self)

    def conflicts(self, monitor: Monitor) -> Iterator[Conflict]:
        """Each limit in turn becomes the objective. If none alone will do, both targets give way."""
        limits = {key: getattr(self.study, key) for key in _LIMITS if getattr(self.study, key) is not None}
        found = False
        for key, limit in limits.items():
            best = self._best({key: None, "objective": _LIMITS[key]}, monitor)
            if best:
                found = found or _needed(key, best) is not None
                yield _conflict(key, limit, best, alone=True)
        targets = {key: limit for key, limit in limits.items() if key != "budget"}
        if found:
            return
        best = self._best(dict.fromkeys(targets) | {"objective": "availability"}, monitor)
        if best:
            yield from (_conflict(key, limit, best, alone=False) for key, limit in targets.items())

    def _best(self, changes: dict[str, str | None], monitor: Monitor) -> Assessment | None:
        relaxed = Availability(self.study.model_copy(update=changes), self._stated)
        incumbent = SideQuestion(relaxed, monitor)
        if not relaxed.refuses("exact"):
            relaxed.exact(incumbent)
        else:
            relaxed.polish(relaxed.decision.today, incumbent)
        return incumbent.best


def _model_of(study: AvailabilityStudy) -> Model:
    return plant_of(study) if study.subsystems else WrittenChain(study)


def _unassured(error: float) -> str:
    size = f"each may be out by up to {error:.1g} of itself" if error < 0.5 else "they may be far out"
    return (
        "The long-run figures are not assured: the chain mixes too slowly for its size, "
        f"so {size}. Merge states that behave alike, or split the chain into independent parts."
    )


def _conflict(key: str, limit: float, best: Assessment, alone: bool) -> Conflict:
    needed = _needed(key, best)
    return Conflict(
        key, limit, needed, alone, "Even the best design is almost never up." if needed is None else "", key=key
    )


def _needed(key: str, best: Assessment) -> float | None:
    if key == "budget":
        return advised_limit(best.metrics["cost"])
    return advised_target(best.metrics["unavailability" if key == "target_availability" else "lost_capacity"])
