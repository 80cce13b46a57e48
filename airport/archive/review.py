"""What is odd about a day whose every row can be read. None of it stops a replay."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from airport.clock import Time, wall_clock
from airport.day import Day, Flight
from airport.layout import Airport
from airport.roster import Roster, headcount
from airport.terms import Terms, job_for, jobs_of, matching_rules

EXAMPLES = 8


def oddities(day: Day) -> Iterator[str]:
    """Yields a sentence for each kind of thing that is worth a second look."""
    departures = {flight.flight: flight.scheduled for flight in day.flights}
    cancelled, after_cancellation = set(), []
    for time, flight, estimated, reinstated in day.updates:
        if estimated is None:
            cancelled.add(flight)
            continue
        departures[flight] = estimated
        if reinstated:
            cancelled.discard(flight)
        elif flight in cancelled:
            after_cancellation.append(f"{flight} at {wall_clock(time, day.airport.zone)}")
    yield from _some(
        after_cancellation, "delays that follow a cancellation, which only 'reinstated' would end"
    )

    jobs = [job for row in day.flights if row.flight not in cancelled for job in jobs_of(day.airport, row)]
    yield from _unstaffed(day, jobs, departures)
    stands = [(job.stand, job.name) for job in jobs] + [(row.stand, row.flight) for row in day.changes]
    unknown = {stand: flight for stand, flight in stands[::-1] if stand and stand not in day.airport.stands}
    yield from _some(
        [f"{stand} ({flight})" for stand, flight in sorted(unknown.items())],
        "unknown stands, which are not under [stands] and count as no way to tow",
    )
    yield from _of_bags(day)
    placeless = [carousel.id for carousel in day.airport.carousels if day.airport.crew and not carousel.at]
    yield from _some(placeless, "carousels that have no `at`, and count as standing in the crew's room")


def idle_rules(airport: Airport, flights: Iterable[Flight]) -> set[int]:
    """Returns the numbers, from 1, of the hall's rules that match none of these flights."""
    used = {number for flight in flights for number, _ in matching_rules(airport, flight)}
    return set(range(1, len(airport.flights) + 1)) - used


def _unstaffed(day: Day, jobs: Sequence[Terms], departures: dict[str, Time]) -> Iterator[str]:
    """Yields the jobs that nobody can load, whether for lack of people or of people who may."""
    everybody, rosters = day.roster, dict[tuple[str, int], Roster]()
    unmanned, barred = [], dict[tuple[str, int], list[str]]()
    for job in jobs:
        kind, close = (job.company, job.level), job.rules.close(departures[job.flight])
        if kind not in rosters:
            rosters[kind] = _roster_for(day, job)
        span = job.rules.earliest_opening(close), close
        if not everybody.throughout(job.rules.latest_opening(close), close):
            unmanned.append(job.name)
        elif not any(map(rosters[kind].at, range(*span, job.rules.period))):
            barred.setdefault(kind, []).append(job.name)
    yield from _some(unmanned, "flights that close when nobody is on duty, so they can't open")
    for (company, level), names in barred.items():
        needs = (f"company {company}" if company else "no company") + f" and level {level}" * (level > 1)
        yield from _some(names, f"flights that nobody on the roster may load in their window, with {needs}")


def _roster_for(day: Day, job: Terms) -> Roster:
    """Returns the handlers who may load a job. Those who are only counted may load any level."""
    if day.airport.crew is None:
        return Roster((step.time, step.workers) for step in day.staff if step.company == job.company)
    allowed = (shift for shift in day.shifts if job.may_be_loaded_by(shift.company, shift.level))
    return Roster(headcount((shift.start, shift.end) for shift in allowed))


def _of_bags(day: Day) -> Iterator[str]:
    """Yields what is odd about the bags and the notices of transfers."""
    announced = {(row.inbound, row.flight): row.bags for row in day.transfers}
    arrived = Counter((bag.inbound, bag.flight) for bag in day.bags)
    differing = [
        f"{inbound} to {flight}"
        for (inbound, flight), bags in announced.items()
        if arrived[inbound, flight] != bags
    ]
    yield from _some(differing if day.bags else [], "transfer notices that differ from the bags that came")
    tags = Counter(bag.tag for bag in day.bags)
    yield from _some(
        [tag for tag, flights in tags.items() if flights > 1],
        "tags that are listed for several flights, and are a bag of each",
    )
    untimed = {row.inbound for row in day.transfers} - {row.inbound for row in day.inbounds}
    yield from _some(sorted(untimed), "inbounds that announce bags but have no timing")
    if day.flights and not day.bags:
        yield "the day has no bags"
    elif day.airport.has_parts:
        jobs = {flight.flight: jobs_of(day.airport, flight) for flight in day.flights}
        used = {job_for(jobs[flight], codes).part for flight, codes in {bag[2::2] for bag in day.bags}}
        idle = {job.part for own in jobs.values() for job in own[1:]} - used
        yield from _some(sorted(idle), "parts whose segregations no bag has")


def _some(names: list[str], what: str) -> Iterator[str]:
    """Yields one sentence with the first few names, if there are any."""
    if names:
        yield f"{what} ({len(names):,}): {', '.join(names[:EXAMPLES])}{', …' if names[EXAMPLES:] else ''}"
