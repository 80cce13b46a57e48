"""Turns a table's columns into values, and notes each row that is wrong.

A whole column at a time, because that is quick, and because the other cells settle what one leaves open.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime
from functools import cache, partial
from itertools import groupby, pairwise
from operator import itemgetter
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

import numpy as np

from airport.clock import DAY, RepeatedHour, Time, midnight, parse_time
from airport.day import MAX_DAYS_AWAY
from airport.errors import InputError
from airport.tables.cells import is_blank, quoted
from airport.tables.dates import DayOrMonth, date_order
from airport.tables.reader import Table

Value = TypeVar("Value")
Record = TypeVar("Record", bound=tuple[Any, ...])

MAX_ERRORS = 20  # per table
REACH_DAYS = MAX_DAYS_AWAY + 1  # from a day's first moment
_SHAPE = bytes.maketrans(b"123456789+", b"000000000-")


class Columns:
    """Reads a table's columns as values, and keeps the first cause for which each row is refused."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self._causes: dict[int, str] = {}  # by the row's index; the first for each

    @property
    def errors(self) -> list[InputError]:
        """Returns the first errors, in order of their rows."""
        return [self.problem(index, cause) for index, cause in sorted(self._causes.items())[:MAX_ERRORS]]

    def problem(self, index: int, cause: str) -> InputError:
        """Returns an error that names the file and this row."""
        return InputError(self.table.path, cause, self.table.row_numbers[index])

    def refuse(self, index: int, cause: str) -> None:
        """Notes that this row is wrong."""
        self._causes.setdefault(index, cause)

    def values(self, column: str, read: Callable[[str], Value], repeats: bool = True) -> list[Value]:
        """Returns what `read` makes of each cell. What it refuses leaves a gap, which `rows` skips."""
        texts = self.table.columns[column]
        try:
            if texts and not any(texts):  # as a column is that the file lacks
                return [read("")] * len(texts)
            return list(map(cache(read) if repeats else read, texts))
        except ValueError:
            return self._noted(column, _attempts(read, texts))

    def times(
        self, column: str, zone: ZoneInfo, day: date, any_day: bool = False, optional: bool = False
    ) -> list[Any]:
        """Returns moments near `day`. In an optional column, a blank cell gives None."""
        texts = self.table.columns[column]
        start, reach = midnight(day, zone), math.inf if any_day else REACH_DAYS * DAY
        clean = _times_as_written(texts)
        if clean and start - reach <= min(clean) and max(clean) <= start + reach:
            return clean
        order = date_order(texts, near=day)

        def read(text: str) -> Time | None:
            if optional and is_blank(text):
                return None
            try:
                moment = parse_time(text, zone, order)
            except DayOrMonth as doubt:
                raise ValueError(f"{doubt}: write the year first") from None
            if abs(moment - start) > reach:
                raise ValueError(f"{quoted(text)} is more than {REACH_DAYS} days from {day}")
            return moment

        try:
            return list(map(cache(read), texts))
        except ValueError:
            return self._noted(column, _settled_by_order(_attempts(read, texts)))

    def rows(self, *columns: Sequence[Any]) -> Iterator[tuple[int, tuple[Any, ...]]]:
        """Returns the index and values of each row that has not been refused."""
        rows = enumerate(zip(*columns, strict=False))  # a column ends where its errors became too many
        return (row for row in rows if row[0] not in self._causes) if self._causes else rows

    def records(self, kind: type[Record], *columns: Sequence[Any]) -> list[Record]:
        """Returns each row that has not been refused as a named tuple, without the cost of its `__new__`."""
        rows = map(itemgetter(1), self.rows(*columns)) if self._causes else zip(*columns, strict=True)
        return list(map(partial(tuple.__new__, kind), rows))

    def _noted(self, column: str, attempts: list[Any]) -> list[Any]:
        """Refuses the row of each attempt that failed, and returns the attempts."""
        for index, value in enumerate(attempts):
            if isinstance(value, ValueError):
                self.refuse(index, f"{column}: {value}")
        return attempts


def _times_as_written(texts: Sequence[str]) -> list[Time]:
    """Returns the times if all are spelt like 2025-08-21T09:30:00+02:00, far faster than one by one."""
    data = ",".join(texts).encode(errors="replace") + b","
    if data.translate(_SHAPE) != b"0000-00-00T00:00:00-00:00," * len(texts):
        return []
    parts = np.frombuffer(data, [("wall", "S19"), ("offset", "S6"), ("comma", "S1")])
    try:
        moments = parts["wall"].astype("datetime64[s]").astype(np.int64)
        for offset in set(parts["offset"].tolist()):
            epoch = datetime.fromisoformat(f"1970-01-01T00:00{offset.decode()}")
            moments[parts["offset"] == offset] += int(epoch.timestamp())
    except ValueError:
        return []
    return moments.tolist() if moments.min() > 0 else []


def _attempts(read: Callable[[str], Value], texts: Sequence[str]) -> list[Value | ValueError]:
    """Returns each cell's value or its error, until the errors become too many."""
    attempts: list[Value | ValueError] = []
    failures, read = 0, cache(read)
    for text in texts:
        try:
            attempts.append(read(text))
        except ValueError as error:
            attempts.append(error.with_traceback(None))
            failures += not isinstance(error, RepeatedHour)
            if failures == MAX_ERRORS:
                break
    return attempts


def _settled_by_order(attempts: list[Any]) -> list[Any]:
    """In a column that runs in order of time, the one step back shows where the clocks were changed."""
    settled: list[Any] = []
    for repeated, group in groupby(attempts, lambda value: isinstance(value, RepeatedHour)):
        run = list(group)
        if repeated:
            steps = [index for index in range(1, len(run)) if run[index].first < run[index - 1].first]
            if len(steps) != 1:
                return attempts
            run = [hour.first for hour in run[: steps[0]]] + [hour.second for hour in run[steps[0] :]]
        settled += run
    moments = [value for value in settled if isinstance(value, int)]
    return settled if all(earlier <= later for earlier, later in pairwise(moments)) else attempts
