"""One import from start to end: gathers, merges, models and writes, and gives an account of it. Internal."""

import shlex
from collections.abc import Iterator, Sequence
from datetime import timedelta
from pathlib import Path
from typing import NamedTuple

import tomli_w
from msgspec import structs, to_builtins

from airport.archive.reader import AIRPORT_FILE, TWIN_FILE, read_twin
from airport.crew import CrewKind
from airport.day import Day
from airport.errors import InputError
from airport.files import check_writable
from airport.garbage import collector_paused
from airport.importing.departures import ImportedDay
from airport.importing.draft_mapping import write_draft
from airport.importing.merging import Merger
from airport.importing.outcomes import assumed_updates
from airport.importing.records import Records, UnknownEvents
from airport.importing.seats import read_planes, with_seats
from airport.importing.sources import Request, Sources, gather
from airport.importing.target import Target
from airport.layout import Airport
from airport.progress import Progress
from airport.tables.mapping import NeedsMapping
from airport.twin_settings import TwinSettings
from airport.wording import counted, some
from beltwise.archives import import_account as account
from beltwise.archives.import_account import DayCounts
from simulator.generator.imported_days import modelled_day, starting_airport
from simulator.generator.sample_airport import SAMPLE_TWIN, sample_airport

READ, FOLLOWED, ALL = 45, 55, 100  # percent of an import of scans, once it has got so far


class Modelling(NamedTuple):
    """Says how the bags, delay notices and staff that no schedule has are to be modelled."""

    seed: int
    workers: int | None
    early_delays: bool


class ImportOptions(NamedTuple):
    """Says where and how an import is stored."""

    archive: Path
    planes: Path | None = None
    modelling: Modelling | None = None
    crew: CrewKind | None = None
    overwrite: bool = False


class Account(NamedTuple):
    """Holds the lines that tell the user what was done, and the days that were written."""

    lines: list[str]
    days: list[DayCounts]


def import_sources(request: Request, options: ImportOptions, show: Progress) -> Account:
    """Imports the sources into the archive, all or nothing. Where it has to ask, it drafts a mapping."""
    check_writable([options.archive / AIRPORT_FILE], overwrite=True)
    target = Target(options.archive, options.overwrite)
    sources = Sources(request, target.airport)
    if options.modelling and sources.records:
        raise InputError(sources.records[0].file.path, "is a record of the hall: leave out --model-bags")
    try:
        with collector_paused():
            return _Import(options, sources, target).run(show)
    except NeedsMapping as refusal:
        raise _with_draft(refusal, sources, target) from None


class _Import:
    """Gathers the flights and merges them with the archive's. `run` then adds all else, and writes."""

    def __init__(self, options: ImportOptions, sources: Sources, target: Target) -> None:
        self._options, self._sources, self._target = options, sources, target
        by_tail = read_planes(options.planes) if options.planes else {}
        self._found = found = gather(sources)
        target.check(found.airport, options.crew)
        listed, known = found.days(), list(filter(found.wants, target.dates()))
        if not listed and not known:
            cause = "is a record of the hall, which needs its flights: name their table too"
            raise InputError(sources.records[0].file.path, cause)
        self._listed = [with_seats(day, by_tail) for day in listed]
        self._hall = target.airport or starting_airport(
            found.airport, found.zone.key, self._listed, bool(options.modelling), options.crew
        )
        if listed:  # an export of scans ends with a few of the days on either side
            reach = (-1, 0, 1) if sources.scans else (0,)
            near = {day.date + timedelta(days) for day in listed for days in reach}
            known = [day for day in known if day in near]
        self._stored = stored = {day: old for day in known if (old := target.stored(day, self._hall))}
        self._merger = Merger(listed, found.zone, options.overwrite)
        merged = (self._merger.merged(stored[day.date], day) if day.date in stored else day for day in listed)
        self._merged = [with_seats(day, by_tail) for day in merged]
        self._changed = {
            day.date
            for day in self._merged
            if options.overwrite
            or day != stored.get(day.date)
            or (options.modelling and not target.has_bags(day.date))
        }

    def run(self, show: Progress) -> Account:
        """Reads the records, writes every day that has changed, and returns the account."""
        options, sources, target = self._options, self._sources, self._target
        days = sorted(
            (self._stored | {day.date: day for day in self._merged}).values(), key=lambda day: day.date
        )
        if not days:
            raise InputError(options.archive, "has no table of flights: name one among the sources")
        records, begun = Records(sources, self._found, days), FOLLOWED * bool(sources.scans)
        records.read_scans(lambda share: show(int(share * READ), ALL))
        if target.airport is None and sources.records:
            crew = options.crew or ("carousel" if sources.rosters else None)
            self._hall = _hall_for(self._hall, records.carousels(), crew)
        records.read_plans(self._hall)
        records.follow_bags(lambda share: show(READ + int(share * (FOLLOWED - READ)), ALL))

        target.add_hall(self._hall, bool(options.modelling))
        twin = self._twin() if options.modelling else None
        with_bags = [str(day) for day in sorted(self._changed & self._stored.keys()) if target.has_bags(day)]
        recorded, counts = records.days, []
        for done, day in enumerate(days, 1):
            if options.modelling and day.date in self._changed:
                counts.append(DayCounts.of(self._add_modelled(day, options.modelling, twin)))
            elif day.date in self._changed or day.date in recorded:
                counts.append(DayCounts.of(self._add_real(day, records if day.date in recorded else None)))
            show(begun + (ALL - begun) * done // len(days), ALL)
        target.commit()
        return Account(list(self._lines(records, counts, with_bags)), counts)

    def _twin(self) -> TwinSettings:
        """Returns what the hall really does. A new sample hall gets a twin.toml, as a generated one does."""
        archive = self._options.archive
        if self._target.airport or (archive / TWIN_FILE).exists():
            return read_twin(archive, self._hall)
        self._target.files[archive / TWIN_FILE] = tomli_w.dumps(to_builtins(SAMPLE_TWIN))
        return SAMPLE_TWIN

    def _add_modelled(self, imported: ImportedDay, modelling: Modelling, twin: TwinSettings | None) -> Day:
        """Adds a day with modelled bags to the files that are to be written, and returns it."""
        flown = {
            name: d._replace(departed=d.departed or d.estimated) for name, d in imported.departures.items()
        }
        day = modelled_day(self._hall, imported._replace(departures=flown), *modelling, twin)
        self._target.add_flights(imported, day, with_news=False)
        self._target.add_modelled(day)
        return day

    def _add_real(self, imported: ImportedDay, records: Records | None) -> Day:
        """Adds a day with whatever records it has to the files that are to be written, and returns it."""
        target = self._target
        day = Day(self._hall, imported.date, imported.flights, assumed_updates(imported, self._hall))
        if day.date in self._changed:
            target.add_flights(imported, day, with_news=True)
        if records:
            # Only a day that is listed is replaced, and not its neighbour, of which a few scans may come.
            anew = self._options.overwrite and (day.date in self._changed or not self._listed)
            day, tables = records.added_to(target.with_stored(day), merge=not anew)
            target.add_tables(day, tables)
        target.add_blanks(day)
        return day

    def _lines(self, records: Records, counts: list[DayCounts], with_bags: list[str]) -> Iterator[str]:
        """Yields the account. `with_bags` names the changed days that had bags before."""
        (archive, planes, modelling, _, _), sources = self._options, self._sources
        yield from account.of_sources(self._found, self._merged, archive)
        yield from account.of_merging(self._merger)
        yield from records.account()
        if sheets := [path.name for path in sources.passed_over]:
            yield f"Not read, as they hold no departures or records: {some(sheets)}."
        if same := len(self._merged) - len(self._changed):
            days = counted(same, "day")
            yield f"{days} had all these flights already: --overwrite writes them anew."
        if with_bags and not sources.scans:
            what = (
                "Bags, notices and staff were modelled anew" if modelling else "Check the bags that were kept"
            )
            yield f"{what} for {some(with_bags)}."
        if self._target.airport is None:
            yield f"{archive / AIRPORT_FILE} describes a sample hall: edit it to match yours."
        if modelling:
            folder = archive / str(account.last_full_day(self._merged, self._found.zone).date)
            yield from account.of_seats(self._listed, planes)
            yield "Bags, staff and the moments at which delays become known are modelled."
            yield f"Next: beltwise replay {shlex.quote(str(folder))} --out out/replay"
        else:
            yield from account.of_days(counts, self._target, self._hall, bool(sources.scans))


def _hall_for(sample: Airport, names: Sequence[str], crew: CrewKind | None) -> Airport:
    """Returns the sample hall with the carousels that the records name."""
    ids = list(dict.fromkeys("".join(name.split())[:64] for name in names))[:1000]
    hall = sample_airport(len(ids) or len(sample.carousels), sample.name, sample.timezone, crew)
    renamed = tuple(structs.replace(one, id=id) for one, id in zip(hall.carousels, ids, strict=False))
    return structs.replace(hall, carousels=renamed or hall.carousels)


def _with_draft(refusal: NeedsMapping, sources: Sources, target: Target) -> InputError:
    """Writes the draft of a mapping, and returns the refusal with the step that it asks for."""
    points = refusal.points if isinstance(refusal, UnknownEvents) else {}
    try:
        path = write_draft(target.archive, sources, points)
    except OSError as error:
        advice = f"Name its columns with --mapping (no draft of one could be saved: {error.strerror})"
    else:
        advice = (
            f"Best guesses are in {path}: check them, and run again with --mapping {shlex.quote(str(path))}"
        )
    return NeedsMapping(refusal.path, f"{refusal.cause}. {advice}", refusal.row)
