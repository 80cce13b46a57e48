"""Follows each tag through its scans to a bag of one departure. Scans may be repeated or missing."""

from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from datetime import date, timedelta
from functools import cache
from typing import NamedTuple, get_args
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from airport.airlines import iata_number
from airport.clock import DAY, HOUR, MINUTE, Time, local
from airport.day import Bag, ScanRow
from airport.flight_numbers import unpadded
from airport.importing.scan_log import BUCKETS, ScanColumns, ScanLog
from airport.importing.scan_words import Point
from airport.importing.timetable import LegIndex

POINTS = get_args(Point)
SORTER, STORAGE_IN, STORAGE_OUT, BELT, LOADED, LEFT, IGNORED = range(len(POINTS))
LONGEST_STAY = 2 * DAY  # between two scans of one bag
LAST_LOADING = range(0, 70 * MINUTE)  # before its departure, a flight's last bags are loaded
FEWEST_TO_TELL_UTC = 200


class Sighting(NamedTuple):
    """A handler loaded a bag of a flight."""

    time: Time
    handler: str
    carousel: str
    tag: str
    flight: str


class Tracked(NamedTuple):
    """What the scans say of one day."""

    bags: list[Bag]
    scans: list[ScanRow]
    sightings: list[Sighting]


class BagTracks:
    """Gives every scan of a log its departure. `counts` says what was odd, and `strays` found none."""

    def __init__(self, log: ScanLog, points: Mapping[str, str], timetable: LegIndex) -> None:
        self._log, self._timetable = log, timetable
        self._points = np.array(
            [POINTS.index(points.get(word, "ignored")) for word, _, _ in log.events], np.int8
        )
        self._numbers = [iata_number(unpadded(number)) for number, _ in log.flights]
        self._places = [timetable.of(number, day) for number, day in log.flights]
        self._days = np.array([leg.day.toordinal() for leg in timetable.legs] + [0])
        self._by_day = defaultdict[int, list[ScanColumns]](list)
        self.counts, self.strays = Counter[str](), Counter[str]()

    @property
    def days(self) -> list[date]:
        """Returns the days that have scans left to take."""
        return sorted(map(date.fromordinal, self._by_day))

    def looks_like_utc(self, zone: ZoneInfo) -> bool:
        """Says whether flights' last bags are loaded just before they leave only if the times are in UTC."""
        scans = ScanColumns.joined(part for bucket in self._log.buckets[:8] for part in bucket)
        loaded = scans.taken(np.isin(self._points[scans.events], (BELT, LOADED)))

        def last_loading(times: NDArray[np.uint32]) -> int:
            rows = zip(times[:20_000].tolist(), loaded.flights.tolist(), strict=False)
            legs = [(self._timetable.nearest(self._places[flight], time), time) for time, flight in rows]
            leads = [self._timetable.legs[at].departure - time for at, time in legs if at >= 0]
            return int(np.percentile(leads, 3)) if len(leads) >= FEWEST_TO_TELL_UTC else -1

        return (
            last_loading(loaded.times) not in LAST_LOADING
            and last_loading(_as_utc(loaded.times, zone)) in LAST_LOADING
        )

    def follow(self, from_utc: ZoneInfo | None, progress: Callable[[float], None]) -> None:
        """Moves the log's scans to their days, a bucket at a time. `from_utc` is the zone misread."""
        for number, bucket in enumerate(self._log.buckets):
            scans = ScanColumns.joined(bucket)
            bucket.clear()
            if from_utc:
                scans = scans._replace(times=_as_utc(scans.times, from_utc))
            scans = scans.taken(np.lexsort((self._points[scans.events], scans.times, scans.tags)))
            legs = np.array(self._legs(scans), np.int32)
            counted = self._points[scans.events] != IGNORED
            self.strays.update(
                self._log.flights[at][0] for at in scans.flights[counted & (legs < 0)].tolist()
            )
            days = np.where(counted | (legs >= 0), self._days[legs], 0)
            order = np.argsort(days, kind="stable")
            found, starts = np.unique(days[order], return_index=True)
            for day, rows in zip(found.tolist(), np.split(order, starts[1:]), strict=False):
                if day:
                    self._by_day[day].append(scans._replace(flights=legs).taken(rows))
            progress(number / BUCKETS)

    def take(self, day: date, carousel: Callable[[str], str]) -> Tracked:
        """Returns a day's bags and scans, and forgets them. A scan that says nothing new is dropped."""
        tracked = Tracked([], [], [])
        if not (parts := self._by_day.pop(day.toordinal(), None)):
            return tracked
        scans, legs, log = ScanColumns.joined(parts), self._timetable.legs, self._log
        points = self._points[scans.events]
        order = np.lexsort((points, scans.times, scans.flights, scans.tags))
        scans, points = scans.taken(order), points[order].tolist()
        is_first = np.ones(len(order), bool)
        is_first[1:] = (scans.tags[1:] != scans.tags[:-1]) | (scans.flights[1:] != scans.flights[:-1])
        starts = np.flatnonzero(is_first).tolist()
        tags, times, flights, events, origins = (column.tolist() for column in scans)
        repeated = unsorted = 0
        for start, stop in zip(starts, [*starts[1:], len(order)], strict=True):
            tag, flight = tags[start].decode(), legs[flights[start]].name
            came, seen, last, inbound, segregation = None, set(), None, "", ""
            for row in range(start, stop):
                point, origin = points[row], log.origins[origins[row]]
                inbound, segregation = inbound or origin[0], segregation or origin[1]
                if point == IGNORED:
                    continue
                _, place, handler = log.events[events[row]]
                step = point, carousel(place) if point in (BELT, LOADED) else ""
                if step == last or (point in seen and point in (SORTER, LOADED, LEFT)):
                    repeated += 1
                    continue
                came, last = came or times[row], step
                seen.add(point)
                if point != SORTER:
                    tracked.scans.append(ScanRow(times[row], tag, flight, POINTS[point], step[1]))
                if point == LOADED and handler:
                    tracked.sightings.append(Sighting(times[row], handler, step[1], tag, flight))
            if came:
                tracked.bags.append(Bag(came, tag, flight, inbound, segregation))
                unsorted += SORTER not in seen
        self.counts += Counter(repeated=repeated, unsorted=unsorted)
        tracked.bags.sort()
        tracked.scans.sort(key=lambda scan: scan[:3])
        tracked.sightings.sort()
        return tracked

    def _legs(self, scans: ScanColumns) -> list[int]:
        """Returns the leg of each scan, given in order of tag and time.

        A scan at a carousel is near its departure. An earlier scan of the tag belongs to the same bag if it
        is of an earlier stage; otherwise the tag has been used before, and the scan speaks for itself.
        """
        tags, times, points = scans.tags.tolist(), scans.times.tolist(), self._points[scans.events].tolist()
        flights = self._with_flights(tags, times, scans.flights.tolist())
        numbers, timetable = self._numbers, self._timetable
        legs = [-1] * len(tags)
        later_tag, later_number, later_point, later_time, leg = b"", "", 0, 0, -1
        for row in reversed(range(len(tags))):
            point, time, flight = points[row], times[row], flights[row]
            tag, number, places = tags[row], numbers[flight], self._places[flight]
            is_same = tag == later_tag and number == later_number and later_time - time < LONGEST_STAY
            if point == IGNORED:
                legs[row] = leg if is_same else timetable.awaited(places, time)
                continue
            if self._log.flights[flight][1] and len(places) == 1:  # the scan has the flight's date
                leg = timetable.nearest(places, time, 3 * DAY)
            elif is_same and (later_time - time < HOUR or (point < BELT and point < later_point)):
                pass
            elif point == LEFT:
                leg = timetable.missed(places, time)
            elif point < STORAGE_OUT:
                leg = timetable.awaited(places, time)
            else:
                leg = timetable.nearest(places, time)
            legs[row] = leg
            later_tag, later_number, later_point, later_time = tag, number, point, time
        return legs

    def _with_flights(self, tags: list[bytes], times: list[Time], flights: list[int]) -> list[int]:
        """Gives a scan that names no flight that of the tag's nearest scan which does."""
        numbers = self._numbers
        if all(numbers):
            return flights
        filled, gaps = list(flights), [DAY] * len(tags)
        for rows in (range(len(tags)), reversed(range(len(tags)))):
            named = None
            for row in rows:
                if numbers[flights[row]]:
                    named = row
                elif named is not None and tags[named] == tags[row]:
                    gap = abs(times[row] - times[named])
                    if gap < gaps[row]:
                        filled[row], gaps[row] = flights[named], gap
        return filled


def _as_utc(times: NDArray[np.uint32], zone: ZoneInfo) -> NDArray[np.uint32]:
    """Returns the moments that these would be, had their clocks been read as UTC and not in the zone."""

    @cache
    def offset(quarter: int) -> int:
        return int((local(quarter * 900, zone).utcoffset() or timedelta()).total_seconds())

    return np.array([time + offset(time // 900) for time in times.tolist()], np.uint32)
