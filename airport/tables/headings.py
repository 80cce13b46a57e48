"""Gives each column a heading of its own, where people rely on a row above it or on its place."""

import re

from airport.tables.fields import FLIGHT, is_date, is_day, words
from airport.tables.moments import filled_down
from airport.tables.reader import TableFile
from airport.tables.sheets import MAX_COLUMNS, Sheet


def with_own_headings(file: TableFile, numbered: bool = False) -> TableFile:
    """Returns the file with repeated headings told apart: by the row above, by side, or else `numbered`.

    A grid's first heading, if it is blank, becomes `name`.
    """
    file = _with_dated_headings(file)
    if (header := file.likeliest_header) is None or not header.sheet.first_row:
        return file
    sheet, row, cells = header.sheet, header.row - 1, [cell.strip() for cell in header.cells[:MAX_COLUMNS]]
    has_repeats = len(set(filter(None, cells))) < sum(map(bool, cells))
    above = [cell.strip() for cell in sheet.top[row - 1]] if row else []
    if has_repeats and sum(map(bool, above)) > 1:  # such as a date over each pair of Start and End
        groups, sheet = filled_down([*above, *[""] * len(cells)]), _with_row(sheet, row - 1, [])
        cells = [f"{group} {cell}".strip() for group, cell in zip(groups, cells, strict=False)]
    elif has_repeats and _is_turnaround(cells):
        cells = [
            f"{'dep' if cell in cells[:at] else 'arr'} {cell}" if cell and cells.count(cell) > 1 else cell
            for at, cell in enumerate(cells)
        ]
    elif has_repeats and numbered:
        cells = [f"{cell} {at}" if cell and cell in cells[:at] else cell for at, cell in enumerate(cells)]
    elif numbered and not cells[0] and cells[1:] and is_day(cells[1]):
        cells[0] = "name"
    else:
        return file
    return TableFile(file.path, [_with_row(sheet, row, cells + header.cells[MAX_COLUMNS:])])


def _with_dated_headings(file: TableFile) -> TableFile:
    """Returns a grid that is headed 1, 2, 3 and so on with dates, if a title above names the month."""
    for sheet in file.sheets:
        for row, cells in enumerate(sheet.top):
            days = [int(cell) for cell in cells[:MAX_COLUMNS] if _is_day_number(cell)]
            if len(days) > 2 and days == list(range(days[0], days[0] + len(days))):
                above = " ".join([sheet.title, *map(" ".join, sheet.top[: row + 1])])[:2000]
                for month in re.findall(r"[^\W\d]{3,9} \d{4}", above):
                    if is_date(f"1 {month}"):
                        dated = [f"{int(cell)} {month}" if _is_day_number(cell) else cell for cell in cells]
                        return TableFile(file.path, [_with_row(sheet, row, dated)])
            if days:  # so a later row is no header
                break
    return file


def _is_day_number(cell: str) -> bool:
    """Says whether a cell could be a day of the month."""
    return bool(re.fullmatch(r" *[0-3]?[0-9] *", cell))


def _is_turnaround(headings: list[str]) -> bool:
    """Says whether a header has its flight's heading twice: first for an arrival, then for a departure."""
    has_two = any(headings.count(each) == 2 for each in headings if re.search(FLIGHT, words(each)))
    sides = r"\b(?:sta|arr\w*|origin)\b.{0,500}\b(?:std|dep\w*|dest\w*)\b"
    return has_two and bool(re.search(sides, " ".join(map(words, headings))))


def _with_row(sheet: Sheet, row: int, cells: list[str]) -> Sheet:
    """Returns the sheet with other cells in one of its top rows, which count from 0."""
    return sheet._replace(top=[*sheet.top[:row], cells, *sheet.top[row + 1 :]])
