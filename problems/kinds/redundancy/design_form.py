"""The form for a design: the number of units of each type, and whether spares run or wait."""

from typing import get_args

from problems.core.design_form import DesignColumn, DesignRow, DesignTable, by_name
from problems.kinds.redundancy.problem import Redundancy
from problems.kinds.redundancy.result_types import SpareMode


def design_form(problem: Redundancy) -> list[DesignTable]:
    types = [(subsystem.name, name) for subsystem in problem.subsystems for name in subsystem.types]
    rows = [DesignRow(names, [("units", *names)]) for names in types]
    tables = [DesignTable("Units", ["Subsystem", "Type"], [DesignColumn("Units", empty="zero", empty_text="0")], rows)]
    has_standby = any(subsystem.strategy != "active" for subsystem in problem.subsystems)
    # With lives over a mission, a design may let spares wait even where the study would not choose that.
    if has_standby or problem.study.mission_time:
        names = [subsystem.name for subsystem in problem.subsystems]
        spares = DesignColumn("Spares are", "choice", get_args(SpareMode), empty_text="as the study says")
        tables.append(by_name("Standby", "Subsystem", spares, "strategy", names))
    return tables
