"""The generated parts of the manual. test_docs.py checks the worked examples' output, as it follows each page."""

import re
from typing import Annotated, Literal

import pytest
from pydantic import Field, TypeAdapter

import ramsopt
from problems.core.registry import KINDS
from problems.core.schema import Count, Positive, Probability, Target
from tools.manual import DOCS, RENEW_COMMAND, ManualError
from tools.manual.api import docstring_markdown
from tools.manual.examples import first_lines
from tools.manual.regions import renewed
from tools.manual.values import values_text


def test_the_tables_of_keys_and_the_api_reference_are_those_of_the_code():
    pages = sorted(DOCS.rglob("*.md"))
    stale = [page.name for page in pages if renewed(page, examples=False)[page].decode() != page.read_text("utf-8")]
    assert not stale, f"The code has changed. Renew these pages with: {RENEW_COMMAND}"


def test_the_api_reference_has_every_public_name():
    headings = re.findall(r"^### \w* ?`(\w+)", (DOCS / "api.md").read_text("utf-8"), re.MULTILINE)
    assert sorted(headings) == sorted(ramsopt.__all__)


@pytest.mark.parametrize("kind", KINDS.built_in)
def test_a_kind_s_page_goes_from_its_question_to_its_keys(kind):
    text = (DOCS / f"{kind}.md").read_text("utf-8")
    marks = [f"generated: question {kind} ", f'kind = "{kind}"', "generated: example", "## Model", f"keys {kind} "]
    places = [text.index(mark) for mark in marks]
    assert places == sorted(places)
    assert (DOCS / "pictures" / f"{kind}.png").stat().st_size < 60_000


@pytest.mark.parametrize(
    ("annotation", "words"),
    [
        (Probability | None, "number, 0 to 1"),
        (Count, "whole number, ≥ 0"),
        (Target, "number, ≥ 1e-6 and < 1"),
        (Annotated[Positive, Field(ge=0.05, le=1e4)], "number, 0.05 to 10,000"),
        (Annotated[list[Positive], Field(max_length=50)], "list of up to 50 (number, > 0)"),
        (Literal["age", "block"], "`age`, `block`"),
    ],
)
def test_the_values_of_a_key_are_put_in_words(annotation, words):
    assert values_text(TypeAdapter(annotation).json_schema(), {}) == words


def test_a_docstring_s_sections_become_lists():
    docstring = (
        "Solve.\n\nArgs:\n    study: What to solve: a\n        path.\n    seed: Repeats it.\n\nReturns:\n    It."
    )
    expected = "Solve.\n\nArguments:\n\n- `study`: What to solve: a path.\n- `seed`: Repeats it.\n\nReturns: It."
    assert docstring_markdown(docstring) == expected


def test_an_example_s_output_stops_before_its_timing():
    assert first_lines("Title\n\nRenew it.\n\nMethod: a sort. Solver auto, 0.28 s.\n") == "Title\n\nRenew it.\n..."


def test_only_the_marked_region_is_rewritten(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("Before\n<!-- generated: solver-options random -->\nstale\n<!-- end -->\nAfter\n")
    text = renewed(page)[page].decode()
    assert text.startswith("Before\n<!-- generated") and text.endswith("<!-- end -->\nAfter\n")
    assert "`batch`" in text and "stale" not in text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("<!-- generated: api -->\nProse\n", "not closed"),
        ("<!-- generated: api -->\nProse\n<!-- generated: questions -->\n<!-- end -->\n", "not closed"),
        ("<!-- generated: apis -->\n<!-- end -->\n", "no region is called 'apis'"),
        ("<!-- generated: some-keys pm-interval colour -->\n<!-- end -->\n", "has no key colour"),
        ("<!-- generated: example -->\n<!-- end -->\n", "has no command"),
    ],
)
def test_a_damaged_region_is_refused(tmp_path, text, cause):
    page = tmp_path / "page.md"
    page.write_text(text)
    with pytest.raises(ManualError, match=cause):
        renewed(page)


def test_no_table_of_attributes_is_only_partly_explained():
    assert re.findall(r"^\| (`\w+`) \| `.*` \|  \|$", (DOCS / "api.md").read_text("utf-8"), re.MULTILINE) == []


def test_the_guide_to_adding_a_kind_names_every_hook():
    guide = (DOCS / "architecture.md").read_text("utf-8")
    members = {*vars(ramsopt.Problem), *ramsopt.Problem.__annotations__}
    # The base class and the loader provide these, so a kind leaves them alone.
    hooks = {name for name in members if not name.startswith("_")} - {"loss_of", "objective_of", "uncertain_inputs"}
    assert [name for name in sorted(hooks) if f"`{name}`" not in guide] == []
