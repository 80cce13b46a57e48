"""Reads a make-up plan: on which carousel each flight is built, from when until when."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from airport.clock import DAY, HOUR, Time, local
from airport.flight_numbers import flight_number
from airport.importing.departures import OTHER_DAYS, Gathering
from airport.importing.timetable import LegIndex
from airport.importing.void_rows import void_clues, without_void_rows
from airport.tables import cells, fields
from airport.tables.cells import is_blank
from airport.tables.dates import read_weekdays
from airport.tables.fields import AIRLINE, CAROUSEL, DATE, END, FLIGHT, START, Clue, anything, mostly
from airport.tables.mapping import Layout, MappedFile, NeedsMapping, ungroup
from airport.tables.moments import SPAN, Moments, clock_of, filled_down, numbers_as_clocks
from airport.tables.reader import Row, TableFile, in_one_piece, read_cell

_TIMES = mostly(lambda text: fields.is_time(text) or clock_of(text) or fields.is_number(text))
_OTHER_TIMES = "check|gate|board|desk|counter"
_NO_WINDOW = rf"{_OTHER_TIMES}|sched|\b[sea](?:t[ad]|obt)\b|dep|arr|\bact|\best|plan|updat|creat|^time$"
_LAST_DAY = r"(?:valid|eff|gultig|period)\w* (?:to|until|till|bis|end)|\bdisc|expir"
_CLUES = (
    Clue("until", _LAST_DAY, mostly(fields.is_date)),
    Clue("weekdays", r"days|\bdow|freq|tage|jours", mostly(lambda text: fields.reads(read_weekdays, text))),
    Clue("date", DATE, mostly(fields.is_day)),
    Clue("open", rf"{START}|beginn|\bauf\b|\bmuo\b", _TIMES, unless=_OTHER_TIMES),
    Clue("close", rf"{END}|ende\b|\bzu\b|\bmuc\b|cut ?off", _TIMES, unless=_OTHER_TIMES),
    Clue("open", "", mostly(SPAN.fullmatch)),
    Clue("flight", FLIGHT, mostly(fields.is_flight_or_number), unless="inbound|arr"),
    Clue("carousel", CAROUSEL, anything, unless="arr|reclaim"),
    Clue("airline", AIRLINE, mostly(lambda text: len(text) <= 3)),
    Clue(
        "carousel", r"resource|locat|position|place|alloc|\bloop|output|station|\bsort|abwurf|jetee", anything
    ),
    Clue("flight", "", mostly(fields.is_flight), unless=rf"{fields.PERSON}|name|badge|user|^id$"),
    Clue("date", "", mostly(lambda text: fields.is_date(text) and not text.isdigit())),
    Clue("open", "", mostly(fields.is_moment), unless=_NO_WINDOW),
    Clue("close", "", mostly(fields.is_moment), unless=_NO_WINDOW),
    Clue("part", r"\bpart\b|segreg|class|klasse", anything),
    Clue("workers", r"workers|handlers|staff|loaders|people|personal", mostly(fields.is_number)),
    *void_clues(r"statu|state\b|action", "deleted|geloscht|void|cancell?ed", "active|aktiv|valid"),
)


class MakeupLayout(Layout, frozen=True, kw_only=True):
    """Holds the `[makeup]` table of a mapping."""

    FIELDS = (
        *("flight", "airline", "date", "until", "weekdays"),
        *("carousel", "open", "close", "part", "workers", "void"),
    )


class Allocation(NamedTuple):
    """A row of the plan."""

    flight: str
    part: str
    carousel: str
    open: Time
    close: Time | None
    workers: int | None


class MakeupFile(MappedFile):
    """A make-up plan in any layout."""

    KIND = "a make-up plan"

    def __init__(self, file: TableFile, layout: MakeupLayout, surer: Sequence[Clue] = ()) -> None:
        super().__init__(file, layout, (*surer, *_CLUES))
        self.needed = ("flight", "carousel", "open")

    @property
    def is_whole(self) -> bool:
        """Says whether it has flights, carousels and openings."""
        return self.columns.keys() >= set(self.needed)

    def allocations(
        self, timetable: LegIndex, days: Sequence[date], carousel: Callable[[str], str], gathering: Gathering
    ) -> dict[date, list[Allocation]]:
        """Returns each day's rows. A plan without any date holds on each of `days`."""
        table = in_one_piece(self.batches)
        table.columns["date"] = filled_down(table.columns["date"])
        if all(table.columns["open"]):  # or a blank may be a flight that has no allocation
            ungroup(table, "carousel")
        path, _, columns, _ = table = without_void_rows(self, table)
        numbers_as_clocks([columns["open"], columns["close"]])
        moments = self.moments(
            gathering.zone, "open", columns["date"] + columns["until"] + columns["open"], days[0]
        )
        titled, planned = moments.day_in(f"{path.name} {self.file.title}"), defaultdict(list)
        for number, texts in table.rows():
            row = {field: "" if is_blank(text) else text for field, text in texts.items()}
            if span := SPAN.fullmatch(row["open"]):
                row |= {"open": span[1].strip(), "close": span[2].strip()}
            if not row["carousel"] and not row["open"]:
                self.left_out["without a carousel"] += 1
                continue
            try:
                flight = flight_number(cells.label(read_cell(row, "flight", cells.name)), row["airline"])
                own = _days(row, moments, days, titled)
                dates = days if own == [None] and clock_of(row["open"]) else own
                found = [window for day in dates if (window := _window(row, flight, day, timetable, moments))]
                for at, opens, closes in found:
                    workers, leg = cells.optional_count(row["workers"]), timetable.legs[at]
                    place = carousel(read_cell(row, "carousel", cells.name))
                    planned[leg.day].append(Allocation(leg.name, row["part"], place, opens, closes, workers))
            except ValueError as error:
                gathering.refuse(path, str(error), number, self.left_out)
                continue
            if not found:
                is_other_day = own != [None] and not set(own) & set(days)
                self.left_out[OTHER_DAYS if is_other_day else "of flights that are not listed"] += 1
        if not planned:
            period = f"{days[0]} to {days[-1]}"
            raise NeedsMapping(path, f"was taken for a make-up plan, but no row is of a flight from {period}")
        return planned


def _days(row: Row, moments: Moments, days: Sequence[date], titled: date | None) -> Sequence[date | None]:
    """Returns a row's date, or those of `days` that are in its period and on its weekdays."""
    if row["until"] or (row["weekdays"] and not row["date"]):
        first = read_cell(row, "date", moments.day) if row["date"] else date.min
        last = read_cell(row, "until", moments.day) if row["until"] else date.max
        weekdays = read_cell(row, "weekdays", lambda text: read_weekdays(text or "daily"))
        return [day for day in days if first <= day <= last and day.isoweekday() in weekdays]
    return moments.days(row["date"], days) if row["date"] else [titled]


def _window(
    row: Row, flight: str, day: date | None, timetable: LegIndex, moments: Moments
) -> tuple[int, Time, Time | None] | None:
    """Returns a row's leg, opening and close. Its date may be the flight's, or that of the evening before."""
    opens = moments.at(read_cell(row, "open", cells.name), day)
    at = timetable.nearest(timetable.of(flight, day), opens + HOUR) if day else -1
    if at < 0 and day and clock_of(row["open"]):
        evening = moments.at(row["open"], day - timedelta(days=1))
        if (at := timetable.nearest(timetable.of(flight, day), evening + HOUR)) >= 0:
            opens = evening
    if at < 0 and (at := timetable.nearest(timetable.of(flight), opens + HOUR)) < 0:
        return None
    closes = moments.at(row["close"], None, after=opens) if row["close"] else None
    if closes is not None and not opens < closes < opens + DAY - 6 * HOUR:
        raise ValueError(f"close is not within some hours after open, {local(opens, moments.zone):%H:%M}")
    return at, opens, closes
