"""Credits as arrays, for scoring many designs at once. A credit is −ln of the PFD that a layer is credited with."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from problems.core.arrays import Floats, Ints
from problems.core.clock import checkpoint
from problems.core.errors import Fault, InputError
from problems.kinds.layer_selection.candidates import Candidate, Catalogue, tag
from problems.methods.pareto import undominated

MAX_SHARING = 12


@dataclass(frozen=True)
class Entry:
    """One layer in one scenario: for each candidate, its credit and the tags that another layer there may share."""

    layer: int
    credits: Floats
    shared: list[frozenset[str]]


def sharing_clusters(tags: Sequence[frozenset[str]]) -> list[list[int]]:
    """The positions, grouped so that no tag occurs in two groups."""
    clusters: list[tuple[list[int], frozenset[str]]] = []
    for at, own in enumerate(tags):
        joined = [cluster for cluster in clusters if cluster[1] & own]
        clusters = [cluster for cluster in clusters if not cluster[1] & own]
        clusters.append(([*(k for members, _ in joined for k in members), at], own.union(*(t for _, t in joined))))
    return [members for members, _ in clusters]


def check_sharing(catalogue: Catalogue, layers_of: Sequence[Sequence[str]]) -> None:
    """Finding the best credits takes a time that doubles with each layer that shares equipment."""
    for row, layers in enumerate(layers_of):
        if len(layers) > MAX_SHARING and catalogue.study.rules.independent_of_each_other:
            tags = [
                frozenset(
                    tag(word) for option in catalogue.options[layer].values() for word in (layer, *option.equipment)
                )
                for layer in layers
            ]
            if sum(len(own) for own in sharing_clusters(tags) if len(own) > 1) > MAX_SHARING:
                cause = f"more than {MAX_SHARING} of its layers share equipment"
                raise InputError(Fault(("scenarios", row, "layers"), cause, "List fewer."))


class CreditTable:
    def __init__(self, catalogue: Catalogue, layers_of: Sequence[Sequence[str]]) -> None:
        self.layers = list(catalogue.options)
        self.index = {layer: number for number, layer in enumerate(self.layers)}
        self.candidates = [catalogue.candidates(layer) for layer in self.layers]
        self.costs = [np.array([c.cost if c else 0.0 for c in own]) for own in self.candidates]
        self._catalogue = catalogue
        self._full = [
            np.array([-math.log(catalogue.credited_pfd(c)) if c else 0.0 for c in own]) for own in self.candidates
        ]
        self.entries = [
            list(self._entries([self.index[layer] for layer in layers], set(map(tag, scenario.equipment))))
            for scenario, layers in zip(catalogue.study.scenarios, layers_of, strict=True)
        ]
        self._entries_of_layer: list[list[Entry]] = [[] for _ in self.layers]
        for entry in chain.from_iterable(self.entries):
            self._entries_of_layer[entry.layer].append(entry)
        self._clusters = [
            [
                _Cluster.of([entries[k] for k in members])
                for members in sharing_clusters([frozenset().union(*e.shared) for e in entries])
            ]
            for entries in self.entries
        ]

    def _entries(self, layers: list[int], initiators: set[str]) -> Iterator[Entry]:
        checkpoint()
        rules = self._catalogue.study.rules

        def counts(candidate: Candidate | None) -> bool:
            return candidate is not None and not (rules.independent_of_initiator and candidate.tags & initiators)

        tags = [[c.tags if c and counts(c) else frozenset() for c in self.candidates[layer]] for layer in layers]
        users = Counter(word for own in tags for word in frozenset().union(*own))
        contested = {word for word, count in users.items() if count > 1 and rules.independent_of_each_other}
        for layer, own in zip(layers, tags, strict=True):
            yield Entry(layer, self._full[layer] * [bool(words) for words in own], [words & contested for words in own])

    def credit(self, scenario: int, genes: Mapping[int, Ints] | Ints) -> Floats:
        """A scenario's total credit. `genes[layer]` holds candidates, in arrays that broadcast against each other."""
        return sum((cluster.best(genes) for cluster in self._clusters[scenario]), np.zeros(1))

    def total_credits(self, genes: Ints) -> Floats:
        """One row a design and one column a scenario."""
        columns, totals = np.ascontiguousarray(genes.T), np.zeros((len(self.entries), len(genes)))
        for scenario in range(len(totals)):
            checkpoint()
            totals[scenario] = self.credit(scenario, columns)
        return totals.T

    def undominated(self, layer: int) -> Ints:
        """The candidates that no other matches in cost, in credit everywhere, and in what it shares."""
        checkpoint()
        entries = self._entries_of_layer[layer]
        tags = sorted(frozenset().union(*(words for entry in entries for words in entry.shared)))
        columns: list[Any] = [self.costs[layer], [candidate is not None for candidate in self.candidates[layer]]]
        columns += [-entry.credits for entry in entries]
        columns += [[any(word in e.shared[k] for e in entries) for k in range(len(columns[0]))] for word in tags]
        return np.sort(undominated(np.array(columns, dtype=float).T))


@dataclass(frozen=True)
class _Cluster:
    """Layers of one scenario that may share equipment, with each candidate's shared tags as bits."""

    entries: list[Entry]
    masks: list[Ints]

    @classmethod
    def of(cls, entries: list[Entry]) -> "_Cluster":
        checkpoint()
        words = sorted(frozenset().union(*(own for entry in entries for own in entry.shared)))
        bits, kind = {word: 1 << at for at, word in enumerate(words)}, np.int64 if len(words) < 63 else object
        return cls(entries, [np.array([sum(map(bits.__getitem__, own)) for own in e.shared], kind) for e in entries])

    def best(self, genes: Mapping[int, Ints] | Ints) -> Floats:
        credits = [entry.credits[genes[entry.layer]] for entry in self.entries]
        if len(credits) == 1:
            return credits[0]
        masks = [own[genes[entry.layer]] for own, entry in zip(self.masks, self.entries, strict=True)]

        def onward(member: int, used: Ints | int) -> Floats:
            taken = np.where(used & masks[member] == 0, credits[member], -np.inf)
            if member + 1 == len(credits):
                return np.maximum(taken, 0.0)
            return np.maximum(onward(member + 1, used), taken + onward(member + 1, used | masks[member]))

        return onward(0, 0)
