"""Choosing among priced upgrades."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import product

import numpy as np

from problems.core.arrays import Bools, Floats
from problems.core.assessment import Constraint, Solution, View
from problems.core.errors import Fault, InputError, KeyPath, refuse, repeated, unknown
from problems.core.schema import Keys, validate
from problems.core.space import Choice, SearchSpace
from problems.core.text import listed
from problems.core.units import Units, money_text
from problems.kinds.availability.decision import NO_SUBSYSTEMS, OFF_SERIES, SHARED_CREWS, Decision, Purchase
from problems.kinds.availability.model import Model, Outage
from problems.kinds.availability.plant import AFFORDABLE, Plant
from problems.kinds.availability.study import MAX_UNITS, AvailabilityStudy, Subsystem, Upgrade
from problems.models.birth_death import RATES

_MOST_PACKAGES = 4096
_MODELS_KEPT = 64


class _Chosen(Keys):
    upgrades: list[str]


class Upgrading(Decision):
    """One gene for each exclusive group, or lone upgrade: 0 buys nothing, and k its k-th member."""

    view = View("upgrades", "Upgrades")

    def __init__(self, study: AvailabilityStudy, model: Model) -> None:
        self._units = Units.of(vars(study))
        self.model, self.rows, self.today = model, study.upgrades, {"upgrades": []}
        self.names = [row.name for row in self.rows]
        self.costs = np.array([row.cost for row in self.rows])
        self._shifts = np.zeros((len(self.rows), len(model.present)))
        self._structural = np.array([bool(row.add_units or row.add_crews) for row in self.rows])
        self._models: dict[bytes, Model] = {}
        faults, on_rate = repeated(self.names, "upgrades"), dict[int, list[int]]()
        for number, row in enumerate(self.rows):
            try:
                faults += self._structure_faults(row, ("upgrades", number))
                if row.rate:
                    parameter = model.parameter(row.subsystem, row.rate, ("upgrades", number))
                    factor = row.factor or (row.value or 0.0) / parameter.present
                    self._shifts[number, parameter.index] = parameter.sign * math.log(factor)
                    on_rate.setdefault(parameter.index, []).append(number)
            except InputError as error:
                faults += error.faults
        for rivals in on_rate.values():
            if len({self.rows[number].group or number for number in rivals}) > 1:
                cause, fix = "another upgrade changes the same rate", "Put them in one group, or give each a factor."
                faults += [Fault(("upgrades", n, "value"), cause, fix) for n in rivals if self.rows[n].value]
        refuse(faults)
        groups: dict[str | int, list[int]] = {}
        for number, row in enumerate(self.rows):
            groups.setdefault(row.group or number, []).append(number)
        self.genes = list(groups.values())
        self.space = SearchSpace([Choice(self.names[members[0]], len(members) + 1) for members in self.genes])
        self._gene, self._allele = np.zeros((2, len(self.rows)), dtype=np.int64)
        for gene, members in enumerate(self.genes):
            self._gene[members], self._allele[members] = gene, 1 + np.arange(len(members))
        #: The model with the most units and today's crews, whose chain is the largest.
        self.largest = self._model_with([row.model_copy(update={"add_crews": 0}) for row in self.rows if row.add_units])
        self.batch_size = self.largest.batch_size

    def _structure_faults(self, row: Upgrade, path: KeyPath) -> Iterator[Fault]:
        if not (row.add_units or row.add_crews):
            return
        plant = self.model
        if not isinstance(plant, Plant):
            yield Fault(path, "a chain written by hand has no units or crews", "Change a rate instead.")
            return
        subsystem = plant.rows[plant.number(row.subsystem, path)] if row.subsystem or row.add_units else None
        if row.add_crews and (subsystem.repair_crews if subsystem else plant.crews) is None:
            cause = f"{'the subsystem' if subsystem else 'the plant'} has no limit on crews to raise"
            yield Fault((*path, "add_crews"), cause, "Give its repair_crews. The plant's crews name no subsystem.")
        if subsystem and row.add_units and subsystem.degradation_rate:
            yield Fault((*path, "add_units"), "a degrading subsystem has no spare units", "Change a rate instead.")
        if subsystem and row.add_units and _upgraded(subsystem, self.rows).units > MAX_UNITS:
            yield Fault((*path, "add_units"), f"{subsystem.name} could pass {MAX_UNITS} units", "Offer fewer.")

    def _model_with(self, chosen: list[Upgrade]) -> Model:
        plant = self.model
        if not (chosen and isinstance(plant, Plant)):
            return self.model
        crews = plant.crews and plant.crews + sum(row.add_crews for row in chosen if not row.subsystem)
        return plant.changed([_upgraded(row, chosen) for row in plant.rows], crews)

    def model_of(self, chosen: Bools) -> Model:
        """The model with the units and crews that these upgrades add."""
        structural = chosen & self._structural
        key = structural.tobytes()
        if key not in self._models:
            if len(self._models) >= _MODELS_KEPT:
                del self._models[next(iter(self._models))]
            self._models[key] = self._model_with([self.rows[number] for number in np.flatnonzero(structural).tolist()])
        return self._models[key]

    def _outage(self, chosen: Bools, with_capacity: bool) -> Outage:
        down, lost = np.zeros((2, len(chosen)))
        structures, which = np.unique(chosen & self._structural, axis=0, return_inverse=True)
        for number, structure in enumerate(structures):
            alike = which == number
            outage = self.model_of(structure).outage(self.model.present + chosen[alike] @ self._shifts, with_capacity)
            down[alike], lost[alike] = (
                outage.unavailability,
                0.0 if outage.lost_capacity is None else outage.lost_capacity,
            )
        return Outage(down, lost if with_capacity else None)

    def _chosen(self, points: Floats) -> Bools:
        return np.asarray(points[..., self._gene] == self._allele)

    def measure(self, points: Floats, with_capacity: bool) -> tuple[Floats, Outage]:
        chosen = self._chosen(points)
        return chosen @ self.costs, self._outage(chosen, with_capacity)

    def decode(self, point: Floats) -> Solution:
        return {"upgrades": [self.names[number] for number in np.flatnonzero(self._chosen(point)).tolist()]}

    def read(self, solution: Solution) -> Bools:
        """Whether the solution buys each upgrade."""
        names = validate(_Chosen, solution).upgrades
        faults = [
            unknown(("upgrades", k), "upgrade", n, self.names) for k, n in enumerate(names) if n not in self.names
        ]
        refuse(faults + repeated(names, "upgrades", column=None))
        return np.isin(self.names, names)

    def encode(self, solution: Solution) -> Floats:
        chosen, point = self.read(solution), np.zeros(len(self.genes))
        point[self._gene[chosen]] = self._allele[chosen]
        return point

    def broken(self, chosen: Bools) -> list[Constraint]:
        """The groups from which more than one upgrade is bought."""
        bought = np.bincount(self._gene, chosen)
        return [
            Constraint.at_most(f"upgrades of group {self.rows[self.genes[gene][0]].group}", bought[gene], 1)
            for gene in np.flatnonzero(bought > 1).tolist()
        ]

    def apply(self, solution: Solution) -> Purchase:
        chosen = self.read(solution)
        bought = np.bincount(self._gene, chosen)
        # What each upgrade would add, where its group is still free.
        open_ = np.flatnonzero((bought[self._gene] == 0) & (self.costs > 0))
        gains: dict[int, float] = {}
        if len(open_) and len(open_) * self.largest.chain_size <= AFFORDABLE:
            trials = np.vstack([chosen, chosen | (open_[:, None] == np.arange(len(chosen)))])
            down = self._outage(trials, with_capacity=False).unavailability
            gains = dict(zip(open_.tolist(), ((down[0] - down[1:]) / self.costs[open_]).tolist(), strict=True))
        rows = [
            {"upgrade": row.name, "subsystem": row.subsystem, "cost": row.cost}
            | {"chosen": bool(chosen[number]), "gain_per_cost": gains.get(number)}
            for number, row in enumerate(self.rows)
        ]
        broken = self.broken(chosen)
        cost, names = math.fsum(self.costs[chosen]), [self.names[number] for number in np.flatnonzero(chosen).tolist()]
        price = money_text(cost, self._units, "typed")
        sentence = f"Buy {listed(names)}, at a cost of {price}." if names else "Change nothing."
        return Purchase(self.model_of(chosen), self.model.present + chosen @ self._shifts, cost, broken, rows, sentence)

    @cached_property
    def _genes_of(self) -> dict[str | None, list[int]]:
        """The genes of each subsystem; under None, those that reach beyond one."""
        found: dict[str | None, list[int]] = {}
        for gene, members in enumerate(self.genes):
            touched = {self.rows[number].subsystem for number in members}
            found.setdefault(touched.pop() if len(touched) == 1 else None, []).append(gene)
        return found

    @property
    def entangled(self) -> str | None:
        plant = self.model
        if not isinstance(plant, Plant):
            return NO_SUBSYSTEMS
        return self.unpackaged(plant) if plant.is_series else OFF_SERIES

    def unpackaged(self, plant: Plant) -> str | None:
        """Why `packages` cannot stand for the upgrades, or None if they can."""
        everything = self._model_with([row for row in self.rows if row.subsystem])
        if (isinstance(everything, Plant) and everything.coupled) or plant.coupled:
            return SHARED_CREWS
        if None in self._genes_of:
            return "an upgrade or an exclusive group spans several subsystems, so the model does not separate"
        for genes in self._genes_of.values():
            packages = math.prod(len(self.genes[gene]) + 1 for gene in genes)
            if packages > _MOST_PACKAGES:
                return f"a subsystem's upgrades combine in more than {_MOST_PACKAGES:,} ways"
        return None

    def packages(self, plant: Plant, check: Callable[[], None]) -> Iterator[tuple[Floats, Floats, Floats]]:
        """For each subsystem, every combination of its upgrades: as a point, with its cost and its term."""
        for number, row in enumerate(plant.rows):
            check()
            genes, columns = self._genes_of.get(row.name, []), slice(len(RATES) * number, len(RATES) * (number + 1))
            alleles = np.array(list(product(*(range(len(self.genes[gene]) + 1) for gene in genes))))
            points = np.zeros((len(alleles), len(self.genes)))
            points[:, genes] = alleles
            chosen, terms = self._chosen(points), np.zeros(len(points))
            structures, which = np.unique(chosen & self._structural, axis=0, return_inverse=True)
            for at, structure in enumerate(structures):
                changed = _upgraded(row, [self.rows[n] for n in np.flatnonzero(structure).tolist()])
                alone = Plant([changed], plant.crews, plant.fail_while_down)
                terms[which == at] = alone.product.terms(
                    alone.present + chosen[which == at] @ self._shifts[:, columns]
                )[0]
            yield points, chosen @ self.costs, terms


def _upgraded(row: Subsystem, chosen: list[Upgrade]) -> Subsystem:
    """The subsystem with the units and crews that the chosen upgrades add to it."""
    upgrades = [upgrade for upgrade in chosen if upgrade.subsystem == row.name]
    if not upgrades:
        return row
    units = row.units + sum(upgrade.add_units for upgrade in upgrades)
    crews = row.repair_crews and row.repair_crews + sum(upgrade.add_crews for upgrade in upgrades)
    return row.model_copy(update={"units": units, "repair_crews": crews})
