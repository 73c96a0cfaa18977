"""The kind `reliability-redundancy`: how many units each subsystem gets, and how reliable a unit is worth buying."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from problems.core.advice import advised_limit, dotted
from problems.core.arrays import Floats
from problems.core.assessment import Assessment, Conflict, Constraint, Solution, Summary, View
from problems.core.contract import Method, Monitor, Problem, Scores
from problems.core.errors import Fault, refuse, some_of, unknown
from problems.core.linear import LinearModel
from problems.core.schema import validate
from problems.core.space import Integer, Real, SearchSpace
from problems.core.tolerance import excess
from problems.kinds.reliability_redundancy.grid import Refinement, relax
from problems.kinds.reliability_redundancy.model import RESOURCES, Model
from problems.kinds.reliability_redundancy.search import CountSearch
from problems.kinds.reliability_redundancy.study import RrapSolution, RrapStudy
from problems.methods.allocation.linear import too_large

MOST_LINEAR_SUBSYSTEMS = 8


class ReliabilityRedundancy(Problem):
    kind = "reliability-redundancy"
    schema = RrapStudy
    study: RrapStudy
    sense = "max"
    is_probability = True
    # The linear model is a grid, so it proves nothing.
    proof_order = ("exact",)
    worth_searching = False

    def __init__(self, study: RrapStudy) -> None:
        super().__init__(study)
        self.model = Model(study)

    @cached_property
    def space(self) -> SearchSpace:
        """The counts, then the square root of each subsystem's claim on the cost limit."""
        model = self.model
        ranges = zip(model.names, model.fewest, model.most_that_fit, strict=True)
        counts = [Integer(f"units of {name}", int(low), int(high)) for name, low, high in ranges]
        return SearchSpace([*counts, *(Real(f"share of {name}", 0.0, 1.0) for name in model.names)])

    def _designs(self, points: Floats) -> tuple[Floats, Floats]:
        counts, roots = np.split(points, 2, axis=-1)
        return counts, self.model.bought(counts, self.model.spend(counts, roots**2))

    def evaluate(self, points: Floats) -> Scores:
        model, design = self.model, self._designs(points)
        limited = np.isfinite(model.limits)
        violation = excess(model.uses(*design).sum(axis=1)[:, limited], model.limits[limited]).sum(axis=1)
        return Scores(model.unreliability(*design), violation)

    def decode(self, point: Floats) -> Solution:
        return self.model.solution(*self._designs(point))

    def encode(self, solution: Solution) -> Floats:
        model, (counts, reliability) = self.model, self._read(solution)
        counts = counts.clip(model.fewest, model.most_that_fit)
        costs = model.costs(counts, reliability.clip(model.poorest, model.best))
        return np.concatenate([counts, np.sqrt(costs / (costs.max() or 1.0))])

    def _read(self, solution: Solution) -> tuple[Floats, Floats]:
        design, names, faults = validate(RrapSolution, solution), self.model.names, []
        for key, given in (("counts", design.counts), ("reliability", design.reliability)):
            faults += [unknown((key, name), "subsystem", name, names) for name in given if name not in names]
            if missing := [repr(name) for name in names if name not in given]:
                faults.append(Fault((key,), f"no value is given for {some_of(missing)}", "Give one for each."))
        refuse(faults)
        return np.array([float(design.counts[n]) for n in names]), np.array([design.reliability[n] for n in names])

    def _out_of_range(self, counts: Floats, reliability: Floats) -> Iterator[Constraint]:
        model = self.model
        for noun, values, lows, highs in (
            ("units", counts, model.fewest, model.most),
            ("reliability", reliability, model.poorest, model.best),
        ):
            # No tolerance: near 1 it would let in units far better than the best.
            for name, value, low, high in zip(model.names, values.tolist(), lows.tolist(), highs.tolist(), strict=True):
                if value < low:
                    yield Constraint(f"min_{noun} of {name}", value, ">=", low, False, value - low)
                if value > high:
                    yield Constraint(f"max_{noun} of {name}", value, "<=", high, False, high - value)

    def assess(self, solution: Solution) -> Assessment:
        model, structure, (counts, reliability) = self.model, self.model.structure, self._read(solution)
        fails, uses = (1 - reliability) ** counts, model.uses(counts, reliability)
        totals = {name: math.fsum(use) for name, use in zip(RESOURCES, uses.T, strict=True)}
        rows = [
            {
                "subsystem": name,
                "units": int(counts[at]),
                "unit_reliability": float(reliability[at]),
                "unit_mean_life": -model.mission_time / math.log(reliability[at]),
                "reliability": float(1 - fails[at]),
                "unreliability": float(fails[at]),
                **dict(zip(RESOURCES, uses[at].tolist(), strict=True)),
                **importance,
            }
            for at, (name, importance) in enumerate(zip(model.names, structure.importance(fails), strict=True))
        ]
        limits = zip(RESOURCES, model.limits.tolist(), strict=True)
        constraints = [Constraint.at_most(name, totals[name], limit) for name, limit in limits if limit < math.inf]
        unreliability = float(structure.unreliability(fails))
        columns = ("subsystem", "units", "unit_reliability", "unreliability", "cost", "fussell_vesely")
        unit = self.study.time_unit + "s" * (model.mission_time != 1)
        summary = Summary(
            f"Fit {some_of([f'{count:g} of {name}' for name, count in zip(model.names, counts, strict=True)])}, "
            "at the unit reliabilities listed.",
            "reliability",
            ("unreliability",),
            (View("subsystems", "Subsystems", columns, verbatim=("unit_reliability",)),),
            (
                f"The mission lasts {model.mission_time:g} {unit}, with no repair.",
                "All units are active, and fail independently at constant rates.",
                *structure.notes,
            ),
        )
        works = 1 - unreliability if unreliability < 0.5 else float(structure.reliability(fails))
        figures = {
            "reliability": works,
            "unreliability": unreliability,
            "units": int(counts.sum()),
            "resources": totals,
        }
        return Assessment(
            works,
            [*constraints, *self._out_of_range(counts, reliability)],
            {**figures, "subsystems": rows, **structure.metrics(model.names, fails)},
            unreliability,
            summary,
        )

    def refuses(self, method: Method) -> str | None:
        if method != "linear" or self.model.structure.is_series:
            return None
        if self.model.size > MOST_LINEAR_SUBSYSTEMS:
            return (
                f"it has {self.model.size} subsystems that are not all in series, and the limit for a linear model "
                f"on a grid is {MOST_LINEAR_SUBSYSTEMS}"
            )
        return too_large(self.model.structure)

    def _offer_least(self, monitor: Monitor) -> bool:
        """Every use grows with count and reliability, so the least design fits or none does."""
        if not (fits := monitor.offer(self.model.solution(self.model.fewest, self.model.poorest))):
            monitor.prove_infeasible("the fewest and poorest units already break a limit")
        return fits

    def exact(self, monitor: Monitor) -> None:
        if not self._offer_least(monitor):
            return
        model, search = self.model, CountSearch(self.model, monitor)
        # In a series the relaxation is quick and all but finds the best counts, so it goes first.
        search.start()
        if not model.structure.is_series:
            search.explore()
            search.finish()
        for counts, reliability in relax(model, monitor):
            search.descend(counts, model.costs(counts, reliability))
        if model.structure.is_series and not model.cost_is_slack:
            search.explore()
        search.finish()

    def linear(self, monitor: Monitor) -> LinearModel:
        self._offer_least(monitor)
        return Refinement(self.model).first()

    def polish(self, solution: Solution, monitor: Monitor) -> None:
        counts, roots = np.split(self.encode(solution), 2)
        if self.model.fits(counts):
            search = CountSearch(self.model, monitor)
            search.descend(counts, roots**2)
            search.finish()

    def conflicts(self, monitor: Monitor) -> Iterator[Conflict]:
        model = self.model
        short = np.flatnonzero(model.least > model.capacities).tolist()
        for at in short:
            name, needed = RESOURCES[at], advised_limit(float(model.least[at]))
            yield Conflict(name, float(model.limits[at]), needed, len(short) == 1, key=dotted("limits", name))
