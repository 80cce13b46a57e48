"""Works out what the hall did on a day, as loadings and tasks, from its plan, its roster and its scans."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import TypeVar

from airport.archive.shifts import Duty
from airport.clock import MINUTE, Time
from airport.crew import BREAK, ROOM, HandlerShift
from airport.day import Day, LoadingRow, MakeupRow, ScanRow, Shift, TaskRow
from airport.importing.bag_tracks import Sighting
from airport.importing.makeup import Allocation
from airport.roster import headcount
from airport.rules import Rules
from airport.terms import Terms, job_for, jobs_of

SHORTEST_STAY = 3  # scans in a row, that show a move and not a stray bag

Place = TypeVar("Place")


class HallRecord:
    """Joins a day's records. `counts` says where they disagree."""

    def __init__(self, day: Day, counts: Counter[str]) -> None:
        self._day, self._counts = day, counts
        self._jobs = {flight.flight: jobs_of(day.airport, flight) for flight in day.flights}
        self._departures = {flight.flight: flight.scheduled for flight in day.flights}
        self._departures |= {update.flight: update.estimated for update in day.updates if update.estimated}
        self._segregations = {bag[1:3]: bag.segregation for bag in day.bags if bag.segregation}
        self._seen = defaultdict[str, list[ScanRow]](list)  # each job's scans from its release on
        for scan in day.scans:
            if scan.point in ("storage_out", "belt", "loaded"):
                self._seen[self._job(scan.tag, scan.flight)].append(scan)

    def makeup(self, allocations: Sequence[Allocation]) -> tuple[MakeupRow, ...]:
        """Returns the plan with one row for each job: its first, from its first opening to its last close."""
        planned: dict[str, MakeupRow] = {}
        for row in sorted(allocations, key=lambda row: (row.open, row.flight, row.carousel)):
            job = self._part(row)
            close = row.close or job.rules.close(self._departures[row.flight])
            if first := planned.get(job.name):
                self._counts["split"] += first.carousel != row.carousel
                planned[job.name] = first._replace(close=max(close, first.close))
            elif row.open < close:
                planned[job.name] = MakeupRow(job.name, row.carousel, row.open, close)
        return tuple(planned.values())

    def loadings(
        self, makeup: Sequence[MakeupRow], allocations: Sequence[Allocation], sightings: Sequence[Sighting]
    ) -> tuple[LoadingRow, ...]:
        """Returns each job's opening and moves. Where scans and plan differ, the scans hold."""
        rules, teams, rows = self._day.airport.loading, self._day.airport.teams, list[LoadingRow]()
        plan = {row.flight: row for row in makeup}
        stated = {self._part(row).name: row.workers for row in allocations}
        loaders = defaultdict[tuple[str, Time], set[str]](set)
        for seen in () if teams else sightings:
            loaders[self._job(seen.tag, seen.flight), rules.floor(seen.time)].add(seen.handler)
        most = Counter[str]()
        for (name, _), handlers in loaders.items():
            most[name] = max(most[name], len(handlers))
        for name in dict.fromkeys([*plan, *self._seen]):
            scans, planned = self._seen.get(name, []), plan.get(name)
            stays = _stays([(scan.time, scan.carousel) for scan in scans if scan.carousel])
            if planned and not stays:
                stays = [(planned.open, planned.carousel)]
            if not stays:
                continue
            self._counts["elsewhere"] += bool(planned and planned.carousel != stays[0][1])
            opens = min(
                [*(rules.floor(scan.time) for scan in scans[:1]), *([planned.open] if planned else [])]
            )
            known = stated.get(name) or most[name]
            self._counts["unstaffed"] += not (known or teams)
            for turn, (time, carousel) in enumerate(stays):
                since = max(rules.floor(time), rows[-1].time + 1) if turn else opens
                rows.append(LoadingRow(since, name, carousel, 0 if teams else known or 1, True))
        return tuple(sorted(rows))

    def tasks(self, duties: Sequence[Duty], sightings: Sequence[Sighting]) -> tuple[TaskRow, ...]:
        """Returns where each handler was: at the roster's place, or else where they scanned bags."""
        airport, rows = self._day.airport, list[TaskRow]()
        posts = defaultdict[str, list[tuple[Time, tuple[str, str]]]](list)
        for seen in sightings:
            if seen.carousel:
                job = "" if airport.teams else self._job(seen.tag, seen.flight)
                posts[_plain(seen.handler)].append((seen.time, (seen.carousel, job)))
        for duty in duties:
            shift = duty.shift
            own = [post for post in posts[_plain(shift.handler)] if shift.start <= post[0] < shift.end]
            steps = [(max(shift.start, airport.loading.floor(time)), post) for time, post in _stays(own)]
            if airport.teams and (duty.place or steps):
                place = duty.place or steps[0][1][0]
                steps = [(shift.start, (place, "")), *steps[not steps or steps[0][1][0] == place :]]
            rows += _with_break(shift, steps, [time for time, _ in own], airport.loading) if steps else ()
        return tuple(sorted(rows, key=lambda row: row[:2]))

    def _job(self, tag: str, flight: str) -> str:
        """Returns the name of the flight or part that takes this bag."""
        jobs = self._jobs[flight]
        return job_for(jobs, self._segregations.get((tag, flight), "")).name if jobs[1:] else flight

    def _part(self, row: Allocation) -> Terms:
        """Returns the job that a row of the plan is for, by a part's name or by one of its segregations."""
        jobs = self._jobs[row.flight]
        return next(
            (job for job in jobs if job.part.casefold() == row.part.casefold()), job_for(jobs, row.part)
        )


def staff_of(shifts: Sequence[HandlerShift]) -> tuple[Shift, ...]:
    """Returns how many of each company's people are at work, for a hall that does not name them."""
    spans = defaultdict[str, list[tuple[Time, Time]]](list)
    for shift in shifts:
        pause = shift.end if shift.break_from is None else shift.break_from
        parts = (shift.start, pause), (pause + shift.break_minutes * MINUTE, shift.end)
        spans[shift.company] += [(since, until) for since, until in parts if since < until]
    return tuple(sorted(Shift(*step, company) for company in spans for step in headcount(spans[company])))


def _stays(places: Sequence[tuple[Time, Place]]) -> list[tuple[Time, Place]]:
    """Returns when each place was taken up. A few scans elsewhere are stray bags, unless they are all."""
    runs = [list(run) for _, run in groupby(places, lambda seen: seen[1])]
    long = [run[0] for run in runs if len(run) >= SHORTEST_STAY] or [run[0] for run in runs[:1]]
    return [next(run) for _, run in groupby(long, lambda seen: seen[1])]


def _with_break(
    shift: HandlerShift, steps: list[tuple[Time, tuple[str, str]]], busy: Sequence[Time], rules: Rules
) -> Iterator[TaskRow]:
    """Yields a handler's tasks, with their break at the first possible moment that spares their scans."""
    posts = dict(steps)
    if shift.break_from is not None:
        first, length = rules.ceil(shift.break_from), shift.break_minutes * MINUTE
        starts = range(first, max(first, shift.break_until or first) + 1, rules.period)
        begins = min(starts, key=lambda start: bisect_left(busy, start + length) - bisect_left(busy, start))
        ends = rules.ceil(begins + length)
        before = bisect_right(steps, ends, key=lambda step: step[0])
        posts = {time: post for time, post in posts.items() if not begins <= time <= ends}
        posts |= {begins: (BREAK, ""), ends: steps[before - 1][1] if before else (ROOM, "")}
    return (TaskRow(time, shift.handler, *post) for time, post in sorted(posts.items()) if time < shift.end)


def _plain(handler: str) -> str:
    """Returns what a roster's and a scanner's spellings of one person have in common."""
    return handler.casefold().lstrip("0")
