"""The archive that an import writes to: what it has, what may be replaced, and what is to be written."""

import logging
import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path

import tomlkit

from airport.airport_codes import airport_code, listed_zone
from airport.archive.day_reader import DayReader
from airport.archive.reader import AIRPORT_FILE, day_folders, is_recorded, read_airport, read_settings
from airport.archive.writer import airport_text, day_files
from airport.crew import CrewKind
from airport.day import Day
from airport.errors import InputError
from airport.files import Content, WouldOverwrite, write_files, written_by
from airport.flight_numbers import FlightNames
from airport.flight_rules import PART_MARK
from airport.importing.departures import Departure, ImportedDay
from airport.importing.outcomes import COMMAND, actuals_file, read_actuals
from airport.layout import Airport
from airport.tables.opening import open_sheets
from airport.tables.reader import TableFile, find_file, find_table, heading_key
from airport.tables.text_file import read_text
from airport.terms import impossibilities

MODELLED_TABLES = ("updates", "transfers", "inbounds", "bags", "staff", "shifts")
RECORDED_TABLES = ("scans", "loadings", "tasks")
_STEP = "give --overwrite to replace it, or another --out"

log = logging.getLogger(__name__)


class Target:
    """Reads the archive of an import, and gathers its new `files`. `airport` is its hall, if it has one."""

    def __init__(self, archive: Path, overwrite: bool) -> None:
        self.archive, self._overwrite = archive, overwrite
        self._airport_file = find_file(archive, AIRPORT_FILE) if archive.exists() else None
        self.airport = read_airport(archive) if self._airport_file else None
        self.files: dict[Path, Content] = {}
        self.kept_news: list[str] = []  # the days whose own updates stay

    def check(self, code: str, crew: CrewKind | None) -> None:
        """Refuses an archive that is another airport's, or whose handlers work otherwise than `crew`."""
        if self.airport is None or self._airport_file is None:
            return
        name, theirs = self.airport.name, self.airport.crew_kind
        if name.isupper() and airport_code(name) != code and listed_zone(name) and listed_zone(code):
            raise InputError(self._airport_file, f"is the hall of {name}, not {code}: give another --out")
        if crew not in (None, theirs):
            has = f"crew.assignment = {theirs!r}" if theirs else "no [crew]"
            raise InputError(self._airport_file, f"has {has}: edit it, or give --crew {crew} another --out")

    def dates(self) -> list[date]:
        """Returns the days that the archive has."""
        return (
            [date.fromisoformat(folder.name) for folder in day_folders(self.archive)] if self.airport else []
        )

    def stored(self, day: date, airport: Airport) -> ImportedDay | None:
        """Returns the departures that the archive has on this day, if it has a table of them."""
        if not self._table(day, "flights"):
            return None
        reader, actuals = self._reader(day, airport, ()), {}
        flights = reader.read().flights
        try:
            actuals = read_actuals(
                self._folder(day), day, airport, FlightNames(row.flight for row in flights)
            )
        except InputError as error:
            reader.errors.append(error)
        for fault in reader.errors[:1]:
            if not self._overwrite:
                raise InputError(
                    fault.path, f"{fault.cause}; mend it to merge, or give --overwrite", fault.row
                )
            log.warning("%s; the table is replaced, and what could not be read of it is lost", fault)
        departures = {}
        for flight in flights:
            fields = flight._asdict() | actuals.get(flight.flight, {})
            departures[flight.flight] = Departure(re.sub(r"/[0-9]+$", "", fields.pop("flight")), **fields)
        return ImportedDay(day, departures)

    def with_stored(self, day: Day) -> Day:
        """Returns the day with the bags, scans, plan and people that the archive has, unless modelled."""
        if not self._table(day.date, "flights") or self._is_modelled(day.date):
            return day
        old = self._reader(day.date, day.airport, ("bags", "scans", "makeup", "shifts", "tasks")).read()
        names = {flight.flight for flight in day.flights}
        bags = [bag for bag in old.bags if bag.flight in names]
        scans = [scan for scan in old.scans if scan.flight in names]
        makeup = tuple(row for row in old.makeup if row.flight.partition(PART_MARK)[0] in names)
        return replace(
            day, bags=tuple(bags), scans=tuple(scans), makeup=makeup, shifts=old.shifts, tasks=old.tasks
        )

    def has_bags(self, day: date) -> bool:
        """Says whether the archive has any bag on this day."""
        return bool((path := self._table(day, "bags")) and _has_rows(path))

    def add_hall(self, airport: Airport, modelled: bool) -> None:
        """Adds a new archive's airport.toml, or marks the old one before any modelled bag joins it."""
        if self._airport_file is None:
            self.files[self.archive / AIRPORT_FILE] = airport_text(airport)
        elif modelled and not airport.modelled_bags:
            for day in filter(self.has_bags, self.dates()):
                cause = "holds real bags, which modelled ones must not join: give another --out"
                raise InputError(self._table(day, "bags") or self.archive, cause)
            hall = tomlkit.parse(read_text(self._airport_file))  # so that the user's comments stay
            key = next((key for key in hall if heading_key(key) == "modelledbags"), "modelled_bags")
            hall[key] = True
            self.files[self._airport_file] = tomlkit.dumps(hall)

    def add_flights(self, imported: ImportedDay, day: Day, with_news: bool) -> None:
        """Adds a day's flights, which are merged already, and their news unless the day has its own."""
        # Without rules, flights that agree in their seats and terms are all possible or all not.
        for flight in day.flights if day.airport.flights else {row[3:]: row for row in day.flights}.values():
            for cause in impossibilities(day.airport, flight):
                raise InputError(self.archive / AIRPORT_FILE, f"{flight.flight} on {day.date} {cause}")
        if (old := self._table(day.date, "flights")) and not self._overwrite and not written_by(old, COMMAND):
            known = set(map(heading_key, day.flights[0]._fields))
            for heading, texts in TableFile(old, open_sheets(old)).sample.items():
                if heading_key(heading) not in known and any(texts):
                    raise WouldOverwrite(old, f"would lose its column {heading!r}: {_STEP}")
        self._add(
            day.date, day_files(day, ["flights"]) | {"actuals.csv": actuals_file(imported, day.airport)}
        )
        if with_news and (
            self._is_modelled(day.date) or not self._is_spare(self._table(day.date, "updates"))
        ):
            self.kept_news.append(str(day.date))
        elif with_news and (day.updates or self._table(day.date, "updates")):
            self._add(day.date, day_files(day, ["updates"]))

    def add_modelled(self, day: Day) -> None:
        """Adds a day's modelled tables. What a hall has recorded is never replaced by them."""
        folder = self._folder(day.date)
        recorded = [path for name in RECORDED_TABLES if (path := self._table(day.date, name))]
        if (recorded or is_recorded(folder)) and self.has_bags(day.date):
            raise InputError(folder, "is a recorded day, which is never modelled: leave out --model-bags")
        self.add_tables(day, MODELLED_TABLES)

    def add_tables(self, day: Day, names: Collection[str]) -> None:
        """Adds these tables, and refuses to replace any that has rows of a user's or of the service's."""
        for name in () if self._overwrite else names:
            if (path := self._table(day.date, name)) and not self._is_spare(path):
                raise WouldOverwrite(path, f"is there already, and is not as an import wrote it: {_STEP}")
        if "scans" in names and self._is_modelled(day.date):  # its made-up inbounds and news go with its bags
            names = {*names, "transfers", "inbounds", "updates"}
        self._add(day.date, day_files(day, names))

    def add_blanks(self, day: Day) -> None:
        """Adds empty tables for the user's own bags and people, unless the day has them."""
        for name in ("bags", "shifts" if day.airport.crew else "staff"):
            is_added = any(
                self._folder(day.date) / f"{name}{suffix}" in self.files for suffix in (".csv", ".csv.gz")
            )
            if not is_added and not self._table(day.date, name):
                header = (
                    "time,tag,flight,inbound\n" if name == "bags" else day_files(day, [name])[f"{name}.csv"]
                )
                self.files[self._folder(day.date) / f"{name}.csv"] = header

    def commit(self) -> None:
        """Writes all that was added, or nothing."""
        write_files(self.files, by=COMMAND, overwrite=True)

    def _add(self, day: date, files: dict[str, bytes | None]) -> None:
        """Adds files in place of their tables' old ones, which may have another suffix."""
        for name, content in files.items():
            if old := self._table(day, name.partition(".")[0]):
                self.files[old] = None
            if content is not None:
                self.files[self._folder(day) / name] = content

    def _is_modelled(self, day: date) -> bool:
        """Says whether a day's bags are an import's own, and from no scans."""
        bags = self._table(day, "bags")
        return bool(bags and not self._table(day, "scans") and written_by(bags, COMMAND) and _has_rows(bags))

    def _is_spare(self, path: Path | None) -> bool:
        """Says whether nothing is lost with a table that an import could not write again."""
        return path is None or written_by(path, COMMAND) or not _has_rows(path)

    def _reader(self, day: date, airport: Airport, only: Collection[str]) -> DayReader:
        """Returns a reader of some of a stored day's tables."""
        return DayReader(self._folder(day), airport, day, only, settings=read_settings(self.archive))

    def _folder(self, day: date) -> Path:
        """Returns a day's folder, which need not exist."""
        return self.archive / day.isoformat()

    def _table(self, day: date, name: str) -> Path | None:
        """Returns the file of a stored day's table, if there is one."""
        return find_table(self._folder(day), name) if self._folder(day).exists() else None


def _has_rows(path: Path) -> bool:
    """Says whether a table has more than a header. One that can't be read may have."""
    with suppress(InputError):
        return any(sum(map(any, sheet.top)) > 1 or not sheet.first_row for sheet in open_sheets(path))
    return True
