"""The form for a design: the number of units in each subsystem, and their reliability."""

from problems.core.design_form import DesignColumn, DesignRow, DesignTable
from problems.kinds.reliability_redundancy.problem import ReliabilityRedundancy


def design_form(problem: ReliabilityRedundancy) -> list[DesignTable]:
    names = [subsystem.name for subsystem in problem.study.subsystems]
    rows = [DesignRow([name], [("counts", name), ("reliability", name)]) for name in names]
    return [DesignTable("Units", ["Subsystem"], [DesignColumn("Units"), DesignColumn("Reliability of one unit")], rows)]
