"""A chain written by hand."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from problems.core.arrays import Floats, Ints
from problems.core.errors import Fault, InputError, KeyPath, refuse, repeated, some_of, unknown
from problems.kinds.availability.model import (
    Model,
    Outage,
    Parameter,
    chain_curve,
    diagram,
    report_times,
    steady_figures,
)
from problems.kinds.availability.study import AvailabilityStudy
from problems.models.markov.chain import Chain

_LISTED_STATES = 2_000


class WrittenChain(Model):
    """The last column of the rates is a constant 1, for transitions that give a number."""

    def __init__(self, study: AvailabilityStudy) -> None:
        self.names = [state.name for state in study.states]
        self.capacity = np.array([state.capacity for state in study.states])
        named = [(name, 1, rate) for name, rate in study.rates.items()]
        named += [(name, -1, time) for name, time in study.mean_times.items()]
        self._named = {name: Parameter(index, sign, value) for index, (name, sign, value) in enumerate(named)}
        self.present = np.array([sign * math.log(value or 1.0) for _, sign, value in named] + [0.0])
        index = {name: number for number, name in enumerate(self.names)}
        refuse(self._faults(study, index))

        moves = []
        for row in study.transitions:
            column, factor = -1, row.factor
            if isinstance(row.rate, str):
                column, factor = self._named[row.rate].index, factor * (self._named[row.rate].present > 0)
            else:
                factor *= 1 / row.mean_time if row.mean_time else row.rate or 0.0
            if factor:
                moves.append((index[row.source], index[row.target], column, factor))
        table = np.array(moves, dtype=float).reshape(-1, 4)
        source, target, self._columns = table[:, :3].T.astype(np.int64)
        self._factors = table[:, 3]
        self.chain = Chain(len(index), source, target, index[study.initial_state or self.names[0]])

    def _faults(self, study: AvailabilityStudy, index: dict[str, int]) -> Iterator[Fault]:
        yield from repeated(self.names, "states")
        for name in study.rates.keys() & study.mean_times.keys():
            yield Fault(("mean_times", name), "the name is also in rates", "Keep one of the two.")
        if study.initial_state not in (None, *index):
            yield unknown(("initial_state",), "state", study.initial_state, index)
        for row, move in enumerate(study.transitions):
            for key, name in (("from", move.source), ("to", move.target)):
                if name not in index:
                    yield unknown(("transitions", row, key), "state", name, index)
            if isinstance(move.rate, str) and move.rate not in self._named:
                yield unknown(("transitions", row, "rate"), "rate", move.rate, self._named)

    def parameter(self, subsystem: str | None, rate: str, path: KeyPath) -> Parameter:
        if subsystem is not None:
            raise InputError(Fault((*path, "subsystem"), "a chain written by hand has no subsystems", "Remove it."))
        if rate not in self._named:
            raise InputError(unknown((*path, "rate"), "rate", rate, self._named))
        if not self._named[rate].present:
            raise InputError(Fault((*path, "rate"), f"{rate} is 0, and cannot be doubled", "Give it a small value."))
        return self._named[rate]

    @property
    def chain_size(self) -> int:
        return self.chain.size

    def _rates(self, log_rates: Floats) -> Floats:
        return np.asarray(np.exp(log_rates)[..., self._columns] * self._factors)

    def outage(self, log_rates: Floats, with_capacity: bool = False) -> Outage:
        probabilities = self.chain.long_run(self._rates(log_rates))
        return Outage(probabilities @ (self.capacity == 0), probabilities @ (1 - self.capacity))

    def figures(self, log_rates: Floats, times: Sequence[float]) -> dict[str, Any]:
        chain, rates, down = self.chain, self._rates(log_rates), self.capacity == 0
        long_run = chain.long_run(rates[None])[0]
        failing = ~down[chain.source] & down[chain.target]
        exits = np.bincount(chain.source, rates).astype(float)
        return {
            **steady_figures(long_run, self.capacity),
            "failure_frequency": float(long_run[chain.source[failing]] @ rates[failing]),
            "mean_time_to_first_failure": chain.mean_time_to(down, rates),
            "states": chain.size,
            "full_states": int((self.capacity == 1).sum()),
            "reduced_states": int((~down & (self.capacity < 1)).sum()),
            "failed_states": int(down.sum()),
            "over_time": chain_curve(chain, rates, self.capacity, long_run, report_times(times, exits[exits > 0])),
        } | (
            diagram(chain, rates, self.capacity, long_run, self.names.__getitem__)
            if chain.size <= _LISTED_STATES
            else {}
        )

    def warnings(self) -> list[str]:
        chain, start, found = self.chain, self.names[self.chain.start], []

        def listed(states: Ints) -> str:
            return some_of([repr(self.names[state]) for state in states.tolist()])

        if self.capacity.all():
            found.append("No state has capacity 0, so the system is never down.")
        if not chain.reachable.all():
            found.append(f"From {start!r} the chain never reaches {listed(np.flatnonzero(~chain.reachable))}.")
        endings = [f"{{{listed(states)}}}" for states in chain.closed_classes]
        if len(endings) > 1:
            found.append(
                f"The chain ends in one of {some_of(endings)} and stays there. "
                f"The long-run figures are averages over these endings, starting from {start!r}."
            )
        elif len(chain.closed_classes[0]) < chain.reachable.sum():
            found.append(f"The chain ends in {endings[0]} and stays there, so the long-run figures count nothing else.")
        return found
