"""The form for a design: the number of units of each type."""

from problems.core.design_form import DesignColumn, DesignRow, DesignTable
from problems.kinds.capacity_redundancy.problem import CapacityRedundancy


def design_form(problem: CapacityRedundancy) -> list[DesignTable]:
    types = [(component.subsystem, component.name) for component in problem.study.components]
    rows = [DesignRow(names, [("units", *names)]) for names in types]
    return [DesignTable("Units", ["Subsystem", "Type"], [DesignColumn("Units", empty="zero", empty_text="0")], rows)]
