"""The kind `capacity-redundancy`: the cheapest units whose capacities meet a varying demand often enough.

unavailability = Σ share(level) · [1 − Π over subsystems (1 − P(capacity < level))]

The exact method lists each subsystem's undominated options (`options`), then picks one a subsystem
(`dynamic_programming`). With a single level, −ln(1 − miss) adds along the series, and the choice is a knapsack.
"""

import copy
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, reduce
from itertools import islice

import numpy as np

from problems.core.advice import advised_target
from problems.core.arrays import Floats, Ints
from problems.core.assessment import Assessment, Conflict, Solution
from problems.core.clock import checkpoint
from problems.core.contract import Across, Method, Monitor, Problem, Scores
from problems.core.errors import Fault, UnsupportedError, refuse
from problems.core.linear import LinearModel
from problems.core.question import DESIGN, Question
from problems.core.ranges.draws import Draws
from problems.core.space import Integer, SearchSpace
from problems.core.tolerance import allowed_complement
from problems.core.tradeoffs import Objective, Tradeoff
from problems.kinds.capacity_redundancy.across import COVERED, CapacityAcross
from problems.kinds.capacity_redundancy.assessment import assess_units, read_units, solution_of
from problems.kinds.capacity_redundancy.dynamic_programming import EASED, cheapest, most_available
from problems.kinds.capacity_redundancy.options import Options, every_option, list_options
from problems.kinds.capacity_redundancy.study import MOST_SUBSYSTEMS, MOST_TYPES, CapacityComponent, CapacityStudy
from problems.kinds.capacity_redundancy.supply import Supply, hazard, in_series
from problems.kinds.capacity_redundancy.tradeoff import OBJECTIVES, CapacityTradeoff
from problems.methods.knapsack.model import Knapsack

MOST_MIXES = 700_000
_FIRST_MIXES = 30_000
_METHOD = "dynamic programme with dominance"


class CapacityRedundancy(Problem):
    kind = "capacity-redundancy"
    question = Question(
        "How much capacity should I install?",
        "The cheapest mix of unit sizes that meets a varying demand often enough.",
        topic=DESIGN,
        example="capacity",
    )
    schema = CapacityStudy
    main_keys = ("mixing",)
    study: CapacityStudy

    def __init__(self, study: CapacityStudy) -> None:
        super().__init__(study)
        types: dict[str, list[CapacityComponent]] = defaultdict(list)
        for unit in study.components:
            types[unit.subsystem].append(unit)
        self.supplies = [Supply(name, units, [row.level for row in study.demand]) for name, units in types.items()]
        refuse(self._faults())
        total = math.fsum(row.duration for row in study.demand)
        shares: dict[float, float] = defaultdict(float)
        for row in study.demand:
            if row.level and row.duration:
                shares[row.level] += row.duration / total
        #: The distinct levels that can be missed, rising, and the share of time of each.
        self.levels = sorted(shares) or [0.0]
        self.weights = np.array([shares[level] for level in self.levels])
        self.allowed = allowed_complement(study.target_availability)
        self._listed: list[Options] = []

    def _faults(self) -> Iterator[Fault]:
        if not any(row.duration for row in self.study.demand):
            yield Fault(("demand",), "every duration is 0", "Give at least one level a duration.")
        if len(self.supplies) > MOST_SUBSYSTEMS:
            cause = f"there are {len(self.supplies):,} subsystems"
            yield Fault(("components",), cause, f"Give at most {MOST_SUBSYSTEMS}.")
        for supply in self.supplies:
            if len(supply.types) > MOST_TYPES:
                cause = f"subsystem {supply.name!r} has {len(supply.types):,} types"
                yield Fault(("components",), cause, f"Give at most {MOST_TYPES}.")
        seen = set()
        for row, unit in enumerate(self.study.components):
            if (unit.subsystem, unit.name) in seen:
                cause = f"duplicate name {unit.name!r} in subsystem {unit.subsystem!r}"
                yield Fault(("components", row, "name"), cause, "Rename or remove one of the two.")
            seen.add((unit.subsystem, unit.name))

    def _list_options(self, supply: Supply, most_mixes: int, check: Callable[[], None]) -> Options:
        check()
        merged = Supply(supply.name, supply.types, self.levels)
        return list_options(merged, self.study.max_units, self.study.mixing, most_mixes, check)

    def _options(self, check: Callable[[], None] = checkpoint) -> list[Options]:
        """The options of every subsystem. A listing that is interrupted resumes at the subsystem it had reached."""
        for supply in self.supplies[len(self._listed) :]:
            self._listed.append(self._list_options(supply, MOST_MIXES, check))
        return self._listed

    def _solution(self, picks: Ints, listed: Sequence[Options] = ()) -> Solution:
        return solution_of(self.supplies, listed or self._options(), picks)

    @cached_property
    def _genes(self) -> list[Ints]:
        """For each subsystem, the options that do not break the target alone (or else its best), by rising cost."""
        losses = [options.rows[:, 1:] @ self.weights for options in self._options()]
        return [np.flatnonzero(loss <= max(self.allowed, loss.min())) for loss in losses]

    @cached_property
    def _gene_rows(self) -> list[Floats]:
        return [options.rows[genes] for options, genes in zip(self._options(), self._genes, strict=True)]

    @cached_property
    def space(self) -> SearchSpace:
        pairs = zip(self.supplies, self._genes, strict=True)
        return SearchSpace([Integer(supply.name, 0, len(genes) - 1) for supply, genes in pairs])

    def evaluate(self, points: Floats) -> Scores:
        chosen = [rows[genes] for rows, genes in zip(self._gene_rows, points.astype(np.int64).T, strict=True)]
        unavailability = reduce(in_series, (rows[:, 1:] for rows in chosen)) @ self.weights
        # Unavailability spans decades, so the violation is a logarithm.
        violation = np.log1p(np.maximum(unavailability - self.allowed, 0.0) / self.allowed)
        return Scores(np.sum([rows[:, 0] for rows in chosen], axis=0), violation)

    def decode(self, point: Floats) -> Solution:
        return self._solution(np.array([genes[int(gene)] for genes, gene in zip(self._genes, point, strict=True)]))

    def encode(self, solution: Solution) -> Floats:
        point = []
        design = read_units(self.supplies, solution)
        for supply, counts, options, genes in zip(self.supplies, design, self._options(), self._genes, strict=True):
            same = (options.counts[genes] == counts).all(axis=1)
            if same.any():
                point.append(same.argmax())
                continue
            # Failing the design itself, the most available option that costs no more.
            rows = options.rows[genes]
            no_dearer = rows[:, 0] <= supply.costs @ counts * (1 + 1e-12)
            losses = np.where(no_dearer, rows[:, 1:] @ self.weights, np.inf)
            point.append(losses.argmin())
        return np.array(point, dtype=float)

    def assess(self, solution: Solution) -> Assessment:
        return assess_units(self.study, self.supplies, read_units(self.supplies, solution))

    def objectives(self) -> list[Objective]:
        return list(OBJECTIVES)

    def tradeoff(self, objectives: Sequence[Objective]) -> Tradeoff:
        return CapacityTradeoff(self.supplies, self._options, self.weights, self.allowed, objectives)

    def across(self, draws: Draws) -> Across | None:
        return CapacityAcross(self.study, self.supplies, draws) if draws.varied <= COVERED else None

    def unpruned(self, draws: Draws) -> Problem | None:
        """Where neither a subsystem nor the demand has a range, a dominated option is dominated in every draw."""
        ranged = {self.study.components[int(path[1])].subsystem for path in draws.paths if path[0] == "components"}
        demand_varies = any(path[0] == "demand" for path in draws.paths)
        listed = []
        for supply in self.supplies:
            if demand_varies or supply.name in ranged:
                merged = Supply(supply.name, supply.types, self.levels)
                options = every_option(merged, self.study.max_units, self.study.mixing, checkpoint)
            else:
                options = self._list_options(supply, MOST_MIXES, checkpoint)
            if options is None or options.unlisted is not None:
                return None
            listed.append(options)
        wider = copy.copy(self)
        for cached in ("space", "_gene_rows"):
            vars(wider).pop(cached, None)
        wider._listed = listed
        wider._genes = [np.arange(len(options.rows)) for options in listed]
        return wider

    def refuses(self, method: Method) -> str | None:
        if method == "linear" and len(self.levels) > 1:
            return "with several levels of demand the availability is a sum of products, which is not linear"
        return None

    def exact(self, monitor: Monitor) -> None:
        cost = math.inf
        type_counts = [len(supply.types) for supply in self.supplies]
        mixes = [math.comb(types + self.study.max_units, types) for types in type_counts]
        if self.study.mixing and max(mixes) > _FIRST_MIXES:
            # The cheapest mixes are quick to list, and often enough for the proof.
            first = [self._list_options(supply, _FIRST_MIXES, monitor.check) for supply in self.supplies]
            cost, bound = self._search(first, cost, monitor, passes=2)
            if bound >= cost:
                return
        self._search(self._options(monitor.check), cost, monitor)

    def _search(
        self, options: Sequence[Options], cost: float, monitor: Monitor, passes: int | None = None
    ) -> tuple[float, float]:
        """Report designs that cost less than `cost`, and bounds. Returns the least cost and the last bound."""

        def offer(picks: Ints) -> bool:
            return monitor.offer(self._solution(picks, options))

        def prove(bound: float) -> float:
            if math.isinf(bound):
                monitor.prove_infeasible(_METHOD)
            else:
                monitor.prove_bound(bound, _METHOD)
            return bound

        listed = [option.rows for option in options]
        relaxed = [option.relaxed for option in options]
        safest = np.array([(rows[:, 1:] @ self.weights).argmin() for rows in listed])
        if offer(safest):
            cost = min(cost, math.fsum(rows[pick, 0] for rows, pick in zip(listed, safest, strict=True)))
        else:
            _, _, least_unavailability = most_available(relaxed, self.weights, monitor.check)
            if least_unavailability > self.allowed * EASED:
                return cost, prove(math.inf)
        # Where mixes are unlisted, designs come from the listed options and bounds from the relaxed ones.
        complete = all(option.unlisted is None for option in options)
        bound = 0.0
        if not complete:
            first_pass = next(cheapest(relaxed, self.weights, self.allowed, monitor.check, cost))
            bound = prove(first_pass.bound)
        for incumbent in islice(cheapest(listed, self.weights, self.allowed, monitor.check, cost, offer), passes):
            cost = incumbent.cost
            if complete:
                bound = prove(incumbent.bound)
        if not complete:
            for incumbent in islice(cheapest(relaxed, self.weights, self.allowed, monitor.check, cost), passes):
                bound = prove(incumbent.bound)
        return cost, bound

    def linear(self, monitor: Monitor) -> LinearModel:
        reason = self.refuses("linear")
        if reason:
            raise UnsupportedError(reason)
        options = self._options(monitor.check)
        if any(option.unlisted is not None for option in options):
            raise UnsupportedError("a subsystem has too many mixes of units to list")
        groups = [np.column_stack([option.rows[:, 0], hazard(option.rows[:, 1])]) for option in options]
        if self.weights[0] > self.allowed:
            knapsack = Knapsack(groups, hazard(self.allowed / self.weights))
        else:  # There is a demand so seldom that even missing it always meets the target.
            knapsack = Knapsack([group * [1, 0] for group in groups], np.ones(1))
        return knapsack.linear(self._solution, [supply.name for supply in self.supplies], ["target_availability"])

    def conflicts(self, monitor: Monitor) -> Iterator[Conflict]:
        options = self._options(monitor.check)
        picks, loss, floor = most_available([option.rows for option in options], self.weights, monitor.check)
        if any(option.unlisted is not None for option in options):
            floor = most_available([option.relaxed for option in options], self.weights, monitor.check)[2]
        best = self.assess(self._solution(picks)).metrics
        weakest = max(best["subsystems"], key=lambda row: row["unavailability"])["subsystem"]
        detail = f"With max_units = {self.study.max_units} the weakest subsystem is {weakest!r}."
        if floor < loss * (1 - 1e-9):
            detail += f" This is the best design found; none has an unavailability below about {floor:.3g}."
        needed = advised_target(best["unavailability"])
        if needed is None:
            detail += " It needs more or larger units to meet the demand at all."
        key = "target_availability"
        yield Conflict(key, self.study.target_availability, needed, detail=detail, key=key)
