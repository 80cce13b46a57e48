"""Tells what kind of file each source is, and which airport and time zone are meant."""

import re
from collections import Counter
from collections.abc import Sequence
from datetime import date
from itertools import product
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from msgspec import structs

from airport.airport_codes import airport_code, listed_zone, zone_of
from airport.archive.roster_layout import RosterFile
from airport.errors import BeltwiseError, InputError
from airport.garbage import collector_paused
from airport.importing.dating import own_day
from airport.importing.departures import Gathering
from airport.importing.flight_table import FlightTable, guessed
from airport.importing.kinds import Kind, has_any_of, kind_of
from airport.importing.makeup import MakeupFile
from airport.importing.mapping import TableMapping, UnknownLayout
from airport.importing.scan_layout import ScanFile
from airport.importing.ssim import SsimFile, is_ssim
from airport.layout import Airport
from airport.tables.fields import filled, is_date, is_word, words
from airport.tables.headings import with_own_headings
from airport.tables.mapping import MappedFile, reading_of
from airport.tables.moments import Moments
from airport.tables.opening import FileBytes, open_sheets
from airport.tables.reader import TableFile
from airport.tables.text_file import check_encoding, normalized
from airport.tables.toml_file import read_toml
from airport.tables.unpacking import MAX_FILE_BYTES, read_bytes
from airport.wording import some

MAX_NAME_LENGTH = 64
MAX_SOURCE_BYTES = 8 * MAX_FILE_BYTES  # only scans are read as a stream, and may be so long

_SCHEDULE_MESSAGE = re.compile(r"^(?:SSM|ASM) *\n(?:UTC|LT)\b", re.MULTILINE)


class Request(NamedTuple):
    """Says what to import. What is not given here comes from the mapping, or else from the first source."""

    sources: Sequence[Path | FileBytes]
    mapping: Path | None = None
    airport: str | None = None
    timezone: str | None = None
    first: date = date.min
    last: date = date.max
    skip_bad_rows: bool = False
    encoding: str | None = None

    def read_mapping(self) -> TableMapping:
        """Returns the mapping, with the airport, time zone and encoding that are given here."""
        mapping = read_toml(self.mapping, TableMapping) if self.mapping else TableMapping()
        try:
            check_encoding(self.encoding)
        except ValueError as error:
            raise BeltwiseError(str(error)) from None
        given = {key: value for key in ("airport", "timezone", "encoding") if (value := getattr(self, key))}
        return structs.replace(mapping, **given)


class Sources:
    """Opens each source, and files its tables by kind. `hall` is the archive's."""

    def __init__(self, request: Request, hall: Airport | None = None) -> None:
        if not request.sources:
            raise BeltwiseError("name a file to import")
        if request.last < request.first:
            raise BeltwiseError("--to is before --from")
        self.request, self.hall, self.mapping = request, hall, request.read_mapping()
        self.flights: list[TableFile | SsimFile] = []
        self.scans, self.makeup, self.rosters = list[ScanFile](), list[MakeupFile](), list[RosterFile]()
        self.passed_over: list[Path] = []  # the sheets that are of no kind
        self.streams: list[FileBytes] = []  # of the scans, which tell how far they are read
        both, unknown = list[MakeupFile](), list[TableFile]()
        ids = [carousel.id for carousel in hall.carousels] if hall else []
        for source in request.sources:
            data = FileBytes(source, MAX_SOURCE_BYTES) if isinstance(source, Path) else source
            if isinstance(whole := _opened(data, self.mapping), SsimFile):
                self.flights.append(whole)
                continue
            tables = _tables_in(whole, self.mapping, ids, may_be_empty=len(request.sources) == 1)
            if not any(has_flights or record for _, (has_flights, record) in tables):
                unknown.append(whole)
                continue
            for file, (has_flights, record) in tables:
                if isinstance(record, ScanFile):
                    self.scans.append(record)
                    self.streams += [data] * (data not in self.streams)
                elif isinstance(record, MakeupFile):
                    (both if has_flights else self.makeup).append(record)
                elif record:
                    self.rosters.append(record)
                elif has_flights:
                    self.flights.append(file)
                else:
                    self.passed_over.append(file.path)
        if unknown and self.flights and self.records:
            sections = "[columns], [scans.columns], [makeup.columns] or [roster.columns]"
            cause = "can't be told as flights, scans, a make-up plan or a roster"
            raise InputError(unknown[0].path, f"{cause}: name its columns under {sections} in a --mapping")
        self.flights += unknown  # whose reader will say what they lack
        # A plan that also has the schedule is the flights' table, unless there is another.
        if not self.flights or not self.records:
            self.flights += [plan.file for plan in both]
        real_ids = ids if hall and not hall.modelled_bags else []
        self.makeup += [
            plan for plan in both if self.records or has_any_of(real_ids, plan.sampled("carousel"))
        ]
        self.flight_tables = [file for file in self.flights if isinstance(file, TableFile)]
        # The flights' terms that the hall could use, each with its heading if that is known.
        self.terms = self._companies() | ({"stand": ""} if hall and hall.stands else {})

    @property
    def records(self) -> list[MappedFile]:
        """Returns the tables of the hall's own records."""
        return [*self.scans, *self.makeup, *self.rosters]

    def _companies(self) -> dict[str, str]:
        """Finds the companies under any heading, as the names that a roster shares with flights or rules."""
        flights, in_flights = self.flight_tables[0].sample if self.flight_tables else {}, ""
        known = {heading: set(filled(texts)) for heading, texts in flights.items()}
        known[""] = {rule.company for rule in self.hall.flights if rule.company} if self.hall else set()
        for roster in self.rosters:
            own = [roster.columns["company"]] if "company" in roster.columns else roster.unread
            for heading, (theirs, names) in product(own, known.items()):
                values = set(filled(roster.file.sample[heading]))
                is_shared = 2 * len(values & names) > max(len(values | names), 2)
                are_names = is_shared and all(map(is_word, values)) and not any(map(is_date, values))
                if are_names and roster.layout.named.get("company") != "":
                    roster.columns["company"], in_flights = heading, theirs
                    break
        return {"company": in_flights} if any("company" in each.columns for each in self.rosters) else {}

    def near(self) -> date | None:
        """Returns a date that a record leaves in no doubt, by which other dates may be told."""
        moments = Moments(ZoneInfo("UTC"), None)
        samples = (file.sampled(field) for file in self.records for field in ("date", "time"))
        return next((day for texts in samples for text in texts[:50] if (day := moments.day_in(text))), None)


def _opened(data: FileBytes, mapping: TableMapping) -> SsimFile | TableFile:
    """Opens a source as SSIM or as a table."""
    path = data.path
    if not data.start or (data.is_held and data.start.isspace()):
        raise InputError(path, "is empty")
    if _SCHEDULE_MESSAGE.search(normalized(data.start[:1000].decode("ascii", "ignore"))):
        raise InputError(path, "is a schedule message (SSM or ASM), which is not read: ask for an SSIM file")
    if not is_ssim(data.start):
        return TableFile(path, open_sheets(data, mapping.encoding))
    if mapping.keep or mapping.exclude:
        raise InputError(path, "is SSIM, which has no headings for the mapping's [keep] or [exclude]")
    return SsimFile(path, b"".join(data) if data.is_held else read_bytes(path))


def _tables_in(
    whole: TableFile, mapping: TableMapping, carousels: Sequence[str], may_be_empty: bool
) -> list[tuple[TableFile, Kind]]:
    """Returns a file's tables with their kinds. Flights may be on several sheets only if those are dated."""
    files = [with_own_headings(file) for file in whole.by_sheet()]
    if not may_be_empty and len(files) == 1 and whole.sample and not any(whole.sample.values()):
        raise InputError(whole.path, "has no rows")
    tables = [
        (file, Kind() if _is_of_arrivals(file) else kind_of(file, mapping, carousels)) for file in files
    ]
    titles = [file.sheets[0].title for file, kind in tables if kind == Kind(has_flights=True)]
    if titles[1:] and not all(re.search(r"\d", title) for title in titles):
        raise InputError(whole.path, f"sheets {titles[0]!r} and {titles[1]!r} both hold flights: keep one")
    return tables


def _is_of_arrivals(file: TableFile) -> bool:
    """Says whether a workbook's sheet is named for arrivals alone."""
    title = words(file.sheets[0].title) if file.is_sheet else ""
    return bool(re.search("arriv|ankunft", title)) and not re.search("dep|abflug", title)


def gather(sources: Sources) -> Gathering:
    """Returns the departures in the sources, at least one unless all are records."""
    request, hall, mapping = sources.request, sources.hall, sources.mapping
    gathering, origins = None, Counter[str]()

    def begun(path: Path) -> Gathering:
        own = hall.name if hall and not origins and (sources.records or listed_zone(hall.name)) else None
        airport = _airport(path, origins, mapping.airport or own)
        zone = _zone(airport, mapping.timezone, hall.timezone if hall else None)
        dated = {(tuple(file.sample), day) for file in sources.flight_tables if (day := own_day(file))}
        are_daily = len(dated) > len(dict(dated))  # one layout on several days
        return Gathering(airport, zone, request.first, request.last, request.skip_bad_rows, are_daily)

    for file in sources.flights:
        with collector_paused():
            source, remarks = (file, []) if isinstance(file, SsimFile) else _table(file, sources)
            origins += source.origins
            gathering = gathering or begun(file.path)
            gathering.remarks += remarks
            gathering.next_file()
            source.gather(gathering)
    if gathering is None:
        return begun(sources.records[0].file.path)
    if not gathering.departures:
        cause = f"no departures from {gathering.airport}"
        if origins and gathering.airport not in origins:
            cause += f", only from {_busiest(origins)}"
        elif gathering.left_out:
            cause += f" (left out: {gathering.account()})"
        raise InputError(", ".join(str(file.path) for file in sources.flights), cause)
    return gathering


def _table(file: TableFile, sources: Sources) -> tuple[FlightTable, list[str]]:
    """Opens a flight table. Guesses need nobody's word where scans of the same flights will test them."""
    mapping, terms, near = sources.mapping, sources.terms, sources.near()
    try:
        return FlightTable(file, mapping, terms, near), []
    except UnknownLayout:
        if not sources.scans:
            raise
    columns = guessed(file, mapping, terms)
    table = FlightTable(file, structs.replace(mapping, columns={**columns}), terms, near)
    return table, [f"{file.path.name}: read {reading_of(columns)}."]


def _busiest(origins: Counter[str]) -> str:
    """Returns the airports with the most rows, for a message."""
    return some([origin[:MAX_NAME_LENGTH] for origin, _ in origins.most_common()], 8)


def _airport(path: Path, origins: Counter[str], named: str | None) -> str:
    """Returns the airport that was named, or the only one that flights leave from."""
    if not named and len(origins) != 1:
        known = (
            f"has flights from {_busiest(origins)}" if origins else "does not say where flights leave from"
        )
        raise InputError(path, f"{known}: name the airport with --airport")
    airport = airport_code((named or next(iter(origins))).strip())
    if not 0 < len(airport) <= MAX_NAME_LENGTH:
        raise BeltwiseError("name the airport by its IATA code or its ICAO code, such as --airport ZRH")
    return airport


def _zone(airport: str, named: str | None, archive_zone: str | None) -> ZoneInfo:
    """Returns the airport's time zone, which must be the archive's."""
    zone = zone_of(airport, named or listed_zone(airport) or archive_zone)
    if archive_zone not in (None, zone.key):
        raise BeltwiseError(
            f"the archive is in {archive_zone} and {airport} in {zone.key}: give another --out, or --timezone"
        )
    return zone
