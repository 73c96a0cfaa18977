"""What the decision for each uncertain life rests on, and how much could still be wrong with it.

The ranges and chances are over equally likely draws of the life. What better data could be worth is the expected value
of perfect information: the mean, over the draws, of what the best interval for the posterior costs above the best one
for that very life.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any, NotRequired

import numpy as np
from typing_extensions import TypedDict

from problems.core.arrays import Floats, Ints
from problems.core.assessment import View
from problems.core.clock import checkpoint
from problems.core.errors import some_of
from problems.core.topics import Topic
from problems.models.maintenance.averaged import Averaged
from problems.models.maintenance.components import cells
from problems.models.maintenance.curves import CURVES, Curves
from problems.models.maintenance.discounting import DiscountedAge, discounted_cases
from problems.models.maintenance.plant_lives import PlantLives
from problems.models.maintenance.policies import Policy
from problems.models.posterior.belief import Belief
from problems.models.posterior.cases import Cases
from problems.models.posterior.table import NO_FAILURE_YET

_DRAWS = 377
_RANGE = (0.05, 0.95)
_NEAR_BEST = 1.05
# A known life's best interval is sought among so many ages, which finds its cost to about 0.03%.
_AGES = 160
# With no interval to judge, PM counts as paying for a life if some interval would save this share.
_WORTH_DOING = 0.01


class Grounds(TypedDict):
    """The columns that a study with uncertain lives adds to each component's row. They are None for a stated life.

    Each range runs from the 5% point to the 95% point. `near_best_from` and `near_best_to` span the intervals whose
    expected cost is within 5% of the best; the latter is None if running to failure is among them. `pm_pays_chance` is
    that of this interval beating running to failure, or with no interval, of any doing so by 1%. `value_of_data` is
    the most that knowing the life could save, per unit of time. Where downtime is minimised, it stands for cost.
    """

    failures: NotRequired[int | None]
    survivors: NotRequired[int | None]
    basis: NotRequired[str | None]
    wear_chance: NotRequired[float | None]
    reliability_low: NotRequired[float | None]
    reliability_high: NotRequired[float | None]
    cost_rate_low: NotRequired[float | None]
    cost_rate_high: NotRequired[float | None]
    downtime_rate_low: NotRequired[float | None]
    downtime_rate_high: NotRequired[float | None]
    near_best_from: NotRequired[float | None]
    near_best_to: NotRequired[float | None]
    pm_pays_chance: NotRequired[float | None]
    value_of_data: NotRequired[float | None]


class DecisionGrounds:
    """`prices` are those of a renewal and of a failure in `measure`, cost or downtime, and NaN where not given.

    `best` holds the intervals of least expected cost, if the caller has them already. `discount` is a continuous rate.
    """

    def __init__(
        self,
        lives: PlantLives,
        policy: str,
        measure: str,
        prices: tuple[Floats, Floats],
        targets: Floats,
        best: Floats | None = None,
        discount: float = 0.0,
    ) -> None:
        planned, unplanned = prices
        self._lives, self._policy_name, self._measure = lives, policy, measure
        self._planned, self._unplanned, self._targets = planned, unplanned, targets
        self._uncertain = np.array(list(lives.posteriors), dtype=np.int64)
        self._priced = self._uncertain[(planned[self._uncertain] > 0) & (unplanned[self._uncertain] >= 0)]
        self._known_best, self._discount = best, discount

    def columns(self, intervals: Floats) -> dict[str, list[Any]]:
        count = len(intervals)
        keys = ("reliability_low", "reliability_high", f"{self._measure}_rate_low", f"{self._measure}_rate_high")
        figures = {key: np.full(count, np.nan) for key in (*keys, "pm_pays_chance", "value_of_data")}
        for rows, cases in self._lives.draws(self._uncertain, _DRAWS):
            for key, values in zip(figures, self._over_draws(rows, cases, intervals[rows]), strict=True):
                figures[key][rows] = values
        figures["near_best_from"], figures["near_best_to"] = self._near_best
        return self._counts(count) | {
            key: (cells if key.startswith("reliability") else _rounded)(values) for key, values in figures.items()
        }

    def _counts(self, count: int) -> dict[str, list[Any]]:
        columns: dict[str, list[Any]] = {key: [None] * count for key in ("failures", "survivors", "basis")}
        for row, modes in self._lives.posteriors.items():
            first = modes[0][0]
            failures = sum(families[0].failures for families in modes)
            columns["failures"][row] = failures
            columns["survivors"][row] = first.failures + first.survivors - failures
            columns["basis"][row] = first.basis or None
        return columns | {"wear_chance": _rounded(self.wear_chances)}

    @cached_property
    def wear_chances(self) -> Floats:
        """A component wears out if any of its modes does."""
        posteriors = self._lives.posteriors
        of_modes = Belief.of([families for modes in posteriors.values() for families in modes]).wear_chances()
        starts = np.cumsum([0, *map(len, posteriors.values())])[:-1]
        chances = np.full(len(self._planned), np.nan)
        chances[self._uncertain] = 1 - np.multiply.reduceat(1 - of_modes, starts)
        return chances

    def _over_draws(self, rows: Ints, cases: Cases, intervals: Floats) -> Iterator[Floats]:
        """The figures of some components, in the order in which `columns` names them."""

        def by_component(values: Floats) -> Floats:
            return values.reshape(len(rows), -1)

        never = np.isinf(intervals)
        reliabilities = by_component(1 - cases.unreliability(np.where(never, 1.0, intervals)))
        yield from np.where(never, np.nan, np.quantile(reliabilities, _RANGE, axis=1))
        longest = cases.unstretched.reliable_life(cases.spread(self._targets[rows])) if self._discount else None
        if self._discount:
            cases = discounted_cases(cases, self._discount)
        curves = CURVES[self._policy_name](cases.standards)
        costs = by_component(self._costs(curves, rows, cases, intervals))
        yield from np.quantile(costs, _RANGE, axis=1, method="inverted_cdf")
        without_pm = by_component(self._costs(curves, rows, cases, np.full(len(rows), np.inf)))
        least = by_component(self._least_costs(curves, rows, cases, longest))
        pays = np.where(never[:, None], least < (1 - _WORTH_DOING) * without_pm, costs < without_pm)
        best = self._best[rows]
        yield np.where(np.isnan(best), np.nan, pays.mean(axis=1))
        at_best = costs if np.array_equal(best, intervals) else by_component(self._costs(curves, rows, cases, best))
        yield np.maximum(at_best - least, 0.0).mean(axis=1)

    def _costs(self, curves: Curves, rows: Ints, cases: Cases, intervals: Floats) -> Floats:
        """Each case's cost rate at its component's interval."""
        planned, unplanned = cases.spread(self._planned[rows]), cases.spread(self._unplanned[rows])
        finite = np.isfinite(intervals)
        with np.errstate(invalid="ignore"):
            costs = np.where(unplanned == 0, 0.0, unplanned * curves.run_to_failure_rates[cases.standard])
        if finite.any():
            cycle = curves.cycle(
                cases.unstretched, cases.standard, cases.standard_ages(np.where(finite, intervals, 1.0))
            )
            with_pm = (planned * cycle.renewals + unplanned * cycle.failures) / cycle.length
            costs = np.where(np.repeat(finite, cases.sizes), with_pm, costs)
        return np.asarray(costs / cases.stretch - unplanned * self._discount)

    def _least_costs(self, curves: Curves, rows: Ints, cases: Cases, reliable_lives: Floats | None) -> Floats:
        """Each case's cost rate at the best interval for it alone, within its target.

        Discounted standards do not tell when a target is reached, so for those `reliable_lives` does.
        """
        standards = curves.standards
        ages = np.geomspace(np.maximum(standards.time_at(1e-7), 1e-100), curves.last_ages, _AGES)
        cycle = curves.cycle(standards, np.arange(len(standards)), ages)
        renewals, failures = (cycle.renewals / cycle.length).T.copy(), (cycle.failures / cycle.length).T.copy()
        # The cost of a standard life serves for every stretch of it.
        pairs, pair_of_case = np.unique(
            np.repeat(rows, cases.sizes) * len(standards) + cases.standard, return_inverse=True
        )
        row, standard = np.divmod(pairs, len(standards))
        planned, unplanned, targets = self._planned[row], self._unplanned[row], self._targets[row]
        with np.errstate(invalid="ignore"):
            least = np.where(unplanned == 0, 0.0, unplanned * curves.run_to_failure_rates[standard])
        longest = np.full(len(pairs), np.inf)
        held = np.flatnonzero(targets > 0)
        if len(held):
            lives = standards[standard[held]]
            longest[held] = (
                lives.reliable_life(targets[held]) if reliable_lives is None else reliable_lives[standard[held]]
            )
            cycle = curves.cycle(lives, standard[held], longest[held])
            least[held] = (planned[held] * cycle.renewals + unplanned[held] * cycle.failures) / cycle.length
        for start in range(0, len(pairs), 500):
            part = slice(start, start + 500)
            costs = planned[part, None] * renewals[standard[part]] + unplanned[part, None] * failures[standard[part]]
            if len(held):
                costs[ages.T[standard[part]] > longest[part, None]] = np.inf
            least[part] = np.minimum(least[part], costs.min(axis=1))
        return np.asarray(least[pair_of_case] / cases.stretch - unplanned[pair_of_case] * self._discount)

    def _expected(self, rows: Ints) -> Policy:
        """The expected cost of these components."""
        lives = self._lives.believed
        chosen = lives if len(rows) == len(lives) else lives[rows]
        if self._discount:
            return DiscountedAge(
                chosen, self._planned[rows], self._unplanned[rows], self._longest[rows], self._discount
            )
        return Averaged(chosen, self._planned[rows], self._unplanned[rows], self._longest[rows], self._curves)

    @cached_property
    def _curves(self) -> Curves:
        return self._lives.curves(self._policy_name, self._lives.believed)

    @cached_property
    def _longest(self) -> Floats:
        return self._lives.reliable_lives(self._targets)

    @cached_property
    def _best(self) -> Floats:
        """The interval of least expected cost; NaN without prices."""
        best = np.full(len(self._planned), np.nan)
        rows = self._priced
        if len(rows):
            known = self._known_best
            best[rows] = self._expected(rows).optimum(checkpoint).intervals if known is None else known[rows]
        return best

    @cached_property
    def _near_best(self) -> Floats:
        """From the best interval, go out each way to where the expected cost first passes 5% above its least."""
        span = np.full((2, len(self._planned)), np.nan)
        rows = self._priced
        if not len(rows):
            return span
        policy = self._expected(rows)
        ceiling = _NEAR_BEST * policy.cost(self._best[rows])
        best = np.minimum(self._best[rows], policy.end)

        def overrun(ages: Floats, which: Ints) -> Floats:
            some = self._expected(rows[which])
            return some.priced(*some.events(ages)) / ceiling[which] - 1

        with np.errstate(divide="ignore", invalid="ignore"):
            # Far beyond the typical life the curve is flat, and need not be walked in small steps.
            typical = policy.lives.mttf
            start = np.where(np.isinf(self._best[rows]), np.minimum(best, 8 * typical), best)
            start = np.where(overrun(start, np.arange(len(rows))) > 0, best, start)
            shortest = _first_crossing(overrun, start, policy.start / _NEAR_BEST**2)
            longest = _first_crossing(overrun, best, policy.end)
        span[0, rows] = np.where(ceiling > 0, shortest, np.nan)
        span[1, rows] = np.where(policy.optional & (longest == policy.end), np.nan, longest)
        return span


def _first_crossing(overrun: Callable[[Floats, Ints], Floats], start: Floats, end: Floats) -> Floats:
    """The first age from `start` towards `end` at which `overrun` turns positive, or `end`. The steps lengthen."""
    from scipy.optimize.elementwise import find_root

    inside, outside = start.copy(), np.full(len(start), np.nan)
    walking = np.flatnonzero(start != end)
    reach = 0.2
    while len(walking):
        towards = np.log(end[walking] / inside[walking])
        ages = np.where(np.abs(towards) <= reach, end[walking], inside[walking] * np.exp(np.sign(towards) * reach))
        crossed = overrun(ages, walking) > 0
        outside[walking[crossed]], inside[walking[~crossed]] = ages[crossed], ages[~crossed]
        walking = walking[~crossed & (ages != end[walking])]
        reach *= 1.5
    rows = np.flatnonzero(np.isfinite(outside))
    if len(rows):
        bracket = np.sort([inside[rows], outside[rows]], axis=0)
        found = find_root(overrun, tuple(bracket), args=(rows,), tolerances={"xrtol": 1e-3, "fatol": 1e-5})
        inside[rows] = np.where(found.success, found.x, inside[rows])
    return inside


def _rounded(values: Floats) -> list[float | None]:
    """To the four digits that a figure from draws can bear."""
    return [None if value is None else float(f"{value:.4g}") for value in cells(values)]


def grounds_views(columns: dict[str, list[Any]]) -> Iterator[View]:
    ranges = [f"{figure}_{end}" for figure in ("reliability", "cost_rate", "downtime_rate") for end in ("low", "high")]
    tables = {
        "What each decision rests on": ["failures", "survivors", "wear_chance", "pm_pays_chance", "basis"],
        "What is left open (a true figure is between low and high 9 times in 10)": [
            *ranges,
            *("near_best_from", "near_best_to", "value_of_data"),
        ],
    }
    for title, wanted in tables.items():
        filled = [key for key in wanted if any(cell is not None for cell in columns.get(key, ()))]
        yield View("components", title, ("component", *filled))


def grounds_notes(lives: PlantLives, confidence: float | None, targets: Floats) -> Iterator[str]:
    if not lives.is_uncertain:
        return
    if lives.decides_on_expected:
        yield (
            "Figures are means over every life that the evidence leaves open, and the decision is the best on that "
            "average. For the true life it may not be: value of data is the most that knowing it could save."
        )
    else:
        yield "Figures take each point fit as the truth. The ranges and chances show what the evidence leaves open."
    if np.isfinite(targets).any():
        if confidence:
            yield f"An uncertain life meets its target with a chance of {confidence:g}. The limits show that figure."
        elif lives.decides_on_expected:
            yield "An uncertain life meets its target on average. For an assurance, give a confidence."


def grounds_warnings(lives: PlantLives, names: Sequence[str]) -> Iterator[str]:
    unfailed = [names[row] for row, modes in lives.posteriors.items() if NO_FAILURE_YET in modes[0][0].basis]
    if unfailed:
        yield Topic.FEW_FAILURES.warning(
            f"No failure has been seen of {some_of(unfailed)}, so each life is taken as if one were about to come. "
            "That errs on the safe side, and the interval may be far too short. A range for the scale would say more.",
            unfailed,
        )
