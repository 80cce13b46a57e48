"""Reads the hall's own records among an import's sources, and adds each day's part of them to that day."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from functools import cache
from pathlib import Path

from airport.archive import term_cells
from airport.archive.shifts import Duty, on_day, read_roster
from airport.day import Day
from airport.errors import InputError
from airport.importing.bag_tracks import BagTracks, Tracked
from airport.importing.departures import Gathering, ImportedDay
from airport.importing.hall_record import HallRecord, staff_of
from airport.importing.makeup import Allocation
from airport.importing.scan_log import ScanLog
from airport.importing.sources import Sources
from airport.importing.timetable import LegIndex
from airport.layout import Airport
from airport.tables.cells import quoted
from airport.tables.mapping import NeedsMapping, reading_of
from airport.terms import jobs_of
from airport.wording import some

Progress = Callable[[float], None]  # is told what share of a step is done

_ODDITIES = {
    "repeated": "repeated scans count once",
    "unsorted": "bags have no scan at the sorter, so their first scan stands for it",
    "split": "rows of the plan give a flight a second carousel; its first counts, unless scans show a move",
    "elsewhere": "flights were scanned on another carousel than planned, and the scans count",
    "unstaffed": "flights have no number of handlers in plan or scans, and count as loaded by one",
    "no tasks": "days can't be played as they were: neither roster nor scans say who worked where",
    "companies": "days have no flight with a company, so the roster's companies are left out",
}


class UnknownEvents(NeedsMapping):
    """Asks the user to confirm the `points` of event words that are not known."""

    def __init__(self, path: Path, words: Sequence[str], points: Mapping[str, str]) -> None:
        super().__init__(path, f"has events that are not known: {some(list(map(quoted, words)), 8)}")
        self.points = points


class Records:
    """Holds the scans, make-up plans and rosters of an import. Its steps are taken from the top down."""

    def __init__(self, sources: Sources, gathering: Gathering, days: Sequence[ImportedDay]) -> None:
        self._sources, self._gathering, self._timetable = sources, gathering, LegIndex(days)
        self._dates = [day.date for day in days]
        self._log, self._points = ScanLog(), dict[str, str]()
        self._tracks: BagTracks | None = None
        self._plans = defaultdict[date, list[Allocation]](list)
        self._duties = defaultdict[date, list[Duty]](list)  # by the date on which they start
        self._counts, self._unplaced = Counter[str](), Counter[str]()
        self._remarks: list[str] = []
        self._events = Counter[str]()

    def read_scans(self, progress: Progress) -> None:
        """Reads all scans, and tells what their event words mean."""
        sources, streams = self._sources, self._sources.streams
        for stream in streams:
            stream.done = 0

        def show() -> None:
            progress(sum(stream.done for stream in streams) / max(1, sum(stream.size for stream in streams)))

        for file in sources.scans:
            self._log.add(file, self._gathering, self._dates[0], show)
        stated = sources.mapping.scans
        self._points, unknown = self._log.points(stated.events if stated else {})
        self._events = self._log.words()
        if unknown and stated is None:
            raise UnknownEvents(sources.scans[0].file.path, unknown, self._points)

    def carousels(self) -> list[str]:
        """Returns the names of the carousels that the plan has, or else the scans."""
        named = {row.carousel for rows in self._read_plans(str).values() for row in rows}
        scanned = {place for word, place, _ in self._log.events if self._points.get(word) == "belt"}
        return sorted({self._sources.mapping.carousels.get(name, name) for name in named or scanned} - {""})

    def read_plans(self, hall: Airport) -> None:
        """Reads the make-up plans and the rosters, with the hall's own names for its carousels."""
        ids, renamed = [carousel.id for carousel in hall.carousels], self._sources.mapping.carousels

        @cache
        def strictly(text: str) -> str:
            try:
                return term_cells.carousel(renamed.get(text, text), ids)
            except ValueError as error:
                raise ValueError(f"{error}: add it, or name its id under [carousels] in a mapping") from None

        @cache
        def leniently(text: str) -> str:
            for name in (text, *re.findall(r"[^\W\d_]+[ _-]?\d+", text)[:3]):  # as in a scanner's MU06-2
                with suppress(ValueError):
                    return strictly(name)
            self._unplaced[text] += bool(text)
            return ""

        self._carousel, self._plans = leniently, self._read_plans(strictly)
        for file in self._sources.rosters:
            duties, errors, assumptions, _ = read_roster(file, hall, self._dates)
            for error in errors:
                self._gathering.refuse(file.file.path, error.cause, error.row, file.left_out)
            self._remarks += (f"{file.file.path.name}: {assumption}." for assumption in assumptions)
            for duty in duties:
                self._duties[duty.date].append(duty._replace(place=leniently(duty.place)))
            if not duties:
                raise InputError(file.file.path, "has no shifts")

    def follow_bags(self, progress: Progress) -> None:
        """Gives each scan its departure, and refuses scans that are not of these flights."""
        if not self._sources.scans:
            return
        path, zone = self._sources.scans[0].file.path, self._gathering.zone
        self._tracks = tracks = BagTracks(self._log, self._points, self._timetable)
        if from_utc := self._log.may_be_utc and tracks.looks_like_utc(zone):
            advice = "if they are local, set utc = false under [scans] in a mapping"
            self._remarks.append(
                f"{path.name}: only in UTC do its times fit the departures, so they are read so; {advice}."
            )
        else:
            self._remarks += (
                f"{path.name}: the clocks change, so {it}." for it in list(self._log.settled)[:1]
            )
        tracks.follow(zone if from_utc else None, progress)
        if not tracks.days:
            examples = some([quoted(name) for name, _ in tracks.strays.most_common()]) or "no flight at all"
            span = f"{self._dates[0]} to {self._dates[-1]}"
            raise NeedsMapping(path, f"no scan is of a flight from {span}; they name {examples}")

    @property
    def days(self) -> set[date]:
        """Returns the days of the timetable on which there is any record."""
        found = {*self._plans, *self._duties, *(self._tracks.days if self._tracks else ())}
        return found.intersection(self._dates)

    def added_to(self, day: Day, merge: bool) -> tuple[Day, set[str]]:
        """Returns the day with its records, and the tables that they change. `merge` keeps old scans."""
        airport, tables = day.airport, set[str]()
        tracked = self._tracks.take(day.date, self._carousel) if self._tracks else Tracked([], [], [])
        if tracked.bags:
            day = _with_bags(day if merge else replace(day, bags=(), scans=()), tracked)
            tables |= {"bags", "scans"}
        nearby = [duty for days in range(-2, 3) for duty in self._duties.get(day.date + timedelta(days), ())]
        if duties := on_day(nearby, day):
            duties = self._with_companies(day, list({duty.shift: duty for duty in duties}.values()))
            shifts = tuple(
                sorted((duty.shift for duty in duties), key=lambda shift: (shift.start, shift.handler))
            )
            day = replace(day, shifts=shifts) if airport.crew else replace(day, staff=staff_of(shifts))
            tables.add("shifts" if airport.crew else "staff")
        record, allocations = HallRecord(day, self._counts), self._plans.get(day.date, [])
        if allocations:
            day = replace(day, makeup=record.makeup(allocations))
            tables.add("makeup")
        if tables & {"scans", "makeup"} and day.scans:  # a plan alone is no record of what was done
            day = replace(day, loadings=record.loadings(day.makeup, allocations, tracked.sightings))
            tables.add("loadings")
        if airport.crew and (duties or (tracked.sightings and not day.tasks)):
            duties = duties or [Duty(shift, day.date, "", 0) for shift in day.shifts]
            day = replace(day, tasks=record.tasks(duties, tracked.sightings))
            tables.add("tasks")
        self._counts["no tasks"] += "loadings" in tables and day.lacks_tasks
        return day, tables

    def account(self) -> Iterator[str]:
        """Yields what was made of each file, and all that was odd."""
        tracks = self._tracks
        for file in self._sources.records:
            unread = some(list(map(quoted, file.unread)), 8)
            left_out = ", ".join(f"{count:,} {reason}" for reason, count in file.left_out.most_common())
            parts = (("Read", reading_of(file.columns)), ("Not read:", unread), ("Left out:", left_out))
            sentences = "".join(f" {what} {text}." for what, text in parts if text)
            yield f"{file.file.path.name}: {file.KIND}.{sentences}"
        if self._events:
            events = [
                f"{quoted(word)} as {self._points[word]} ({n:,})" for word, n in self._events.most_common()
            ]
            yield f"Scans: {some(events, 20)}."
            if "left" not in self._points.values():
                yield "No event marks a bag as left behind, so none counts as left."
        if tracks and tracks.strays:
            names = some([quoted(name) if name else "no flight" for name, _ in tracks.strays.most_common()])
            yield f"Left out {tracks.strays.total():,} scans that fit no listed departure: {names}."
        if days := sorted(map(str, self._duties.keys() - {*self._dates, self._dates[0] - timedelta(1)})):
            yield f"The roster's days without flights are not stored: {some(days)}."
        if places := [quoted(name) for name in +self._unplaced]:
            yield f"Stored as unknown places, as airport.toml has no such carousels: {some(places, 8)}."
        yield from self._remarks
        for key, count in (self._counts + (tracks.counts if tracks else Counter())).items():
            yield f"{count:,} {_ODDITIES[key]}."

    def _read_plans(self, carousel: Callable[[str], str]) -> defaultdict[date, list[Allocation]]:
        """Returns the rows of all make-up plans by day, with each carousel as `carousel` names it."""
        plans = defaultdict[date, list[Allocation]](list)
        for file in self._sources.makeup:
            file.left_out.clear()
            planned = file.allocations(self._timetable, self._dates, carousel, self._gathering)
            for day, rows in planned.items():
                plans[day] += rows
        return plans

    def _with_companies(self, day: Day, duties: list[Duty]) -> list[Duty]:
        """Takes the roster's companies away if no flight has one, as its people could then load nothing."""
        has_flights = any(job.company for flight in day.flights for job in jobs_of(day.airport, flight))
        if has_flights or not any(duty.shift.company for duty in duties):
            return duties
        self._counts["companies"] += 1
        return [duty._replace(shift=duty.shift._replace(company="")) for duty in duties]


def _with_bags(day: Day, tracked: Tracked) -> Day:
    """Returns the day with these bags and scans beside its own, as exports may end anywhere."""
    if not day.bags:
        return replace(day, bags=tuple(tracked.bags), scans=tuple(tracked.scans))
    bags = {bag[1:3]: bag for bag in sorted({*day.bags, *tracked.bags}, reverse=True)}
    scans = sorted(dict.fromkeys([*day.scans, *tracked.scans]), key=lambda scan: scan[:3])
    return replace(day, bags=tuple(sorted(bags.values())), scans=tuple(scans))
