"""What a manager reads: the decision, what it gains, how sure it is, and the warnings that could change it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from optimizer.results.tables import html_text
from optimizer.results.title_block import title_line
from optimizer.results.warnings import WarningGroup, group_warnings
from problems.core.text import printable

#: The colour of a decision: green, amber, red, or blue for an answer that claims nothing.
Tone = Literal["proven", "unproven", "failed", "plain"]

_GROUPS_WITH_DECISION = 3
_COLOURS: dict[Tone, str] = {"proven": "#00795a", "unproven": "#d18f00", "failed": "#b3261e", "plain": "#0072b2"}


def tone_of(has_design: bool, proven: bool, warnings: Iterable[str] = ()) -> Tone:
    """Green is for a proven answer with no warning that could change it."""
    if not has_design:
        return "failed"
    is_in_doubt = any(group.could_change_decision for group in group_warnings(warnings))
    return "proven" if proven and not is_in_doubt else "unproven"


@dataclass(frozen=True)
class SplitWarnings:
    """The few groups of warnings that stand beside the decision, and the others, which come later."""

    first: list[WarningGroup]
    later: list[WarningGroup]

    @classmethod
    def of(cls, warnings: Iterable[str]) -> "SplitWarnings":
        groups = group_warnings(warnings)
        grave = sum(group.could_change_decision for group in groups)
        count = min(grave, _GROUPS_WITH_DECISION)
        return cls(groups[:count], groups[count:])

    def pointer(self, where: str) -> str:
        """Tells a reader who stops at the decision that it has further warnings of weight, if it has."""
        count = sum(len(group.lines) for group in self.later if group.could_change_decision)
        if not count:
            return ""
        return f"{count:,} more {'warnings' if count > 1 else 'warning'} that could change the decision: see {where}."


@dataclass(frozen=True)
class FirstScreen:
    """The opening of an answer, in a terminal and in a notebook. `lead` is the decision."""

    title: str
    lead: str
    lines: Sequence[str] = ()
    verdict: str = ""
    tone: Tone = "plain"
    title_block: Mapping[str, str] = field(default_factory=dict)
    warnings: Sequence[str] = ()

    def opening(self) -> str:
        """As text, without the warnings, which a command writes to standard error."""
        head = [self.title, title_line(self.title_block)]
        body = [self.lead, *self.lines, self.verdict]
        return "\n\n".join("\n".join(printable(line) for line in lines if line) for lines in (head, body))

    def text_with(self, details: str) -> str:
        """The whole answer as text: the opening, the gravest warnings, the details, and the other warnings."""
        warnings = SplitWarnings.of(self.warnings)
        first = [f"Warning: {printable(group.title)}" for group in warnings.first]
        later = [f"Warning: {printable(group.title)}" for group in warnings.later]
        parts = [self.opening(), "\n".join([*first, warnings.pointer("the end")]).strip(), details, "\n".join(later)]
        return "\n\n".join(filter(None, parts))

    def html_with(self, details: str) -> str:
        """The same for a notebook, given the details as HTML. It sets no background, so it suits a dark theme too."""
        warnings = SplitWarnings.of(self.warnings)
        head = f"<b>{html_text(self.title)}</b>"
        if self.title_block:
            head += f"<br>{html_text(title_line(self.title_block))}"
        decision = [f"<b>{html_text(self.lead)}</b>", *map(html_text, filter(None, [*self.lines, self.verdict]))]
        first = [f"<b>Warning:</b> {html_text(group.title)}" for group in warnings.first]
        first.append(warnings.pointer("the end"))
        later = [f"Warning: {html_text(group.title)}" for group in warnings.later]
        parts = [_marked(decision, self.tone), _marked(first, "unproven"), details, _marked(later, "unproven")]
        return f"<div><p>{head}</p>{''.join(parts)}</div>"


def html_lines(lines: Iterable[str]) -> str:
    """Sentences as one paragraph of a notebook."""
    text = "<br>".join(html_text(line) for line in lines if line)
    return f"<p>{text}</p>" if text else ""


def _marked(lines: Iterable[str], tone: Tone) -> str:
    html = "<br>".join(filter(None, lines))
    return f'<p style="border-left: 5px solid {_COLOURS[tone]}; padding-left: .7em">{html}</p>' if html else ""
