"""The form for a design: the time between shutdowns, and how many of them pass between renewals."""

from problems.core.design_form import DesignColumn, DesignTable, by_name, single_row
from problems.kinds.pm_plan.problem import PmPlan


def design_form(problem: PmPlan) -> list[DesignTable]:
    may_run = problem.study.policy == "block"
    multiple = DesignColumn("Renew at every nth shutdown")
    if may_run:
        multiple = DesignColumn(multiple.label, empty="null", empty_text="run to failure")
    return [
        single_row("Shutdowns", base_period=DesignColumn("Time between shutdowns", "duration")),
        by_name("Renewals", "Component", multiple, "multiples", problem.names),
    ]
