"""Moving rates from their present values towards their best, at a cost for each doubling."""

import math
from typing import Any

import numpy as np

from problems.core.arrays import Floats
from problems.core.assessment import Constraint, Solution, View
from problems.core.errors import Fault, InputError, refuse, repeated, unknown
from problems.core.rounded_designs import ROUNDING_NOTE
from problems.core.schema import Keys, validate
from problems.core.space import Real, SearchSpace
from problems.core.text import listed
from problems.core.units import Units, money_text
from problems.kinds.availability.decision import NO_SUBSYSTEMS, OFF_SERIES, SHARED_CREWS, Decision, Purchase
from problems.kinds.availability.model import Model, Outage
from problems.kinds.availability.plant import AFFORDABLE, Plant
from problems.kinds.availability.study import AvailabilityStudy, Figure
from problems.models.birth_death import RATES

_NUDGE = 1e-3
_MOST_NAMED = 3
_IN_WORDS = {"mtbf": "MTBF", "mttr": "repair time"}
_AT_CORNER = "Every rate goes as far as it can: where no budget binds, that is the optimum of a plant as a rule."


class _BySubsystem(Keys):
    rates: dict[str, dict[str, Figure]]


class _ByName(Keys):
    rates: dict[str, Figure]


class Tuning(Decision):
    """A gene is the share of the way, in doublings, from a rate's present value to its best.

    A point that overspends is scaled back to the budget, so every point is a design that keeps to it.

    In one draw of a study with ranges, `stated` is the tuning at the stated values. A design is written, and priced, as
    so many doublings from those, and it moves the drawn rate by the same factor.
    """

    view = View("rates", "Rates to aim for", verbatim=("value",))

    def __init__(self, study: AvailabilityStudy, model: Model, stated: "Tuning | None" = None) -> None:
        self.model, self.rows, self.budget, self.batch_size = model, study.tune, study.budget, model.batch_size
        self._units = Units.of(vars(study))
        parameters, faults = [], list[Fault]()
        for number, row in enumerate(self.rows):
            try:
                parameters.append((stated or self).model.parameter(row.subsystem, row.rate, ("tune", number)))
            except InputError as error:
                faults += error.faults
        refuse(faults)
        self.columns = np.array([parameter.index for parameter in parameters], dtype=np.int64)
        self.present = np.array([parameter.present for parameter in parameters])
        given_best = np.array([row.best for row in self.rows])
        self.best: Floats = stated.best if stated else given_best
        self._signs = np.array([parameter.sign for parameter in parameters])
        self._paid_reach = self._signs * np.log(self.best / self.present)
        #: The doublings that each one paid for delivers: 1, unless `best` is drawn from a range.
        self.delivered = self.delivered_by(given_best)
        #: The change of each log rate, and the cost, of going all the way.
        self.reach = self._paid_reach * self.delivered
        self.prices = np.array([row.cost_per_doubling for row in self.rows])
        self.full_costs = self.prices * np.abs(self._paid_reach) / math.log(2)
        self.labels = [f"{row.rate} of {row.subsystem}" if row.subsystem else row.rate for row in self.rows]
        first = dict(zip(self.columns[::-1].tolist(), self.labels[::-1], strict=True))
        faults += repeated((first[column] for column in self.columns.tolist()), "tune", "rate")
        if isinstance(model, Plant):
            # Odd columns hold the rates of repair, which are better when higher.
            for number in np.flatnonzero(self.reach * np.where(self.columns % 2, 1, -1) < -1e-12).tolist():
                cause = f"{self.best[number]:g} is worse than the present {self.present[number]:g}"
                faults.append(Fault(("tune", number, "best"), cause, "Give the best value that money can buy."))
        refuse(faults)
        movable = (self.reach != 0) & ((self.prices == 0) | (self.budget != 0))
        genes = [Real(label, 0.0, float(free)) for label, free in zip(self.labels, movable, strict=True)]
        self.space = SearchSpace(genes or [Real("nothing", 0.0, 0.0)])
        self.today = self._solution(self.present)

    @property
    def entangled(self) -> str | None:
        if not isinstance(self.model, Plant):
            return NO_SUBSYSTEMS
        if not self.model.is_series:
            return OFF_SERIES
        return SHARED_CREWS if self.model.coupled else None

    def delivered_by(self, best: Floats) -> Floats:
        """How far these best values reach, as shares of the stated reach. One beyond today's value delivers nothing."""
        reach = self._signs * np.log(best / self.present)
        shares = np.divide(reach, self._paid_reach, out=np.ones_like(reach), where=self._paid_reach != 0)
        return np.asarray(np.maximum(shares, 0.0))

    def within_budget(self, points: Floats) -> Floats:
        shares = points[:, : len(self.rows)]
        if self.budget is None:
            return shares
        spent = (shares * self.full_costs).sum(axis=1, keepdims=True)
        scale = np.divide(self.budget, spent, out=np.ones_like(spent), where=spent > self.budget)
        return np.where(self.prices > 0, shares * scale, shares)

    def outage(self, shares: Floats, with_capacity: bool) -> Outage:
        log_rates = np.tile(self.model.present, (len(shares), 1))
        log_rates[:, self.columns] += shares * self.reach
        return self.model.outage(log_rates, with_capacity)

    def measure(self, points: Floats, with_capacity: bool) -> tuple[Floats, Outage]:
        shares = self.within_budget(points)
        return shares @ self.full_costs, self.outage(shares, with_capacity)

    def decode(self, point: Floats) -> Solution:
        shares = self.within_budget(point[None])[0]
        values = self.present * (self.best / self.present) ** np.where(shares < 1e-12, 0.0, shares)
        return self._solution(np.where(shares > 1 - 1e-12, self.best, values))

    def _solution(self, values: Floats) -> Solution:
        rates: dict[str, Any] = {}
        for row, value in zip(self.rows, values.tolist(), strict=True):
            table = rates.setdefault(row.subsystem, {}) if row.subsystem else rates
            table[row.rate] = value
        return {"rates": rates}

    def _values(self, solution: Solution) -> Floats:
        """A rate that the solution leaves out stays as it is."""
        if isinstance(self.model, Plant):
            given: dict[tuple[str, str], float] = {}
            for subsystem, rates in validate(_BySubsystem, solution).rates.items():
                given |= {(subsystem, rate): value for rate, value in rates.items()}
        else:
            given = {("", rate): value for rate, value in validate(_ByName, solution).rates.items()}
        keys = {(row.subsystem or "", row.rate): number for number, row in enumerate(self.rows)}
        refuse(
            unknown(("rates", *filter(None, key)), "tunable rate", " of ".join(filter(None, key[::-1])), self.labels)
            for key in given
            if key not in keys
        )
        return np.array([given.get(key, self.present[number]) for key, number in keys.items()])

    def encode(self, solution: Solution) -> Floats:
        moved = self._signs * np.log(self._values(solution) / self.present)
        shares = np.divide(moved, self._paid_reach, out=np.zeros(len(moved)), where=self._paid_reach != 0)
        return np.asarray(np.resize(shares, self.space.width).clip(0, self.space.high))

    def moves(self, solution: Solution) -> tuple[Floats, list[Constraint]]:
        """The change of each log rate that a solution pays for, and the ends of their ranges that it passes."""
        values = self._values(solution)
        return self._signs * np.log(values / self.present), self._broken(values)

    def _broken(self, values: Floats) -> list[Constraint]:
        lowest, highest = np.minimum(self.present, self.best), np.maximum(self.present, self.best)
        rules = []
        for n in np.flatnonzero((values < lowest) | (values > highest)).tolist():
            rules.append(Constraint.at_least(self.labels[n], values[n], lowest[n]))
            rules.append(Constraint.at_most(self.labels[n], values[n], highest[n]))
        return [rule for rule in rules if not rule.satisfied]

    def apply(self, solution: Solution) -> Purchase:
        values = self._values(solution)
        moved = np.log(values / self.present)
        log_rates = self.model.present.copy()
        log_rates[self.columns] += self._signs * moved * self.delivered
        costs = self.prices * np.abs(moved) / math.log(2)
        at_best = np.isclose(values, self.best, rtol=1e-9, atol=0)
        gains = self._gains(log_rates)
        rows = []
        for n, row in enumerate(self.rows):
            gain = (
                None if at_best[n] or not row.cost_per_doubling or gains is None else gains[n] / row.cost_per_doubling
            )
            rows.append(
                ({"subsystem": row.subsystem} if row.subsystem else {})
                | {"rate": row.rate, "present": self.present[n], "value": values[n], "best": row.best}
                | {"cost": costs[n], "gain_per_cost": gain}
            )
        cost, is_changed = math.fsum(costs), np.abs(moved) > 1e-9
        notes = [ROUNDING_NOTE] if (is_changed & ~at_best).any() else []
        if is_changed.any() and at_best.all() and isinstance(self.model, Plant):
            notes.append(_AT_CORNER)
        sentence = self._sentence(np.where(is_changed, moved, 0.0), costs)
        return Purchase(self.model, log_rates, cost, self._broken(values), rows, sentence, tuple(notes))

    def _sentence(self, moved: Floats, costs: Floats) -> str:
        """Which rates go which way, with the dearest changes first."""
        subsystems: dict[str, list[str]] = {}
        for n in np.argsort(-costs, kind="stable").tolist():
            row = self.rows[n]
            if not moved[n]:
                continue
            verb = "raise" if moved[n] > 0 else "lower"
            if row.subsystem:
                words = _IN_WORDS.get(row.rate, row.rate.replace("_", " "))
                subsystems.setdefault(f"{verb} the {words} of", []).append(row.subsystem)
            else:
                subsystems.setdefault(verb, []).append(row.rate)
        if not subsystems:
            return "Change nothing."
        changes = "; ".join(f"{change} {listed(names, _MOST_NAMED)}" for change, names in subsystems.items())
        cost = math.fsum(costs)
        return f"Spend {money_text(cost, self._units)} to {changes}." if cost else f"At no cost, {changes}."

    def _gains(self, log_rates: Floats) -> Floats | None:
        """The rise in availability for each doubling towards the best, by central differences."""
        model, count = self.model, len(self.rows)
        if not count or 2 * count * model.chain_size > AFFORDABLE:
            return None
        if isinstance(model, Plant) and not model.coupled:
            nudges = _NUDGE * np.eye(len(RATES))
            lower, higher = (model.shifted(log_rates, sign * nudges).ravel()[self.columns] for sign in (-1, 1))
        else:
            nudges = _NUDGE * (self.columns[:, None] == np.arange(len(log_rates)))
            lower, higher = (model.outage(log_rates + sign * nudges).unavailability for sign in (-1, 1))
        return np.asarray(np.sign(self.reach) * (lower - higher) / (2 * _NUDGE) * math.log(2))
