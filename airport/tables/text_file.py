"""Turns a file into text, whichever system saved it."""

import codecs
import logging
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

from airport.errors import InputError
from airport.tables.unpacking import MAX_FILE_BYTES, ZIP_MARK, read_bytes

MAX_LINES = 5_000_000
MAX_LINE_LENGTH = 100_000
OLE_MARK = b"\xd0\xcf\x11\xe0"  # of an .xls workbook, and of any workbook with a password

_NOT_TEXT = {OLE_MARK: "a workbook", b"%PDF": "a PDF document", ZIP_MARK: "a workbook or zip file"}
_JSON_START = re.compile(r'\s*(?:(?://|```).{0,200}\n\s*)?(?:\{\s*["}]|\[\s*[][{])')
_XML_START = re.compile(r"\s*<(?:\?|!|[hH][1-6][\s>]|[\w:.-]+(?:\s[^<>]*)?>\s*<)")

log = logging.getLogger(__name__)


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    """Returns a file's text, unpacked and decoded."""
    return as_text(path, read_bytes(path, limit))


def as_text(path: Path, data: bytes) -> str:
    """Returns a file's bytes as normalized text, and refuses what is no text or is past the limits."""
    return "".join(text_blocks(path, [data], encoding_of(path, [data])))


def encoding_of(path: Path, blocks: Iterable[bytes], named: str | None = None) -> str:
    """Returns UTF-8 if the file is that, else the encoding that the user has `named`, else chardet's."""
    if (sample := _not_utf8(path, blocks)) is None:
        return "utf-8"
    import chardet

    found = chardet.detect(sample, prefer_superset=True, compat_names=False)["encoding"]
    if found and found.startswith(("utf-16", "utf-32")):
        return found
    if named:
        return named
    if found is None:
        raise InputError(path, "is not a text file")
    # No file says which code page it is in, so the choice is never silent.
    advice = "if letters look wrong, name another (--encoding, or `encoding` in mapping.toml)"
    log.warning("%s: not UTF-8, so read as %s; %s", path, found, advice)
    return found


def check_encoding(named: str | None) -> None:
    """Raises ValueError unless the name is that of a text encoding."""
    try:
        b"a".decode(named or "utf-8", "replace")
    except (LookupError, ValueError):
        raise ValueError(f"encoding {named!r} is not a name such as cp1250") from None


def text_blocks(
    path: Path, blocks: Iterable[bytes], encoding: str, most_lines: int = MAX_LINES
) -> Iterator[str]:
    """Yields the text, tidied, in pieces that end where a line does."""
    decoder = codecs.getincrementaldecoder(encoding)("replace")
    rest, lines, any_length = "", 0, None
    for block in chain(blocks, [b""]):
        text = rest + decoder.decode(block, final=not block)
        if any_length is None:  # JSON and XML often are all one line
            any_length = is_json(start := normalized(text[:1000])) or is_xml(start)
        # A carriage return at the very end may yet get its line feed.
        cut = (text.rfind("\n") + 1 or text.rfind("\r", 0, -2) + 1) if block and not any_length else len(text)
        whole, rest = normalized(text[:cut]), text[cut:]
        if not any_length:
            _check_length(path, whole + rest, lines)
        if (lines := lines + whole.count("\n")) > most_lines:
            raise InputError(path, f"has more than the limit of {most_lines:,} lines")
        yield whole.removesuffix("\x1a")  # the end-of-file mark of DOS


def is_json(text: str) -> bool:
    """Says whether the text begins as a JSON table does, and not as a title in brackets."""
    return bool(_JSON_START.match(text))


def is_xml(text: str) -> bool:
    """Says whether the text begins as XML or a web page does."""
    return bool(_XML_START.match(text[:1000]))


def normalized(text: str) -> str:
    """Returns the text with one kind of line end, composed accents and nothing invisible."""
    text = text.replace("\x00", "")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", text.replace("\ufeff", "").replace("\u200b", "").replace("\xa0", " "))


def _not_utf8(path: Path, blocks: Iterable[bytes]) -> bytes | None:
    """Returns the first stretch of the file that is not UTF-8, if there is one."""
    decoder = codecs.getincrementaldecoder("utf-8")()
    for number, block in enumerate(blocks):
        for mark, what in _NOT_TEXT.items() if number == 0 else ():
            if block.startswith(mark):
                raise InputError(path, f"is {what}, not text")
        if number == 0 and 0 in block[:8]:  # UTF-16 without a mark is valid UTF-8 too
            return block
        try:
            decoder.decode(block)
        except UnicodeDecodeError as error:
            return block[max(0, error.start - 1000) :]
    return None


def _check_length(path: Path, text: str, lines_before: int) -> None:
    """Refuses a line that is longer than the limit."""
    start = 0
    while len(text) - start > MAX_LINE_LENGTH:
        end = text.rfind("\n", start, start + MAX_LINE_LENGTH + 1)
        if end < 0:
            row = lines_before + text.count("\n", 0, start) + 1
            raise InputError(
                path, f"the line is longer than the limit of {MAX_LINE_LENGTH:,} characters", row
            )
        start = end + 1
