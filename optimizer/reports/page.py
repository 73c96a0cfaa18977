"""The HTML report: one file, with no script and nothing to fetch."""

from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass, replace

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from optimizer.pictures.gallery import pictures_of
from optimizer.reports import paging
from optimizer.reports.attachments import attached_files
from optimizer.reports.outline import Outline
from optimizer.reports.outlines import outline_of
from optimizer.results.document import Document
from optimizer.results.first_screen import SplitWarnings
from optimizer.results.result import Result
from optimizer.results.tables import Table, html_name, html_text
from optimizer.results.title_block import SIGNERS
from problems.core.errors import InputError
from problems.core.text import printable
from problems.drawing.canvas import figure_bytes

MOST_ROWS = 1_000
# A larger attachment is named in the report, but not held in it.
_MOST_BYTES_HELD = 1_000_000
# The first page shrinks a taller picture too far to read its labels, so it comes again at full size.
_MOST_INCHES_ON_FIRST_PAGE = 6.0


@dataclass(frozen=True)
class _Image:
    name: str
    title: str
    caption: str
    svg: str
    width: float
    height: float

    @property
    def is_tall(self) -> bool:
        return self.height > _MOST_INCHES_ON_FIRST_PAGE


def report_html(document: Document, outline: Outline | None = None) -> str:
    """The page of a document, from its own outline unless one is given."""
    outline = outline or outline_of(document)
    images, undrawn = _images(document)
    first_image = _first_image(document, outline, images)
    try:
        attached = attached_files(document)
    except InputError as error:
        attached, outline = [], replace(outline, warnings=[*outline.warnings, str(error)])
    files = [
        (file, b64encode(file.content).decode() if len(file.content) <= _MOST_BYTES_HELD else None) for file in attached
    ]
    block = outline.title_block
    return (
        _pages()
        .get_template("report.html")
        .render(
            outline=outline,
            warnings=SplitWarnings.of(outline.warnings),
            first_image=first_image,
            images=[image for image in images if image is not first_image or image.is_tall],
            undrawn=undrawn,
            files=files,
            facts={label: text for label, text in block.items() if label not in SIGNERS},
            signers={label: block.get(label, "") for label in SIGNERS},
            filed_as=", ".join(_filing_marks(outline)),
        )
    )


def _pages() -> Environment:
    pages = Environment(loader=PackageLoader(__package__, "."), autoescape=True, undefined=StrictUndefined)
    pages.filters |= {
        "text": lambda text: Markup(html_text(text)),
        "name": lambda text: Markup(html_name(text)),
        "css": lambda text: Markup(paging.css_string(text)),
        "tables": _tables_html,
        "form_tables": lambda tables: Markup("".join(map(_form_table_html, tables))),
        "printable": printable,
    }
    pages.tests["wide"] = paging.needs_landscape
    return pages


def _images(document: Document) -> tuple[list[_Image], str]:
    """The pictures, and why the rest could not be drawn, if any could not."""
    images = []
    try:
        for picture in pictures_of(document):
            svg = b64encode(figure_bytes(picture.figure, "svg")).decode()
            width, height = picture.figure.get_size_inches()
            images.append(_Image(picture.name, picture.title, picture.caption, svg, width, height))
    except Exception as error:  # The figures matter more than their pictures, so the report says so and goes on.
        return images, f"Not every picture could be drawn ({type(error).__name__}: {error})."
    return images, ""


def _first_image(document: Document, outline: Outline, images: list[_Image]) -> _Image | None:
    """The one picture that shows the decision. How a search converged does not."""
    telling = [image for image in images if not (isinstance(document, Result) and image.name == "convergence")]
    named = [image for image in images if image.name == outline.picture]
    return next(iter(named or telling), None)


def _filing_marks(outline: Outline) -> list[str]:
    """What the foot of each printed page says, so that a loose page can be put back."""
    block = outline.title_block
    revision = f"Revision {block['Revision']}" if "Revision" in block else ""
    return [mark for mark in (block.get("Document number"), revision, block.get("Date")) if mark]


def _form_table_html(table: Table) -> str:
    """A row of a form is checked from end to end, so it is never cut into parts."""
    size = " small" if paging.width_of(table) > paging.LANDSCAPE * 0.8 else ""
    whole = " whole" if len(table.rows) <= 25 else ""
    return f'<div class="table form{size}{whole}">{table.to_html(MOST_ROWS)}</div>\n'


def _tables_html(tables: Sequence[Table], landscape: bool = False) -> Markup:
    room = paging.LANDSCAPE if landscape else paging.PORTRAIT
    html = []
    for table in (table for table in tables if table.rows):
        parts = paging.in_parts(table, room)
        if len(parts) > 1 and paging.width_of(table) <= paging.SCREEN:
            # A screen is wider than the paper, so it can show this table whole.
            html += [_table_html(table, "on-screen"), *(_table_html(part, "on-paper") for part in parts)]
        else:
            html += map(_table_html, parts)
    return Markup("".join(html))


def _table_html(table: Table, *classes: str) -> str:
    if paging.width_of(table) > paging.ROOMY:
        classes += ("small",)
    # A short table is not worth splitting between two pages.
    if len(table.rows) <= 8:
        classes += ("whole",)
    return f'<div class="{" ".join(["table", *classes])}">{table.to_html(MOST_ROWS)}</div>\n'
