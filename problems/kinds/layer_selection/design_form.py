"""The form for a design: an option for each layer, and the settings of the functions that are chosen."""

from problems.core.design_form import DesignColumn, DesignRow, DesignTable
from problems.kinds.layer_selection.problem import LayerSelection
from problems.kinds.layer_selection.study import Element


def design_form(problem: LayerSelection) -> list[DesignTable]:
    catalogue = problem.catalogue
    option = DesignColumn("Option", "choice", empty="null", empty_text="left out")
    layers = [DesignRow([layer], [("layers", layer)], list(names)) for layer, names in catalogue.options.items()]
    tables = [DesignTable("Layers", ["Layer"], [option], layers)]
    if problem.study.elements:
        columns = [
            DesignColumn("Voting", "choice", empty_text="the first on offer"),
            DesignColumn("Proof test every", "duration"),
            DesignColumn("Partial stroke every", "duration"),
        ]
        rows = [_element_row(element) for element in problem.study.elements]
        tables.append(DesignTable("Instrumented functions", ["Layer", "Element"], columns, rows))
    return tables


def _element_row(element: Element) -> DesignRow:
    path = ("functions", element.layer, element.name)
    stroke = (*path, "partial_stroke_interval") if element.partial_stroke_intervals else None
    return DesignRow(
        [element.layer, element.name],
        [(*path, "voting"), (*path, "test_interval"), stroke],
        choices=element.votings,
        only_if=(("layers", element.layer), element.option),
    )
