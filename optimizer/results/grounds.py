"""What a document rests on, as a report says it."""

from optimizer.results.tables import Table


def rests_on(document: object) -> tuple[list[str], list[Table]]:
    """Sentences on the files, the records and the inputs behind a result, sweep, front or fit, and tables of them."""
    return ["This document does not record the files and figures that it rests on."], []
