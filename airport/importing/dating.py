"""Puts a flight table's times in a usual form, and completes the dates that it leaves out."""

import logging
import re
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from datetime import date, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

from airport.clock import DAY, MINUTE
from airport.errors import InputError
from airport.importing.departures import SMALL_HOURS, Gathering
from airport.tables.cells import quoted
from airport.tables.dates import from_unix_time, read_stamp, with_year
from airport.tables.fields import filled, words
from airport.tables.moments import Moments, clock_of, filled_down
from airport.tables.reader import Table, TableFile

_DB2_STAMP = re.compile(r"^(\d{4}-\d\d-\d\d)-(\d\d)\.(\d\d)\.(\d\d)(?:\.\d+)?$")
_JAVA_STAMP = re.compile(r"^\w{3} (\w{3}) (\d\d) ([\d:]{8}) (\w{3,5}) (\d{4})$")
_ZONE_NAME = re.compile(
    r"(.{0,40}\d:\d\d(?: ?[AP]M)?( ?[+-]\d\d:?\d\d)?) ?[ (\[]((?!GMT|UTC)[A-Z]{3,5}|\w+/[\w/-]+)[)\]]?"
)
_GERMAN = {"MEZ": "CET", "MESZ": "CEST"}
_NUMBER = re.compile(r"[0-9]{1,6}(?:[.,][0-9]+)?")
_HALF_DAY = re.compile(r"(.{6,20}[ T])?(0?[1-9]|1[0-2]):\d\d(?::\d\d)?")

log = logging.getLogger(__name__)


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
    """Returns what makes clocks of numbers, if together the scheduled ones can't be such as 615 for 06:15."""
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
    if top < 2 and not is_whole and not all(re.fullmatch(r"\d\.\d\d", text) for text in texts):
        unit = DAY
    elif is_whole and 60 <= top <= 1440 and is_minutes and not is_padded:
        unit = MINUTE
    elif (
        10_000 <= top <= 240_000 and is_hhmmss != is_seconds and len("".join(texts)) > 5
    ):  # else a day's number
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


def refuse_half_days(table: Table) -> None:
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


def add_years(table: Table, first: date) -> None:
    """Gives each date such as `14 Aug` or `14.08.` the year that puts it nearest to the first day."""
    texts = table.columns["date"]
    if not (dates := {text: day for text in dict.fromkeys(texts) if (day := _with_year(text, first))}):
        return
    text, day = next(iter(dates.items()))
    if first == date.min:
        raise InputError(table.path, f"the date {quoted(text)} has no year: give the first day with --from")
    table.columns["date"] = [str(dates.get(text, text)) for text in texts]
    if "until" in table.columns:  # a period's last day is within a year after its first
        middles = (dates.get(text, first) + timedelta(days=182) for text in texts)
        ends = zip(table.columns["until"], middles, strict=True)
        table.columns["until"] = [str(_with_year(end, middle) or end) for end, middle in ends]
    log.warning("%s: its dates have no year, so %s is taken as %s", table.path, quoted(text), day)


def fill_merged_dates(table: Table) -> None:
    """Gives each row the date above it, if no date stands twice, as where a day's cells are merged."""
    given = filled(texts := table.columns["date"])
    if len(set(given)) == len(given) and "until" not in table.columns:
        rows = zip(texts, filled_down(texts), table.columns["scheduled"], strict=True)
        table.columns["date"] = [above if clock_of(time) else own for own, above, time in rows]
        if table.columns["date"] != texts:
            log.warning("%s: rows without a date are taken to have that of the row above", table.path)


def own_day(file: TableFile) -> date | None:
    """Returns the date in a table's title, or else in its file's name."""
    return _day_in(file.title) or _day_in(file.path.name.replace("_", "-"))


def add_dates(table: Table, clocks: list[timedelta | None], gathering: Gathering, file: TableFile) -> None:
    """Puts the times on the sheet's day, the first, or the title's or file's. They may pass midnight."""
    own = own_day(file) if gathering.first == date.min or gathering.has_daily_files else None
    own = (file.is_sheet and _day_in(file.sheets[0].title)) or own
    if (first := own or gathering.first) == date.min:
        raise InputError(
            table.path, "has times of day and no dates: if it is one day's, give that with --from"
        )
    if not own and first != gathering.last:
        _refuse_another_days(table, gathering, file)
    known = [clock for clock in clocks if clock is not None]
    steps_back = sum(later < earlier for earlier, later in pairwise(known))
    runs_on = (
        steps_back == 1 and known[-1] < min(known[0], timedelta(seconds=SMALL_HOURS)) and first < date.max
    )
    following = [runs_on and clock is not None and clock <= known[-1] for clock in clocks]
    table.columns["date"] = [str(first + timedelta(days=is_next)) for is_next in following]
    later = f", and the last {sum(following):,} after the following midnight" * runs_on
    log.warning("%s: has no dates, so its flights are taken to leave on %s%s", table.path, first, later)


def _refuse_another_days(table: Table, gathering: Gathering, file: TableFile) -> None:
    """Refuses a board that has the headings and most flights of an earlier one, as another day's would."""
    fields = (field for field in ("airline", "flight", "scheduled") if field in table.columns)
    layout = "\n".join(file.sample)
    flights = {(layout, *row) for row in zip(*(table.columns[field] for field in fields), strict=True)}
    for path, earlier in gathering.boards.items():
        if path != table.path and 2 * len(flights & earlier) >= len(flights):
            advice = (
                f"put each file's date in its name, or give --to {gathering.first} if both are that day's"
            )
            raise InputError(table.path, f"has no dates, and repeats {path.name}: {advice}")
    gathering.boards[table.path] = flights


def _day_in(text: str) -> date | None:
    """Returns the one date in a title or a name."""
    return Moments(ZoneInfo("UTC"), None).day_in(text)


def _with_year(text: str, near: date) -> date | None:
    """Returns the date of a cell that lacks only its year. In a board, 8/9 could be either order."""
    with suppress(ValueError):
        read_stamp(text)
        return None
    return None if "/" in text else with_year(text, date(2000, 7, 1) if near == date.min else near)
