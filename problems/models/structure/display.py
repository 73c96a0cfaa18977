"""How the figures that a structure adds to a result are shown."""

from problems.core.quantities import Quantity
from problems.core.showing import Rows

_CUT_SETS_SHOWN = 10

IMPORTANCE = {
    "birnbaum": Quantity("Birnbaum importance", "probability"),
    "fussell_vesely": Quantity("Fussell-Vesely importance", "share"),
}
CUT_SET = {
    "blocks": Quantity("Failed together", "text"),
    "order": Quantity("Order", "count"),
    "probability": Quantity("Probability", "probability"),
}


def leading_cut_sets(rows: Rows) -> Rows:
    """The first few of a ranked list, and a row that counts the rest."""
    hidden = len(rows) - _CUT_SETS_SHOWN
    if hidden <= 1:
        return rows
    return [*rows[:_CUT_SETS_SHOWN], {"blocks": f"({hidden:,} more are in the workbook and the saved result)"}]
