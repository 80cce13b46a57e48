"""The lines that tell the user what an import did. Internal."""

import shlex
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from pathlib import Path
from statistics import median_high
from typing import NamedTuple
from zoneinfo import ZoneInfo

from airport.clock import MINUTE, midnight
from airport.day import Day
from airport.importing.departures import SMALL_HOURS, Gathering, ImportedDay
from airport.importing.merging import Merger
from airport.importing.outcomes import ASSUMED_LEAD
from airport.importing.target import Target
from airport.layout import Airport
from airport.tables.cells import quoted
from airport.wording import counted, some
from simulator.generator.bags import USUAL_SEATS

FULL_DAY = 0.7  # of the usual number of flights


class DayCounts(NamedTuple):
    """Holds the rows that an import wrote for a day. `left_behind` counts bags so scanned, late ones too."""

    date: date
    flights: int
    updates: int
    bags: int
    scans: int
    left_behind: int
    makeup: int
    shifts: int

    @classmethod
    def of(cls, day: Day) -> "DayCounts":
        """Counts a day's rows."""
        left = sum(scan.point == "left" for scan in day.scans)
        flights, updates, bags, scans = map(len, (day.flights, day.updates, day.bags, day.scans))
        return cls(day.date, flights, updates, bags, scans, left, len(day.makeup), len(day.shifts))


def of_sources(found: Gathering, days: Sequence[ImportedDay], archive: Path) -> Iterator[str]:
    """Yields how many departures were found, and what was left out."""
    if not found.departures:
        return
    span = f"{len(days):,} days, {days[0].date} to {days[-1].date}" if days[1:] else days[0].date
    departures = counted(found.departures, "departure")
    yield f"Imported {departures} from {found.airport} ({found.zone.key}) into {archive}: {span}."
    if found.left_out:
        yield f"Left out: {found.account()}."
    if doubles := some(found.doubles()):
        yield f"Rows that differ, with one number and scheduled time, each count as a flight: {doubles}."
    yield from found.remarks


def of_days(counts: Sequence[DayCounts], target: Target, hall: Airport, with_scans: bool) -> Iterator[str]:
    """Yields what the days hold that were written without a model, and what comes next."""
    total = {name: sum(getattr(day, name) for day in counts) for name in DayCounts._fields[1:]}
    if target.kept_news:
        yield f"The updates that were there already are kept, for {some(target.kept_news)}."
    if total["updates"]:
        told = f"taken as told {ASSUMED_LEAD // MINUTE} minutes before the close, for want of a time"
        yield f"Delays and cancellations ({total['updates']:,}) are {told}."
    if total["makeup"] or total["shifts"]:
        yield f"These days have {total['makeup']:,} rows of the make-up plan and {total['shifts']:,} shifts."
    if with_scans:
        yield f"Stored {total['bags']:,} bags, of which {total['left_behind']:,} were scanned as left behind."
        if empty := [str(day.date) for day in counts if not day.bags]:
            yield f"No bag was scanned for {some(empty)}."
        yield f"Next: beltwise calibrate {shlex.quote(str(target.archive))}"
    elif not total["bags"]:
        people = "shifts" if hall.crew else "staff"
        yield f"No bags were added: import scans, supply each day's bags and {people}, or give --model-bags."


def of_merging(merger: Merger) -> Iterator[str]:
    """Yields what became of the flights that were there already."""
    if merger.kept:
        yield f"Merged with {counted(len(merger.kept), 'flight')} already there: {some(merger.kept)}."
    if merger.retimed:
        yield f"Moved {counted(len(merger.retimed), 'flight')} to a new time: {some(merger.retimed)}."
    if merger.dropped:
        yield (
            f"Dropped {counted(len(merger.dropped), 'flight')} that the source does not list: "
            f"{some(merger.dropped)}. To keep flights, leave out --overwrite, or name both files."
        )


def of_seats(days: Sequence[ImportedDay], planes: Path | None) -> Iterator[str]:
    """Yields the flights whose seats had to be assumed."""
    types = Counter(d.aircraft for day in days for d in day.departures.values() if d.seats is None)
    if blank := types.pop("", 0):
        why = "none is given" + (f", and {planes.name} has no seats for the tail number" if planes else "")
        yield f"{counted(blank, 'flight')} of unknown type ({why}), taken as {USUAL_SEATS} seats."
    if types:
        names = some([f"{quoted(name)} ({flights:,})" for name, flights in types.most_common()], 10)
        yield f"{counted(types.total(), 'flight')} of unknown type, taken as {USUAL_SEATS} seats: {names}."


def last_full_day(days: Sequence[ImportedDay], zone: ZoneInfo) -> ImportedDay:
    """Returns a day for a first replay. A daily board ends with a few flights of the next, which won't do."""
    by_daylight = [day for day in days if day.flights[-1].scheduled >= midnight(day.date, zone) + SMALL_HOURS]
    usual = median_high(len(day.departures) for day in by_daylight or days)
    return [day for day in by_daylight or days if len(day.departures) >= FULL_DAY * usual][-1]
