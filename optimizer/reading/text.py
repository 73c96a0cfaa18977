"""From a file's bytes to its text."""

import codecs
import re
from pathlib import Path

from optimizer.reading.limits import MAX_FILE_BYTES
from problems.core.errors import ErrorCode, Fault, InputError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_COMMON_LETTERS = {"cp1252": "", "cp1256": "ارنيدمهوتبسلپکش", "cp1251": "оеаинтсрвлкмдп"}
_SAVE_AS_UTF8 = "Save it as UTF-8 text (in Excel, 'CSV UTF-8')."


def refusal(place: object, cause: str, fix: str, code: ErrorCode = "invalid", *, command: str = "") -> InputError:
    return InputError(Fault((), cause, fix, str(place), code=code, command=command))


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise refusal(path, "this is not a file", "Give the path of a file.")
        if path.stat().st_size > limit:
            raise refusal(path, f"the file is larger than {limit:,} bytes", "Split it, or remove what is not needed.")
        return path.read_bytes()
    except FileNotFoundError:
        raise refusal(path, "there is no such file", "Check the path.", "no_such_file") from None
    except InputError:
        raise
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise refusal(path, f"the file cannot be read ({reason})", "Check its path and permissions.") from None


def read_text(
    path: Path, limit: int = MAX_FILE_BYTES, encoding: str | None = None, warnings: list[str] | None = None
) -> str:
    """The text of a file, with lines ending in \\n.

    `encoding` serves a file that is not Unicode. Without it, a code page is tried only if `warnings` can say so.
    """
    content = read_bytes(path, limit)
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise refusal(
            path, "this is a workbook or an archive, not text", "Save it as CSV, or as .xlsx with that ending."
        )
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None) or _unmarked_utf16(content)
    try:
        try:
            text = content.decode(marked or "utf-8")
        except UnicodeDecodeError:
            if marked or _is_damaged_utf8(content) or (warnings is None and not encoding):
                raise
            page = encoding or _likeliest_page(content)
            text = content.decode(page)
            if warnings is not None and not encoding:
                ascii_start = re.split(rb"[\x80-\xff]", content, maxsplit=1)[0]
                excerpt = text[max(0, len(ascii_start) - 20) :][:60]
                sample = re.findall(r"\w*[^\0-\x7f]\w*", excerpt)
                warnings.append(
                    f"{path}: this is not Unicode, and was read as {page}, which gives {(sample or [''])[0]!r}. "
                    "If that is wrong, set encoding or save the file as UTF-8."
                )
    except UnicodeError as error:
        line = content[: getattr(error, "start", 0)].count(b"\n") + 1
        cause = f"the text is not valid {(marked or encoding or 'utf-8').upper()}"
        raise refusal(f"{path}, line {line}", cause, _SAVE_AS_UTF8) from None
    if "\0" in text:
        raise refusal(path, "the file is not text", _SAVE_AS_UTF8)
    text = text.lstrip("\ufeff").removesuffix("\x1a").replace("\r\r\n", "\n")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _unmarked_utf16(content: bytes) -> str | None:
    """Mostly ASCII text in UTF-16 has a zero in every other byte."""
    even, odd = content[:400:2].count(0), content[1:400:2].count(0)
    if max(even, odd) > min(len(content), 400) / 5 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _likeliest_page(content: bytes) -> str:
    """Western, unless whole words lie outside ASCII; then the page under which they have the most common letters."""
    words = b"".join(re.findall(rb"[\x80-\xff]{3,}", content[:1_000_000]))
    return max(_COMMON_LETTERS, key=lambda page: sum(c in _COMMON_LETTERS[page] for c in words.decode(page, "ignore")))


def _is_damaged_utf8(content: bytes) -> bool:
    """A code page would garble every accent of such a file, for the sake of a stray byte."""
    text = content[:1_000_000].decode("utf-8", "replace")
    return content.startswith(codecs.BOM_UTF8) or len(re.findall(r"[^\0-\x7f]", text)) > 2 * text.count("\ufffd")
