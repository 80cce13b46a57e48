"""Tells a workbook, JSON, XML, HTML and separated text apart by their content, and opens each as sheets."""

from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import AnyStr

from airport.errors import InputError
from airport.tables.sheets import Sheet, text_sheets
from airport.tables.text_file import MAX_LINES, OLE_MARK, encoding_of, is_json, is_xml, text_blocks
from airport.tables.unpacking import MAX_FILE_BYTES, MIB, ZIP_MARK, byte_blocks

MAX_LENGTH = 128 * 2**20  # of JSON or XML; parsed, it takes ten times the room
HELD_BLOCKS = 32  # a longer file is read anew for each pass, and never held whole


class FileBytes:
    """Gives a file's unpacked bytes any number of times. `done` is how many the latest pass has had."""

    def __init__(self, path: Path, limit: int = MAX_FILE_BYTES, held: bytes | None = None) -> None:
        """`held` stands for the file, whose path is then only a name."""
        self.path, self.limit, self.done, self.size = path, limit, 0, 0
        can_reopen = held is None and path.is_file()
        blocks = (
            byte_blocks(path, limit)
            if held is None
            else (held[at : at + MIB] for at in range(0, len(held), MIB))
        )
        self._held = list(islice(blocks, HELD_BLOCKS if can_reopen else None))
        self.is_held = len(self._held) < HELD_BLOCKS or not can_reopen
        self.start = self._held[0] if self._held else b""
        if not self.is_held:
            self._held.clear()

    def __iter__(self) -> Iterator[bytes]:
        done = 0
        for block in self._held if self.is_held else byte_blocks(self.path, self.limit):
            self.done = done = done + len(block)
            self.size = max(self.size, done)
            yield block


def open_sheets(source: Path | FileBytes, encoding: str | None = None) -> list[Sheet]:
    """Returns the sheets in which a file's table may stand. `encoding` is for text that is not Unicode."""
    data = source if isinstance(source, FileBytes) else FileBytes(source)
    if data.start.startswith((ZIP_MARK, OLE_MARK)):
        return _whole_sheets(data.path, b"".join(_at_most(data.path, data)))
    codec, most_lines = encoding_of(data.path, data, encoding), MAX_LINES * data.limit // MAX_FILE_BYTES
    held = list(text_blocks(data.path, data, codec, most_lines)) if data.is_held else None

    def blocks() -> Iterable[str]:
        return text_blocks(data.path, data, codec, most_lines) if held is None else held

    if not (is_json(start := next(iter(blocks()), "")) or is_xml(start)):
        return text_sheets(blocks)
    if len(text := "".join(_at_most(data.path, blocks()))) > MAX_LENGTH:
        raise InputError(data.path, f"is longer than the limit of {MAX_LENGTH:,} characters of JSON or XML")
    return _whole_sheets(data.path, text)


def _whole_sheets(path: Path, content: bytes | str) -> list[Sheet]:
    """Returns the sheets of a workbook, a web page, JSON or XML. A day of CSV files loads no such reader."""
    from airport.tables.records import record_sheet
    from airport.tables.web_page import is_web_page
    from airport.tables.workbook import workbook_sheets
    from airport.tables.xml_workbook import is_xml_workbook

    if isinstance(content, bytes) or (is_xml(content) and (is_xml_workbook(content) or is_web_page(content))):
        return workbook_sheets(path, content)
    return [record_sheet(path, content)]


def _at_most(path: Path, blocks: Iterable[AnyStr]) -> Iterator[AnyStr]:
    """Yields the blocks of a kind of file that can only be read whole, up to the limit for such files."""
    for number, block in enumerate(blocks):
        if number * MIB > MAX_FILE_BYTES:
            raise InputError(path, f"is larger than the limit of {MAX_FILE_BYTES // MIB} MiB: save it as CSV")
        yield block
