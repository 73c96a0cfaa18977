"""The HTML report: one file, with no script and nothing to fetch."""

from base64 import b64encode
from dataclasses import dataclass, replace

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from optimizer.pictures.gallery import pictures_of
from optimizer.reports.attachments import attached_files
from optimizer.reports.outlines import outline_of
from optimizer.results.document import Document
from optimizer.results.tables import html_name, html_text
from problems.core.errors import InputError
from problems.core.text import printable
from problems.drawing.canvas import figure_bytes

MOST_ROWS = 1_000
# A larger attachment is named in the report, but not held in it.
_MOST_BYTES_HELD = 1_000_000


@dataclass(frozen=True)
class _Image:
    title: str
    caption: str
    svg: str


def report_html(document: Document) -> str:
    pages = Environment(loader=PackageLoader(__package__, "."), autoescape=True, undefined=StrictUndefined)
    pages.filters |= {
        "text": lambda text: Markup(html_text(text)),
        "name": lambda text: Markup(html_name(text)),
        "table": lambda table: Markup(table.to_html(MOST_ROWS)),
        "printable": printable,
    }
    outline, images, undrawn = outline_of(document), [], ""
    try:
        for picture in pictures_of(document):
            svg = b64encode(figure_bytes(picture.figure, "svg")).decode()
            images.append(_Image(picture.title, picture.caption, svg))
    except Exception as error:  # The figures matter more than their pictures, so the report says so and goes on.
        undrawn = f"Not every picture could be drawn ({type(error).__name__}: {error})."
    try:
        attached = attached_files(document)
    except InputError as error:
        attached, outline = [], replace(outline, warnings=[*outline.warnings, str(error)])
    files = [
        (file, b64encode(file.content).decode() if len(file.content) <= _MOST_BYTES_HELD else None) for file in attached
    ]
    return pages.get_template("report.html").render(outline=outline, images=images, undrawn=undrawn, files=files)
