"""What one layer earns in one scenario, and how many layers of a type may earn there.

A layer's own figure is its PFD. A function in high demand fails PFH times an hour however often it is called on, so
at D demands a year it lets through the share PFH · 8,760 / D of them. That holds only if every demand reaches it. So
unless the study says that it is in high demand, it earns the worse of that share and its PFD.

Each rule is then a floor under the figure, and the highest floor is the credited PFD.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from problems.core.digits import percent_text
from problems.core.editions import since
from problems.core.schema import HOURS_IN
from problems.kinds.layer_selection.candidates import Candidate, Catalogue, judged_by_pfh_alone
from problems.kinds.layer_selection.names import CONTROL_LOOP, FUNCTION, OPERATOR_RESPONSE, tags_of
from problems.kinds.layer_selection.rounding import up, written
from problems.kinds.layer_selection.scenarios import Line
from problems.models.architecture import PFH_PER_PFD, best_pfd_of, highest_sil
from problems.models.voting import floored


class Credit(NamedTuple):
    """A credited PFD. If a rule holds it back, `rule` is that rule's key and `reason` explains."""

    pfd: float
    rule: str = ""
    reason: str = ""


class SilLimit(NamedTuple):
    """The highest SIL that a function may claim on one ground, and the element that sets it, if it has elements."""

    sil: int
    element: str | None
    reason: str


class CreditRules:
    def __init__(self, catalogue: Catalogue) -> None:
        self._catalogue = catalogue
        self.rules = catalogue.study.rules
        loops = [option for option in catalogue.study.options if catalogue.type_of(option) == CONTROL_LOOP]
        self._loop_tags = tags_of(name for option in loops for name in catalogue.equipment_of(option))

    def most_credits(self, line: Line) -> dict[str, int]:
        """For the types that have such a limit, how many layers may earn credit in this scenario."""
        if not since(0, 2):
            return {}
        loops = self.rules.max_control_loops - self.started_by_control_loop(line)
        return {CONTROL_LOOP: max(loops, 0), OPERATOR_RESPONSE: self.rules.max_operator_responses}

    def started_by_control_loop(self, line: Line) -> bool:
        return line.initiator_type == CONTROL_LOOP or not self._loop_tags.isdisjoint(tags_of(line.equipment))

    def earned(self, line: Line, candidate: Candidate) -> Credit:
        """What a candidate earns in a scenario, before the other layers there are considered."""
        shared = self.shared_with_initiator(line, candidate)
        if shared:
            reason = f"shares {spelt(shared, line.equipment)} with the initiating event"
            return Credit(1.0, "independent_of_initiator", reason)
        return self.capped(candidate, self.pfd_in(line, candidate))

    def shared_with_initiator(self, line: Line, candidate: Candidate) -> frozenset[str]:
        """The tags for which a candidate earns nothing in this scenario."""
        if self.rules.independent_of_initiator and line.equipment:
            return candidate.tags & tags_of(line.equipment)
        return frozenset()

    def pfd_in(self, line: Line, candidate: Candidate) -> float:
        """A worksheet's number is the PFD of the layer as it stands: its installed option, or its only one.

        Another option earns its own PFD. But a number that is worse than today's layer can explain is the scenario's
        doing, such as a fouling service, and holds for every option.
        """
        pfd: float = self.pfd_from(line, candidate, candidate.pfd)
        return pfd

    def pfd_from(self, line: Line, candidate: Candidate, its_pfd: Any) -> Any:
        """`pfd_in` for a candidate whose own PFD is this. It and the line's may be arrays of draws."""
        layer = candidate.option.layer
        stated = line.pfds.get(layer)
        if stated is None:
            return its_pfd
        stands = candidate.option.installed or len(self._catalogue.options[layer]) == 1
        if stands and not candidate.settings:
            return stated
        if (line.name, layer) in self._catalogue.explained_by_today:
            return its_pfd
        return floored(stated, its_pfd)

    def capped(self, candidate: Candidate, pfd: float) -> Credit:
        """The credit of a candidate whose own PFD is this. Of equal floors, the first is named."""
        figure = Credit(pfd)
        if candidate.high_demand and candidate.pfh and judged_by_pfh_alone(candidate.option):
            figure = Credit(0.0 if pfd == candidate.pfd else pfd)
        return max([figure, *self._floors(candidate)], key=lambda credit: credit.pfd)

    def _floors(self, candidate: Candidate) -> Iterator[Credit]:
        rules = self.rules
        if candidate.type == CONTROL_LOOP:
            best = rules.control_loop_pfd
            yield Credit(best, "control_loop_pfd", f"{CONTROL_LOOP}: no better than {best:g}")
        if candidate.type == OPERATOR_RESPONSE:
            best = rules.operator_response_pfd
            yield Credit(best, "operator_response_pfd", f"{OPERATOR_RESPONSE}: no better than {best:g}")
        if candidate.type == FUNCTION and since(0, 2):
            if not judged_by_pfh_alone(candidate.option):
                for best, rule, reason in self.function_floors(candidate):
                    earns = f"no better than {best:g}" if best < 1 else "no credit"
                    yield Credit(best, rule, f"{reason}: {earns}")
            if candidate.high_demand and candidate.pfh:
                yield from self._high_demand_floors(candidate, candidate.pfh)

    def function_floors(self, candidate: Candidate) -> Iterator[Credit]:
        """The best PFD that a function may claim on each ground."""
        for rule, limit in (("architecture", self.architecture(candidate)), ("max_sil", self.capability(candidate))):
            if limit:
                yield Credit(best_pfd_of(limit.sil), rule, limit.reason)
        yield Credit(self.rules.best_function_pfd, "best_function_pfd", "the end of SIL 4")

    def _high_demand_floors(self, candidate: Candidate, pfh: float) -> Iterator[Credit]:
        demands = self._catalogue.demand_rates.get(candidate.option.layer, 0.0)

        def let_through(failures_an_hour: float) -> float:
            return min(failures_an_hour * HOURS_IN["year"] / demands, 1.0) if demands else 1.0

        reason = f"high demand: a PFH of {written(up(pfh))} an hour against {written(up(demands))} demands a year"
        yield Credit(let_through(pfh), "demand_mode", reason)
        for best, rule, ground in self.function_floors(candidate):
            if best == 1:
                yield Credit(1.0, rule, f"{ground}: no credit")
            else:
                best_pfh = best * PFH_PER_PFD
                reason = f"{ground}: a PFH no better than {written(up(best_pfh))} an hour"
                yield Credit(let_through(best_pfh), rule, reason)

    def architecture(self, candidate: Candidate) -> SilLimit | None:
        """What hardware fault tolerance allows. None if the rule is off, or the function does not state any."""
        limits = []
        for setting in candidate.settings:
            if setting.architecture_sil is not None:
                fraction = setting.safe_failure_fraction
                route = "IEC 61511"
                if fraction is not None:
                    # Rounded down, since 89.96% is not in the band that starts at 90%.
                    route = f"route 1H at a safe failure fraction of {percent_text(fraction, rounding='down')}"
                allows = _allows(setting.fault_tolerance, setting.architecture_sil, route)
                reason = f"{setting.element} is {setting.voting}, and {allows}"
                limits.append(SilLimit(setting.architecture_sil, setting.element, reason))
        stated = candidate.option.fault_tolerance
        if stated is not None and self.rules.architecture != "none":
            allowed = highest_sil(stated, candidate.high_demand)
            limits.append(SilLimit(allowed, None, _allows(stated, allowed, "IEC 61511")))
        return min(limits, key=lambda limit: limit.sil, default=None)

    def capability(self, candidate: Candidate) -> SilLimit | None:
        """What systematic capability allows, or None if none is stated."""
        stated: list[tuple[str | None, int | None]] = [(None, candidate.option.max_sil)]
        stated += [(setting.element, setting.capability_sil) for setting in candidate.settings]
        limits = [
            SilLimit(sil, element, f"the systematic capability of {element or 'the function'} is SIL {sil}")
            for element, sil in stated
            if sil
        ]
        return min(limits, key=lambda limit: limit.sil, default=None)


def _allows(fault_tolerance: int, sil: int, route: str) -> str:
    return f"a fault tolerance of {fault_tolerance} allows {f'SIL {sil}' if sil else 'no SIL'} by {route}"


def spelt(tags: frozenset[str], names: tuple[str, ...] | list[str]) -> str:
    """Those of the user's names that stand for these tags."""
    return ", ".join(name for name in names if tags_of([name]) & tags)
