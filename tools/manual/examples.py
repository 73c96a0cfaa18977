"""A worked example's printed answer and picture, from the study and the command that its page shows."""

import io
import re
import shlex
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image
from typer.testing import CliRunner

from optimizer.cli import app
from optimizer.pictures.gallery import pictures_of
from optimizer.reports.documents import load_document
from optimizer.results.document import Document
from problems.core.showing import Picture
from problems.drawing.canvas import figure_bytes
from tools.manual import ManualError
from tools.manual.markdown import paragraphs

_SAVED_FILE = re.compile(r"Save this as `([\w.]+)`:\n\n```\w*\n(.*?)```", re.DOTALL)
_COMMAND = re.compile(r"```sh\n(ramsopt .*)\n```")
# The paragraph on method says how long the run took, which differs each time.
_TIMING = re.compile(r"\d\.\d+ s\b")
_MOST_LINES = 20
_MOST_PIXELS = 1000
_COLOURS = 64


def worked_example(page: Path, text_above: str, picture_name: str = "") -> tuple[str, dict[Path, bytes]]:
    """Run the last command above the region, on the files that the page has asked its reader to save.

    Returns the region's text and its picture file. With no `picture_name`, the answer's first picture is shown.
    """
    commands = _COMMAND.findall(text_above)
    if not commands:
        raise ManualError("an example has no command. Put a block with one ramsopt command above it.")
    arguments = shlex.split(commands[-1], comments=True)[1:]
    with TemporaryDirectory() as folder, chdir(folder):
        for name, content in _SAVED_FILE.findall(text_above):
            Path(name).write_text(content, encoding="utf-8")
        printed = _run(arguments)
        Path("answer.json").write_text(_run([*arguments, "--json"]), encoding="utf-8")
        picture = _picture(load_document("answer.json"), picture_name)
    file = f"pictures/{page.stem}.png"
    text = paragraphs(f"```text\n{first_lines(printed)}\n```", f"![{picture.title}]({file})", picture.caption)
    return text, {page.parent / file: _small_png(picture)}


def _run(arguments: list[str]) -> str:
    done = CliRunner().invoke(app, arguments, catch_exceptions=False)
    if done.exit_code:
        raise ManualError(f"ramsopt {shlex.join(arguments)} failed:\n{done.output}")
    return done.stdout


def first_lines(printed: str) -> str:
    """The opening paragraphs that fit, whole, and always the first. Three dots stand for the rest."""
    shown, *others = printed.strip("\n").split("\n\n")
    for paragraph in others:
        longer = f"{shown}\n\n{paragraph}"
        if len(longer.splitlines()) > _MOST_LINES or _TIMING.search(paragraph):
            break
        shown = longer
    return f"{shown}\n..."


def _picture(answer: Document, name: str) -> Picture:
    names = []
    for picture in pictures_of(answer):
        if name in ("", picture.name):
            return picture
        names.append(picture.name)
    raise ManualError(f"the example has no picture {name!r}. Name one of {', '.join(names)}.")


def _small_png(picture: Picture) -> bytes:
    """A plot has few colours, so a palette keeps its look at a fraction of the size."""
    image = Image.open(io.BytesIO(figure_bytes(picture.figure))).convert("RGB")
    image.thumbnail((_MOST_PIXELS, _MOST_PIXELS), Image.Resampling.LANCZOS)
    content = io.BytesIO()
    image.quantize(_COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(content, "PNG", optimize=True)
    return content.getvalue()
