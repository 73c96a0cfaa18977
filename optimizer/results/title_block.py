"""The title block of a stored study, as a report labels it."""

from collections.abc import Mapping
from typing import Any

from problems.core.errors import InputError
from problems.core.schema import validate
from problems.core.title_block import TitleBlock

#: The labels of the people who sign.
SIGNERS = ("Author", "Checked by", "Approved by")


def title_block_of(study: Mapping[str, Any]) -> dict[str, str]:
    """The entries that the study gives, by their labels, such as {"Plant": "Boiler house"}."""
    given = study.get("title_block")
    if not isinstance(given, Mapping):
        return {}
    return {info.title or key: str(given[key]) for key, info in TitleBlock.model_fields.items() if given.get(key)}


def amended(entries: Mapping[str, str], changes: Mapping[str, Any]) -> dict[str, str]:
    """Labelled entries with changes by key, such as {"revision": "B"}. An empty text or None removes an entry."""
    keys = {key: entries.get(info.title or key, "") for key, info in TitleBlock.model_fields.items()}
    keys |= {key: "" if value is None else value for key, value in changes.items()}
    try:
        block = validate(TitleBlock, keys)
    except InputError as error:
        raise error.under("title_block") from None
    return title_block_of({"title_block": block.model_dump()})


def title_line(entries: Mapping[str, str]) -> str:
    """A title block on one line, for a terminal or a notebook."""
    return "; ".join(f"{label}: {text}" for label, text in entries.items())
