"""Puts a flight table's times in a usual form, from those of databases and spreadsheets."""

import logging
import re
from collections.abc import Callable, Collection, Iterable
from datetime import datetime
from functools import cache, partial
from itertools import pairwise

from airport.clock import DAY, MINUTE
from airport.errors import InputError
from airport.importing.departures import Gathering
from airport.tables.cells import quoted
from airport.tables.dates import from_unix_time
from airport.tables.fields import filled, words
from airport.tables.reader import Table

_DB2_STAMP = re.compile(r"^(\d{4}-\d\d-\d\d)-(\d\d)\.(\d\d)\.(\d\d)(?:\.\d+)?$")
_JAVA_STAMP = re.compile(r"^\w{3} (\w{3}) (\d\d) ([\d:]{8}) (\w{3,5}) (\d{4})$")
_ZONE_NAME = re.compile(
    r"(.{0,40}\d:\d\d(?: ?[AP]M)?( ?[+-]\d\d:?\d\d)?) ?[ (\[]((?!GMT|UTC)[A-Z]{3,5}|\w+/[\w/-]+)[)\]]?"
)
_GERMAN = {"MEZ": "CET", "MESZ": "CEST"}
_NUMBER = re.compile(r"[0-9]{1,6}(?:[.,][0-9]+)?")
_HALF_DAY = re.compile(r"(.{6,20}[ T])?(0?[1-9]|1[0-2]):\d\d(?::\d\d)?")

_TIMES = ("scheduled", "estimated", "actual", "arrived")

log = logging.getLogger(__name__)


def respell_times(table: Table, heading: str, gathering: Gathering, is_local: bool) -> None:
    """Rewrites times as databases spell them. Of the names of zones, only the airport's can be read."""
    columns = table.columns
    if is_local:
        _refuse_half_days(table)
    names = (datetime(2025, month, 1, tzinfo=gathering.zone).tzname() or "" for month in (1, 7))
    zones = [gathering.zone.key, *names] * is_local
    for field in columns.keys() & {"date", "until", *_TIMES}:
        columns[field] = list(map(cache(partial(respelt, zones=zones)), columns[field]))
    if as_clock := as_clocks(columns["scheduled"], heading):
        example = filled(columns["scheduled"])[0]
        gathering.remarks.append(f"{table.path.name}: {quoted(example)} is read as {as_clock(example)}.")
        for field in columns.keys() & _TIMES:
            columns[field] = list(map(cache(as_clock), columns[field]))


def read_unix_times(table: Table, field: str) -> None:
    """Rewrites a column's Unix times in ISO 8601. It warns, since pandas writes a local time as if in UTC."""
    texts = table.columns.get(field, [])
    if stamps := {text: stamp for text in set(texts) if (stamp := from_unix_time(text)) != text}:
        table.columns[field] = [stamps.get(text, text) for text in texts]
        log.warning("%s: the %s times are read as Unix time, which is UTC", table.path, field)


def respelt(text: str, zones: Collection[str] | None = None) -> str:
    """Rewrites a stamp of DB2 or Java, and drops a zone's name: one of these, or any if none are given."""
    text = _JAVA_STAMP.sub(r"\2 \1 \5 \3 \4", _DB2_STAMP.sub(r"\1 \2:\3:\4", text))
    named = _ZONE_NAME.fullmatch(text)
    return (
        named[1]
        if named and (zones is None or named[2] or _GERMAN.get(named[3], named[3]) in zones)
        else text
    )


def as_clocks(scheduled: Iterable[str], heading: str) -> Callable[[str], str] | None:
    """Returns a function that writes a number as a time of day, or None if the column needs none.

    The scheduled times show the unit: minutes, seconds or a fraction of a day since midnight, or HHMMSS.
    """
    texts = filled(dict.fromkeys(scheduled))
    if not texts or not all(map(_NUMBER.fullmatch, texts)):
        return None
    values = [float(text.replace(",", ".")) for text in texts]
    no_clocks, top = sum(value % 100 >= 60 for value in values), max(values)
    is_whole, is_padded = all(map(float.is_integer, values)), any(re.match(r"0\d", text) for text in texts)
    is_hhmmss = all(value % 100 == 0 and value % 10_000 < 6000 for value in values)
    is_seconds = top <= DAY and not is_padded and all(value % MINUTE == 0 for value in values)
    is_minutes = no_clocks >= max(2, len(values) / 5) or re.search(
        r"(?<!hr )(?<!hour )\bmin(?:s|utes)?\b", words(heading)
    )
    may_be_a_day = len("".join(texts)) <= 5  # one number alone, as a spreadsheet counts dates
    if top < 2 and not is_whole and not all(re.fullmatch(r"\d\.\d\d", text) for text in texts):
        unit = DAY
    elif is_whole and 60 <= top <= 1440 and is_minutes and not is_padded:
        unit = MINUTE
    elif 10_000 <= top <= 240_000 and is_hhmmss != is_seconds and not may_be_a_day:
        unit = 1 if is_seconds else 0
    else:
        return None

    def as_clock(text: str) -> str:
        if not _NUMBER.fullmatch(text):
            return text
        value = float(text.replace(",", "."))
        minutes = round(value * unit / MINUTE)
        return "{:02}:{:02}".format(*(divmod(minutes, 60) if unit else divmod(int(value) // 100, 100)))

    return as_clock


def _refuse_half_days(table: Table) -> None:
    """Refuses hours that all lie from 1 to 12, where a day's rows pass from the morning to 1, 2 or 3."""
    texts = table.columns["scheduled"]
    found = {text: _HALF_DAY.fullmatch(text) for text in filled(set(texts))}
    parts = {text: (match[1] or "", int(match[2])) for text, match in found.items() if match}
    is_padded = all(match[2][1:] for match in found.values() if match)
    if len(parts) < len(found) or (is_padded and len(parts) < 8):  # a few with zeros may well be the night's
        return
    days = table.columns.get("date") or table.columns.get("day") or [""] * len(texts)
    rows = (row for row in zip(table.row_numbers, days, texts, strict=True) if row[2] in parts)
    for (_, day, before), (number, own, text) in pairwise(rows):
        if (day, parts[before][0]) == (own, parts[text][0]) and parts[text][1] < 4 < parts[before][1]:
            cause = f"{quoted(text)} follows {quoted(before)}, and no hour is above 12, as on a 12-hour clock"
            raise InputError(table.path, f"{cause}: add AM or PM to the times", number)
