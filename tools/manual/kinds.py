"""What the kinds say of themselves: the question that each answers, and its bundled examples."""

from optimizer import examples
from problems.core.question import question_of
from problems.core.registry import KINDS
from tools.manual.markdown import paragraphs, table


def question(kind: str) -> str:
    asked = question_of(KINDS.get(kind))
    return f"**{asked.text}** {asked.answer}"


def questions() -> str:
    """A table of the kinds for each topic."""
    topics: dict[str, list[dict[str, str]]] = {}
    for kind in KINDS.built_in:
        asked = question_of(KINDS.get(kind))
        row = {"Your question": f"[{asked.text}]({kind}.md)", "What you get": asked.answer, "Kind": f"`{kind}`"}
        topics.setdefault(asked.topic, []).append(row)
    return paragraphs(*(f"### {topic}\n\n{table(rows)}" for topic, rows in topics.items()))


def bundled_examples(kind: str) -> str:
    of_kind = [example for example in examples() if example.kind == kind]
    return table([{"Bundled example": f"`{example.name}`", "What it is": example.title} for example in of_kind])
