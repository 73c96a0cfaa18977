"""The form for a design: the number of periods, and what is done between them."""

from problems.core.design_form import DesignColumn, DesignTable, single_row
from problems.kinds.pm_imperfect.problem import PmImperfect


def design_form(problem: PmImperfect) -> list[DesignTable]:
    names = [action.name for action in problem.study.actions]
    columns = {"periods": DesignColumn("Number of equal periods"), "action": DesignColumn("Action", "choice", names)}
    if problem.study.mix_actions:
        columns["actions"] = DesignColumn("Or the action at each overhaul, with ; between", "names")
    return [single_row("Overhauls", **columns)]
