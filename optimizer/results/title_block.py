"""The title block of a stored study, as a report labels it."""

from collections.abc import Mapping
from typing import Any

from problems.core.title_block import TitleBlock

#: The labels of the people who sign.
SIGNERS = ("Author", "Checked by", "Approved by")


def title_block_of(study: Mapping[str, Any]) -> dict[str, str]:
    """The entries that the study gives, by their labels, such as {"Plant": "Boiler house"}."""
    given = study.get("title_block")
    if not isinstance(given, Mapping):
        return {}
    return {info.title or key: str(given[key]) for key, info in TitleBlock.model_fields.items() if given.get(key)}


def title_line(entries: Mapping[str, str]) -> str:
    """A title block on one line, for a terminal or a notebook."""
    return "; ".join(f"{label}: {text}" for label, text in entries.items())
