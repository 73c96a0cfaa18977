"""From a file's bytes to its text."""

import codecs
from pathlib import Path

from optimizer.reading.limits import MAX_FILE_BYTES
from problems.errors import Fault, InputError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAVE_AS_UTF8 = "Save it as UTF-8 text (in Excel, 'CSV UTF-8')."


def refusal(place: object, cause: str, fix: str) -> InputError:
    return InputError(Fault((), cause, fix, str(place)))


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    """The text of a file in UTF-8, or in the encoding that its byte-order mark names, with lines ending in \\n."""
    try:
        if path.exists() and not path.is_file():
            raise refusal(path, "this is not a file", "Give the path of a file.")
        if path.stat().st_size > limit:
            raise refusal(path, f"the file is larger than {limit:,} bytes", "Split it, or remove what is not needed.")
        content = path.read_bytes()
    except FileNotFoundError:
        raise refusal(path, "there is no such file", "Check the path.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise refusal(path, f"the file cannot be read ({reason})", "Check its path and permissions.") from None
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise refusal(path, "this is a workbook or an archive, not text", _SAVE_AS_UTF8)
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding, "replace").count("\n") + 1
        cause = f"the text is not {encoding.upper()}, and the file does not say which encoding it has"
        raise refusal(f"{path}, line {line}", cause, _SAVE_AS_UTF8) from None
    if "\0" in text:
        raise refusal(path, "the file is binary, or UTF-16 with no byte-order mark", _SAVE_AS_UTF8)
    text = text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\r\n", "\n")
    return text.replace("\r\n", "\n").replace("\r", "\n")
