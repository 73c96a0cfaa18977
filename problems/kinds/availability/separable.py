"""Tuning a plant that separates by subsystem.

A subsystem's term depends on two *gains*: how far the log of failure rate over repair rate has fallen, and likewise
of degradation over restoration. Each gain is bought from its cheaper rate first. A price on money then splits the
study into one small problem a subsystem, whose global minimum is bracketed by halving boxes of gains.

The bracket rests on the log of a term being concave in the gains: a level's weight is log-linear, and their sum
log-convex. So over a box, with the corners' logs y and their mean m, the term is at least the same mixture of
e^m · (1 + y − m) as the point is of the corners. That error shrinks with the square of the box.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise, product

import numpy as np

from problems.core.arrays import Bools, Floats, Ints
from problems.kinds.availability.birth_death import RATES
from problems.kinds.availability.plant import Plant
from problems.kinds.availability.tuning import Tuning

_CORNERS = np.array([[0, 0], [1, 0], [0, 1], [1, 1]], dtype=bool)
_ROUNDS = 24
_MOST_BOXES = 150_000


@dataclass(frozen=True)
class Goal:
    """The least total of the terms within `limit` of money, or, with `least_cost`, the reverse.

    Bounds hold up to `allowed`, which is the limit with its tolerance.
    """

    least_cost: bool
    limit: float
    allowed: float


class Frontier:
    def __init__(self, tuning: Tuning, plant: Plant) -> None:
        self.tuning, self.plant, self.count = tuning, plant, len(plant.rows)
        reach, price = np.zeros((2, self.count * len(RATES)))
        reach[tuning.columns] = np.abs(tuning.reach) * tuning.space.high[: len(tuning.rows)]
        price[tuning.columns] = tuning.prices / np.log(2)
        # Axes: subsystem, gain, and its two rates with the cheaper first.
        self._order = np.argsort(price.reshape(-1, 2, 2), axis=2, kind="stable")
        self._reach, self._price = (
            np.take_along_axis(x.reshape(-1, 2, 2), self._order, axis=2) for x in (reach, price)
        )
        self.most = self._reach.sum(axis=2)
        self.kinks = self._reach[..., 0]

    def _bought(self, owners: Ints, gains: Floats) -> Floats:
        first = np.minimum(gains, self.kinks[owners])
        return np.stack([first, gains - first], axis=2)

    def costs(self, owners: Ints, gains: Floats) -> Floats:
        return np.asarray((self._bought(owners, gains) * self._price[owners]).sum(axis=(1, 2)))

    def terms(self, owners: Ints, gains: Floats) -> Floats:
        return self.plant.product.improved_terms(self.plant.present, owners, gains)

    def point(self, gains: Floats) -> Floats:
        """The genes that buy each subsystem's gains."""
        bought = np.take_along_axis(self._bought(np.arange(self.count), gains), self._order, axis=2).ravel()
        reach = np.abs(self.tuning.reach)
        shares = np.divide(bought[self.tuning.columns], reach, out=np.zeros(len(reach)), where=reach > 0)
        return np.asarray(shares.clip(0, 1))

    def search(self, goal: Goal, check: Callable[[], None]) -> Iterator[tuple[Floats, float]]:
        """After each round of halving, a point and a lower bound on what the goal minimises."""
        owners, low, high = self._first_boxes()
        # With several failed levels the log of a term need not be concave, and only its best corner is a safe floor.
        plain = np.array([len(own.capacity) - own.working > 1 for own in self.plant.ladders])
        for _ in range(_ROUNDS):
            check()
            gains = np.where(_CORNERS, high[:, None], low[:, None]).reshape(-1, 2)
            corners = np.repeat(owners, 4)
            costs, terms = self.costs(corners, gains), self.terms(corners, gains)
            logs = np.log(np.maximum(terms, 1e-300)).reshape(-1, 4)
            mean = logs.mean(axis=1, keepdims=True)
            floors = np.where(plain[owners, None], terms[3::4, None], np.exp(mean) * (1 + logs - mean)).ravel()
            starts = np.searchsorted(corners, np.arange(self.count))

            price, lean, rich = _price(costs, terms, starts, goal)
            best = np.minimum.reduceat(terms + price * costs, starts)
            lowest = (floors + price * costs).reshape(-1, 4).min(axis=1)
            dual = float(np.minimum.reduceat(lowest, starts // 4).sum()) * (1 - 1e-13)
            bound = (dual - goal.allowed) / price if goal.least_cost else dual - price * goal.allowed
            yield self.point(self._between(gains[lean], gains[rich], goal)), bound

            worth = price * costs[rich].sum() if goal.least_cost else terms[rich].sum()
            split = lowest < best[owners] - 1e-9 * worth / self.count
            if not split.any() or len(owners) + 3 * split.sum() > _MOST_BOXES:
                return
            owners, low, high = _halved(owners, low, high, split)

    def _first_boxes(self) -> tuple[Ints, Floats, Floats]:
        """Boxes end at the kinks, so that the cost is linear within each."""
        boxes = []
        for owner in range(self.count):
            marks = [sorted({0.0, self.kinks[owner, gain], self.most[owner, gain]}) for gain in (0, 1)]
            for first, second in product(*(list(pairwise(own)) or [(0.0, 0.0)] for own in marks)):
                boxes.append((owner, first[0], second[0], first[1], second[1]))
        table = np.array(boxes)
        return table[:, 0].astype(np.int64), table[:, 1:3], table[:, 3:]

    def _between(self, lean: Floats, rich: Floats, goal: Goal) -> Floats:
        """The gains on the line between two choices at which the goal's limit is just met."""
        everyone, measure = np.arange(self.count), self.terms if goal.least_cost else self.costs
        inside, outside = (rich, lean) if goal.least_cost else (lean, rich)
        if measure(everyone, outside).sum() <= goal.limit:
            return outside
        for _ in range(42):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if measure(everyone, middle).sum() <= goal.limit else (inside, middle)
        return inside


def _price(costs: Floats, terms: Floats, starts: Ints, goal: Goal) -> tuple[float, Ints, Ints]:
    """The price of money at which the goal's limit is crossed, and the choices on either side of it."""
    sizes = np.diff(starts, append=len(costs))

    def choice(log_price: float) -> Ints:
        priced = terms + np.exp(log_price) * costs
        ties = np.flatnonzero(priced == np.repeat(np.minimum.reduceat(priced, starts), sizes))
        return ties[np.searchsorted(ties, starts)]

    cheap, dear = -400.0, 200.0
    for _ in range(48):
        middle = (cheap + dear) / 2
        picks = choice(middle)
        too_rich = terms[picks].sum() <= goal.limit if goal.least_cost else costs[picks].sum() > goal.limit
        cheap, dear = (middle, dear) if too_rich else (cheap, middle)
    return float(np.exp(dear)), choice(dear), choice(cheap)


def _halved(owners: Ints, low: Floats, high: Floats, split: Bools) -> tuple[Ints, Floats, Floats]:
    parts = [(owners[~split], low[~split], high[~split])]
    owners, low, high = owners[split], low[split], high[split]
    middle = (low + high) / 2
    for corner in _CORNERS:
        real = ((high > low) | ~corner).all(axis=1)
        parts.append((owners[real], np.where(corner, middle, low)[real], np.where(corner, high, middle)[real]))
    owners, low, high = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.argsort(owners, kind="stable")
    return owners[order], low[order], high[order]
