"""The question that a kind answers, in its users' words. The page and the manual both offer the kinds by it."""

from dataclasses import dataclass

MAINTENANCE = "Maintenance and spares"
PROTECTION = "Protection layers"
DESIGN = "System design"


@dataclass(frozen=True)
class Question:
    """What a person would ask, and what they get.

    Attributes:
        text: The question, such as "How often should I renew this?".
        answer: One sentence on what the answer holds.
        topic: The heading under which it is offered.
        example: The name of the example to show first, if there is one.
    """

    text: str
    answer: str = ""
    topic: str = "Other questions"
    example: str | None = None


def question_of(kind: type) -> Question:
    """The `question` of a problem class. One that declares none is offered by its name and its docstring."""
    declared = vars(kind).get("question")
    if isinstance(declared, Question):
        return declared
    first_line = (kind.__doc__ or "").strip().partition("\n")[0]
    return Question(f"What is the best design for a {getattr(kind, 'kind', kind.__name__)} study?", first_line)
