"""What a report says, in its order. The HTML and the workbook are two forms of this."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from optimizer.results.first_screen import FirstScreen, Tone
from optimizer.results.tables import Table

SCOPE = "The figures hold for the study as stated. They support an engineering judgement and do not replace one."


@dataclass(frozen=True)
class Sheet:
    """A form to file, such as a LOPA worksheet. In print it starts a new page.

    Attributes:
        title: Its heading.
        group: Sheets of one group follow each other, and have one entry in the list of contents.
        facts: Labels and their values, shown in a block under the heading.
        tables: Its tables, after the facts.
        lines: Sentences under the tables.
        landscape: Whether it is printed on its side.
        signed: Whether it ends with room to sign.
    """

    title: str
    group: str = ""
    facts: Mapping[str, str] = field(default_factory=dict)
    tables: list[Table] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)
    landscape: bool = False
    signed: bool = False


@dataclass(frozen=True)
class Outline:
    """A report, from its first screen to its inputs.

    Attributes:
        title: The study's name.
        subtitle: What sort of report it is.
        lead: The decision.
        lines: What it achieves and what it gains.
        verdict: The status, and what that means in plain words.
        tone: The colour of the decision. Only "proven" is green.
        headline: For a study with ranges, how sure the decision is.
        uncertainty: The sentences that go into the headline, which `uncertainty_tables` follow.
        warnings: Every warning, as the document holds it.
        picture: The name of the picture for the first screen. If there is none of that name, the first is taken.
        title_block: Labels and their values, such as "Plant" and "Revision", for those that the study gives.
        sections: The tables of the answer, under their headings.
        sheets: Forms to file, which close the report.
        rests_on: Where the numbers came from, in sentences, which `rests_on_tables` follow.
        assumptions: What the model assumes.
        method: How the answer was found and proven.
        inputs: The study, with labels and units.
        signed: Whether the printed first page has room to sign even without a title block.
        provenance: The version of each package that made it.
    """

    title: str
    subtitle: str
    lead: str
    lines: list[str]
    verdict: str = ""
    tone: Tone = "plain"
    headline: str = ""
    uncertainty: list[str] = field(default_factory=list)
    uncertainty_tables: list[Table] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    picture: str = ""
    title_block: Mapping[str, str] = field(default_factory=dict)
    sections: dict[str, list[Table]] = field(default_factory=dict)
    sheets: list[Sheet] = field(default_factory=list)
    rests_on: list[str] = field(default_factory=list)
    rests_on_tables: list[Table] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)
    method: list[str] = field(default_factory=list)
    inputs: list[Table] = field(default_factory=list)
    provenance: Mapping[str, str] = field(default_factory=dict)
    signed: bool = True


def opening_outline(screen: FirstScreen, subtitle: str) -> Outline:
    """A report that opens as its answer does in a terminal, and has nothing else yet."""
    return Outline(
        title=screen.title,
        subtitle=subtitle,
        lead=screen.lead,
        lines=list(screen.lines),
        verdict=screen.verdict,
        tone=screen.tone,
        title_block=screen.title_block,
    )
