"""A grid of cells in which a table may stand: a workbook's sheet, or text split at one separator."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import islice, repeat
from typing import NamedTuple

MAX_HEADER_ROW = 50
MAX_COLUMNS = 1000
SEPARATORS = ",;\t|"
UNSAVED = "#UNSAVED!"  # stands for a formula without a value, which matters only in a column that is read

TextBlocks = Callable[[], Iterable[str]]  # gives the text anew, in pieces that end where a line does


class Sheet(NamedTuple):
    """Holds the top of a grid, and gives the rows below its header once that is found."""

    title: str  # empty for text
    top: list[list[str]]  # the rows among which the header is
    rows_after: Callable[[int], Iterator[list[str]]]
    first_row: int = 1  # the number by which a user knows the top row
    day_shift: int = 0  # to add to a day number, in a workbook that counts from 1904
    plain_after: Callable[[int, int], Iterator[list[list[str]]]] = lambda skipped, width: iter(())


def text_sheets(blocks: TextBlocks) -> list[Sheet]:
    """Returns a sheet for each separator: the right one is the one that shows the header."""
    top = list(islice(_lines_after(blocks(), 0), MAX_HEADER_ROW))
    used = [separator for separator in SEPARATORS if any(separator in line for line in top)]
    return [
        # Line by line, so that a stray quote in a title can't swallow the header.
        Sheet(
            "",
            [next(_reader([line], separator)) for line in top],
            partial(_rows, blocks, separator),
            plain_after=partial(_plain_columns, blocks, separator),
        )
        for separator in used or ","
    ]


def _reader(lines: Iterable[str], separator: str, strict: bool = False) -> Iterator[list[str]]:
    """Returns the rows of separated text."""
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _plain_columns(blocks: TextBlocks, separator: str, skipped: int, width: int) -> Iterator[list[list[str]]]:
    """Yields each block's columns for as long as rows are whole, without quotes, errors or padding.

    The csv module takes over at the first other block. It would take a third longer to read a day.
    """
    padding = (*"\v\f\x1c\x1d\x1e\x1f", *"\t".replace(separator, ""), f" {separator}", f"{separator} ")
    marks = ('"', "'", "#", "Err:", *padding)
    for block in blocks():
        lines = block.removesuffix("\n").split("\n") if block else []
        lines, skipped = lines[skipped:], max(0, skipped - len(lines))
        if not lines:
            continue
        body = separator.join(lines)
        if not body.isascii() or body != body.strip(" ") or any(mark in body for mark in marks):
            return
        if set(map(str.count, lines, repeat(separator))) != {width - 1}:
            return
        cells = body.split(separator)
        yield [cells[place::width] for place in range(width)]


def _rows(blocks: TextBlocks, separator: str, skipped: int) -> Iterator[list[str]]:
    """Reads strictly, or an unclosed quote would take the following rows with it, unnoticed."""
    padding = re.compile(rf'" +(?=[{separator}\n]|\Z)')
    unpadded = (padding.sub('"', block) if '" ' in block else block for block in blocks())
    return _reader(_lines_after(unpadded, skipped), separator, strict=True)


def _lines_after(blocks: Iterable[str], skipped: int) -> Iterator[str]:
    """Yields the lines after the first few. Whole blocks are passed over without being split."""
    for block in blocks:
        if (lines := block.count("\n") + (block[-1:] not in ("\n", ""))) > skipped:
            yield from islice(io.StringIO(block, newline="\n"), skipped, None)
        skipped = max(0, skipped - lines)
