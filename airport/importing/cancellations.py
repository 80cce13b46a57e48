"""Tells which rows of a flight table are cancelled."""

import re
from collections.abc import Iterator, Mapping
from functools import cache, partial

from airport.importing import meanings
from airport.importing.dialects import Dialect
from airport.importing.flight_clues import is_status_heading
from airport.importing.mapping import TableMapping
from airport.tables.cells import is_blank, quoted
from airport.tables.fields import words
from airport.tables.mapping import NeedsMapping
from airport.tables.reader import Row, Table, read_cell
from airport.wording import some


class Cancellations:
    """Reads the columns that may cancel a row, given the heading that was `found` for each field."""

    def __init__(
        self, found: Mapping[str, str], mapping: TableMapping, dialect: Dialect, is_guessed: bool
    ) -> None:
        self._found, self._mapping, self._dialect, self._is_guessed = found, mapping, dialect, is_guessed
        self._statuses: dict[str, bool] = {}  # whether each word cancels
        self._cancelling = {
            field: cache(partial(self._cancels, heading))
            for field, heading in found.items()
            if field.partition("+")[0] == "cancelled"
        }

    def ask_about_statuses(self, table: Table) -> None:
        """Refuses statuses that can't be read, until the mapping says which of them cancel."""
        if "cancelled" not in self._found or self._mapping.cancelled_values is not None:
            return
        heading, texts = self._found["cancelled"], table.columns["cancelled"]
        unread = meanings.unread_statuses(heading, texts, table.columns.get("actual", ()))
        flying = set(map(str.casefold, self._mapping.flying_values))
        if unread := [text for text in unread if text.casefold() not in flying]:
            cause = f"{quoted(heading)} has statuses that can't be read, {some(list(map(quoted, unread)), 8)}"
            advice = "set cancelled_values in a mapping to those that cancel, or to []"
            row = table.row_numbers[texts.index(unread[0])]
            raise NeedsMapping(table.path, f"{cause}: {advice}", row)

    def is_cancelled(self, row: Row) -> bool:
        """Says whether the row is cancelled: by its status or code, or in some layouts by lack of times."""
        if "cancelled" in self._found:
            return any(read_cell(row, field, read) for field, read in self._cancelling.items())
        if not is_blank(row.get("cancellation_code", "")):
            return True
        times = [row[field] for field in ("actual", "delay", "lateness") if field in self._found]
        return self._dialect.blank_actual_cancels and bool(times) and all(map(is_blank, times))

    def remarks(self) -> Iterator[str]:
        """Yields what each status was taken to mean."""
        for cancels, meaning in ((True, "cancelled"), (False, "flying")):
            if statuses := [quoted(word) for word, verdict in self._statuses.items() if verdict == cancels]:
                yield f"taken as {meaning}: {some(statuses, 8)}"

    def _cancels(self, named: str, text: str) -> bool:
        """Says whether a cell cancels its flight: as the mapping says, or else as the word is known to."""
        mapping, word = self._mapping, text.casefold()
        if named != self._found["cancelled"]:  # the listed values are the first column's
            mapping = TableMapping()
        for verdict, listed in ((True, mapping.cancelled_values or ()), (False, mapping.flying_values)):
            if word in map(str.casefold, listed):
                return verdict
        is_flag = re.search(meanings.CANCELLATION, heading := words(named))
        if re.search(meanings.IN_FORCE, heading) and mapping.cancelled_values is None:
            return not is_blank(text) and meanings.flag(text) is False
        if re.search(meanings.WHY_CANCELLED, heading) and mapping.cancelled_values is None:
            return meanings.flag(text) is not False
        is_status = mapping.cancelled_values is not None or self._is_guessed or is_status_heading(named)
        if (flag := meanings.flag(text)) is not None:
            return flag and bool(is_flag or not is_status) and mapping.cancelled_values is None
        if (known := meanings.cancels(text)) is None and not is_status:
            raise ValueError(f"{quoted(text)} is neither yes nor no: set cancelled_values in a mapping")
        return self._statuses.setdefault(re.sub(r"[\d:]{4,}", "…", text), bool(known))
