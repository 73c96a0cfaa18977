"""The form for a design: a task and an interval for each failure mode."""

from problems.core.design_form import DesignColumn, DesignRow, DesignTable
from problems.kinds.maintenance_strategy.problem import MaintenanceStrategy
from problems.kinds.maintenance_strategy.tasks import TASKS


def design_form(problem: MaintenanceStrategy) -> list[DesignTable]:
    columns = [DesignColumn("Task", "choice", TASKS), DesignColumn("Interval", "duration", empty="null")]
    rows = [DesignRow([name], [("tasks", name, "task"), ("tasks", name, "interval")]) for name in problem.modes.names]
    return [DesignTable("Tasks", ["Failure mode"], columns, rows)]
