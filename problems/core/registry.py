"""Problem kinds by name, and the registry type that solvers share."""

import sys
from collections.abc import Collection, Mapping
from contextlib import suppress
from functools import lru_cache
from importlib import import_module
from pathlib import Path
from typing import Any, Generic, TypeVar

from problems.core.contract import Problem
from problems.core.display import Display
from problems.core.errors import Fault, InputError, unknown
from problems.core.quantities import Quantity
from problems.core.ranges.building import stated_problem, to_solve
from problems.core.schema import STUDY_FORMAT

Entry = TypeVar("Entry")


class Registry(Generic[Entry]):
    """Classes by name: built in, registered by a program, or offered through an entry point group.

    Each is imported on first use. The `reserved` names, those of the first release, cannot be taken. Any other built-in
    gives way to a plug-in of its name, which may well be older than it.
    """

    def __init__(
        self,
        noun: str,
        group: str,
        built_in: Mapping[str, str],
        reserved: Collection[str] | None = None,
        key: str | None = None,
    ) -> None:
        # The key that a fault names.
        self._key = key or noun
        self._noun, self._group, self.built_in = noun, group, built_in
        self._reserved = built_in if reserved is None else reserved
        self._registered: dict[str, type[Entry]] = {}

    def names(self) -> list[str]:
        return list(dict.fromkeys([*self.built_in, *self._registered, *self._entry_points()]))

    def is_built_in(self, name: str) -> bool:
        """Whether this name leads to a class of ours."""
        if name in self._reserved:
            return True
        is_ours = name in self.built_in and name not in self._registered
        return is_ours and name not in self._entry_points()

    def register(self, name: str, entry: type[Entry]) -> None:
        if name in self._reserved:
            raise InputError(Fault((), f"{name!r} is a built-in {self._noun}", "Give yours another name."))
        self._registered[name] = entry

    def get(self, name: str) -> type[Entry]:
        found: type[Entry]
        if self.is_built_in(name):
            module, _, attribute = self.built_in[name].partition(":")
            found = getattr(import_module(module), attribute)
        elif name in self._registered:
            found = self._registered[name]
        elif point := self._entry_points().get(name):
            try:
                found = point.load()
            except Exception as error:
                cause = f"the plug-in {point.value} for {name!r} failed to load ({error})"
                raise InputError(Fault((self._key,), cause, "Repair or reinstall its package.")) from error
        else:
            raise InputError(unknown((self._key,), self._noun, name, self.names()))
        return found

    def _entry_points(self) -> dict[str, Any]:
        return _offered(self._group, _import_path_state())


def _import_path_state() -> tuple[tuple[Path, int], ...]:
    """Each folder of the import path and when it last changed, as it does when a package is installed or removed."""
    state = []
    for entry in sys.path:
        with suppress(OSError, ValueError):
            folder = Path(entry).absolute()
            state.append((folder, folder.stat().st_mtime_ns))
    return tuple(state)


@lru_cache(maxsize=8)
def _offered(group: str, import_path_state: object) -> dict[str, Any]:
    """The entry points of a group. Finding them reads every installed package, so it is done once for each state."""
    from importlib.metadata import entry_points

    return {point.name: point for point in entry_points(group=group)}


KINDS: Registry[Problem] = Registry(
    "kind",
    "ramsopt.problems",
    {
        "layer-order": "problems.kinds.layer_order.problem:LayerOrder",
        "layer-selection": "problems.kinds.layer_selection.problem:LayerSelection",
        "pm-interval": "problems.kinds.pm_interval.problem:PmInterval",
        "pm-plan": "problems.kinds.pm_plan.problem:PmPlan",
        "pm-imperfect": "problems.kinds.pm_imperfect.problem:PmImperfect",
        "maintenance-strategy": "problems.kinds.maintenance_strategy.problem:MaintenanceStrategy",
        "availability": "problems.kinds.availability.problem:Availability",
        "redundancy": "problems.kinds.redundancy.problem:Redundancy",
        "reliability-redundancy": "problems.kinds.reliability_redundancy.problem:ReliabilityRedundancy",
        "capacity-redundancy": "problems.kinds.capacity_redundancy.problem:CapacityRedundancy",
        "design-choice": "problems.kinds.design_choice.problem:DesignChoice",
        "spare-parts": "problems.kinds.spare_parts.problem:SpareParts",
    },
    reserved=(
        *("layer-order", "layer-selection", "pm-interval", "pm-plan", "pm-imperfect", "availability", "redundancy"),
        *("reliability-redundancy", "capacity-redundancy", "design-choice"),
    ),
)


def example_folders() -> list[Path]:
    """The folder of examples of each kind that has one. The built-in kinds are not imported for this."""
    ours = {name: entry for name, entry in KINDS.built_in.items() if KINDS.is_built_in(name)}
    packages = (entry.partition(":")[0].rpartition(".")[0] for entry in ours.values())
    folders = [Path(__file__).parents[2].joinpath(*package.split("."), "examples") for package in packages]
    for name in [name for name in KINDS.names() if name not in ours]:
        # A broken plug-in must not hide the other examples.
        with suppress(InputError):
            folders += filter(None, [KINDS.get(name).examples()])
    return folders


def kind_of(study: Mapping[str, Any]) -> type[Problem]:
    """The problem class that a study names."""
    version = study.get("format", STUDY_FORMAT)
    if isinstance(version, int) and version > STUDY_FORMAT:
        cause = f"the study is in format {version}, and this version reads up to {STUDY_FORMAT}"
        raise InputError(Fault(("format",), cause, "Upgrade ramsopt."))
    kind = study.get("kind")
    if not isinstance(kind, str):
        raise InputError(Fault(("kind",), "the study names no kind", f"Set it to one of {', '.join(KINDS.names())}."))
    return KINDS.get(kind)


def display_of(study: Mapping[str, Any]) -> Display:
    """How the results of a stored study are shown. Those of a kind that is not installed are shown plainly."""
    try:
        kind = KINDS.get(str(study.get("kind", "")))
    except InputError:
        return Display()
    return kind.display(study)


def quantities_of(kind: str, table: str | None = None, study: Mapping[str, Any] | None = None) -> dict[str, Quantity]:
    """What the columns of a kind's table are, or with no table its scalar figures. Some depend on the `study`."""
    return display_of({**(study or {}), "kind": kind}).columns(table)


def build_problem(study: Mapping[str, Any]) -> Problem:
    """Validate a study whose tables are inline, its baseline too, and return its problem."""
    problem = stated_problem(kind_of(study), study)
    if problem.study.baseline is not None:
        try:
            problem.assess(problem.study.baseline)
        except InputError as error:
            raise error.under("baseline") from None
    return to_solve(problem)
