"""What the closest design of an infeasible study lacks, what holds it back, and what would close it.

A tolerable frequency is a criterion, and a rule of credit is the standard's, so neither is ever offered as the fix.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from problems.core.advice import advised_limit, dotted
from problems.core.assessment import Assessment, Conflict, Constraint
from problems.core.errors import some_of
from problems.kinds.layer_selection.candidates import Candidate, Catalogue
from problems.kinds.layer_selection.cautions import LEAST_CONTROL_FAILURES
from problems.kinds.layer_selection.credit_rules import CreditRules
from problems.kinds.layer_selection.credits import scenario_credits
from problems.kinds.layer_selection.initiators import says_control_failed
from problems.kinds.layer_selection.names import CONTROL_LOOP, OPERATOR_RESPONSE
from problems.kinds.layer_selection.result_types import CreditRow
from problems.kinds.layer_selection.rounding import down, up, written
from problems.kinds.layer_selection.scenarios import Line
from problems.models.voting import sil

_MOST_EXPLAINED = 5
# Beyond this, no single layer should be asked for all that is missing.
_MOST_FOR_ONE_LAYER = 10_000
# What lifts a rule's hold on a layer, without touching the rule.
_LIFTED_BY = {
    "architecture": "more fault tolerance in {}",
    "max_sil": "devices of a higher systematic capability in {}",
    "independent_of_initiator": "making {} independent of the initiating event",
    "independent_of_each_other": "giving {} equipment of its own",
}


def conflicts_of(catalogue: Catalogue, closest: Assessment) -> Iterator[Conflict]:
    """For programs: each limit that the closest design misses, with the frequency that it reaches as `needed`."""
    keys = {
        f"total of {row.name}": dotted("consequences", row.name, "tolerable_frequency")
        for row in catalogue.study.consequences
    }
    for row, line in zip(catalogue.study.scenarios, catalogue.lines, strict=True):
        # A scenario with other limits besides has no one key that sets its limit.
        column = f"tolerable_{next(iter(line.limits), '') or 'frequency'}"
        if len(line.limits) == 1 and column in type(row).model_fields and getattr(row, column):
            keys[row.name] = dotted("scenarios", row.name, column)
    broken = [limit for limit in closest.constraints if not limit.satisfied]
    for limit in broken:
        detail = f"It needs a further risk reduction of {_missing(limit)}."
        yield Conflict(
            limit.name, limit.limit, advised_limit(limit.value), len(broken) == 1, detail, key=keys.get(limit.name)
        )


def _missing(limit: Constraint) -> str:
    factor, band = limit.value / limit.limit, sil(limit.limit / limit.value)
    level = "less than SIL 1" if band == 0 else f"SIL {band}" if band < 5 else "beyond SIL 4"
    return f"{written(up(factor))}, which is {level}"


def _rounded_down(figure: float) -> str:
    """So that the figure as printed is enough."""
    return written(down(figure))


class Shortfall:
    """The words for one design that misses a tolerable frequency."""

    def __init__(
        self, catalogue: Catalogue, rules: CreditRules, chosen: Mapping[str, Candidate], sheet: Assessment
    ) -> None:
        self._catalogue, self._rules, self._chosen, self._sheet = catalogue, rules, chosen, sheet
        self._mitigated = {row["scenario"]: row["mitigated_frequency"] for row in sheet.metrics["scenarios"]}
        #: For each limit, the scenarios that count towards it.
        self._counted = {line.name: [line] for line in catalogue.lines}
        for total in catalogue.study.consequences:
            self._counted[f"total of {total.name}"] = [
                line for line in catalogue.lines if line.consequence == total.name
            ]

    def sentences(self) -> list[str]:
        missed = [limit for limit in self._sheet.constraints if not limit.satisfied and limit.name in self._counted]
        missed.sort(key=lambda limit: limit.limit / limit.value)
        if not missed:
            return ["This design misses no tolerable frequency."]
        worst = f"{missed[0].name!r} lacks a risk reduction of {_missing(missed[0])}"
        if len(missed) == 1:
            sentences = [f"No design is enough. In the closest, {worst}."]
        else:
            sentences = [
                f"No design is enough. The closest misses {len(missed):,} tolerable frequencies. Worst, {worst}."
            ]
        sentences.append(self._changes())
        for limit in missed[:_MOST_EXPLAINED]:
            sentences.append(" ".join(self._explained(limit, alone=len(missed) == 1)))
        if len(missed) > _MOST_EXPLAINED:
            sentences.append(f"The worksheet gives what the other {len(missed) - _MOST_EXPLAINED:,} lack.")
        return sentences

    def _changes(self) -> str:
        layers: list[dict[str, Any]] = self._sheet.metrics["layers"]
        changes = [f"{row['layer']} ({row['option']})" for row in layers if row["change"] != "keep"]
        if not changes:
            return "The closest design is what is installed today."
        return f"The closest design adds or upgrades {some_of(changes)}."

    def _explained(self, limit: Constraint, alone: bool) -> Iterator[str]:
        lines = self._counted[limit.name]
        main = max(lines, key=lambda line: self._mitigated[line.name])
        if not alone:
            yield f"{limit.name!r} lacks a risk reduction of {_missing(limit)}."
        if len(lines) > 1:
            yield f"Its largest part, {self._mitigated[main.name] / limit.value:.0%}, is {main.name!r}."
        held = list(self._held_back(main))
        if held:
            reasons = [f"{credit['layer']} ({credit['reason']})" for credit in held]
            yield f"Held back by the rules of credit: {'; '.join(reasons[:_MOST_EXPLAINED])}."
        barred = [layer for layer in sorted(main.uncredited) if self._has_candidate(layer)]
        if barred:
            yield (
                f"In {main.name!r} the cell of {some_of(barred)} holds a 1, so no candidate of that layer earns there. "
                "If one would act there, write x in place of the 1, or give it a layer and a column of its own."
            )
        yield f"To close it: {'; or '.join(self._remedies(limit, lines))}."
        lifts = [_LIFTED_BY[credit["rule"]].format(credit["layer"]) for credit in held if credit["rule"] in _LIFTED_BY]
        if lifts:
            yield f"Part or all of it could also come from {', or '.join(lifts[:_MOST_EXPLAINED])}."

    def _has_candidate(self, layer: str) -> bool:
        return not all(option.installed for option in self._catalogue.options[layer].values())

    def _present(self, line: Line) -> list[Candidate]:
        return [self._chosen[layer] for layer in line.layers if layer in self._chosen]

    def _held_back(self, line: Line) -> Iterator[CreditRow]:
        """The credits that a rule caps, then the layers that were left out since they would earn nothing."""
        present = self._present(line)
        yield from (credit for credit in scenario_credits(self._rules, line, present) if credit["rule"])
        for layer in line.layers:
            if layer not in self._chosen:
                offered = map(self._catalogue.candidate, self._catalogue.options[layer].values())
                best = min(offered, key=lambda candidate: self._rules.earned(line, candidate).pfd)
                credit = scenario_credits(self._rules, line, [*present, best])[-1]
                if credit["rule"] and credit["credited_pfd"] == 1:
                    yield credit

    def _remedies(self, limit: Constraint, lines: list[Line]) -> Iterator[str]:
        """Each would close the limit by itself."""
        share = limit.limit / limit.value
        where = " in each of its scenarios" if len(lines) > 1 else ""
        if share * _MOST_FOR_ONE_LAYER < 1 - 1e-9:
            yield f"add independent layers{where} whose PFDs multiply to {_rounded_down(share)} or less"
            yield "redesign the process to remove the hazard"
            return
        barred = " or ".join(self._barred_types(lines, share))
        other_than = f", other than {barred}" if barred else ""
        yield f"add an independent layer{where} with a PFD of {_rounded_down(share)} or less{other_than}"
        # A function in high demand lets through its PFH, however seldom it is called on.
        if any(candidate.high_demand for line in lines for candidate in self._present(line)):
            return
        for line in lines:
            is_control = self._rules.started_by_control_loop(line) or says_control_failed(line)
            if is_control and line.frequency * share < LEAST_CONTROL_FAILURES:
                return
        if len(lines) > 1:
            yield f"make each of its initiating events at most {_rounded_down(share)} times as frequent"
        else:
            frequency = lines[0].frequency
            now, enough = written(up(frequency)), _rounded_down(frequency * share)
            yield f"make the initiating event rarer, from {now} to {enough} a year"

    def _barred_types(self, lines: list[Line], pfd: float) -> Iterator[str]:
        """The types that could not earn this PFD, or that have no place left in one of these scenarios."""
        rules = self._rules.rules
        for layer_type, best, words in (
            (CONTROL_LOOP, rules.control_loop_pfd, "a control loop"),
            (OPERATOR_RESPONSE, rules.operator_response_pfd, "an operator response"),
        ):
            if pfd * (1 + 1e-9) < best or any(self._is_full(line, layer_type) for line in lines):
                yield words

    def _is_full(self, line: Line, layer_type: str) -> bool:
        present = self._present(line)
        credits = zip(present, scenario_credits(self._rules, line, present), strict=True)
        taken = sum(candidate.type == layer_type and credit["credited_pfd"] < 1 for candidate, credit in credits)
        return taken >= self._rules.most_credits(line).get(layer_type, math.inf)
