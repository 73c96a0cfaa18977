"""The form for a design: one of the designs."""

from problems.core.design_form import DesignColumn, DesignTable, single_row
from problems.kinds.design_choice.problem import DesignChoice


def design_form(problem: DesignChoice) -> list[DesignTable]:
    names = [design.name for design in problem.study.designs]
    return [single_row("Choice", design=DesignColumn("Design", "choice", names))]
