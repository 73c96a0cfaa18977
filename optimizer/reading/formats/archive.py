"""The zipped XML that xlsx and ods files are made of, read as a stream and within the size limits."""

import io
import zipfile
from collections.abc import Callable
from pathlib import Path
from xml.parsers import expat

from optimizer.reading.limits import MAX_PARTS, Limits
from optimizer.reading.text import refusal

Attributes = dict[str, str]


def open_archive(path: Path, content: bytes, limits: Limits) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = archive.infolist()
    # A part cannot be unpacked past the size that it declares, so this is a true limit.
    if len(parts) > MAX_PARTS or sum(part.file_size for part in parts) > limits.unpacked_bytes:
        cause = f"unpacked, the workbook has more than {limits.unpacked_bytes:,} bytes or {MAX_PARTS:,} parts"
        raise refusal(path, cause, "Remove the sheets and rows that are not needed.")
    return archive


def new_parser() -> expat.XMLParserType:
    """A parser that refuses a document type, and with it every entity that could expand or name another file."""

    def refuse_document_type(*_: object) -> None:
        raise ValueError("it holds a document type, which no spreadsheet writes")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse_document_type
    return parser


def parse_part(archive: zipfile.ZipFile, part: str, parser: expat.XMLParserType) -> None:
    with archive.open(part) as stream:
        while chunk := stream.read(1 << 20):
            parser.Parse(chunk, False)
    parser.Parse(b"", True)


def each_element(archive: zipfile.ZipFile, part: str, found: Callable[[str, Attributes], None]) -> None:
    """Call `found` with each element's name and attributes, all without their prefixes."""
    parser = new_parser()
    parser.StartElementHandler = lambda name, attributes: found(local(name), local_names(attributes))
    parse_part(archive, part, parser)


def local(name: str) -> str:
    return name.rpartition(":")[2]


def local_names(attributes: Attributes) -> Attributes:
    return {local(name): value for name, value in attributes.items()}
