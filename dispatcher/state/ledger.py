"""Counts each of a job's bags once: those that have reached the sorter, and those on their way."""

from bisect import bisect_right
from collections import Counter, defaultdict
from datetime import date
from functools import cached_property, lru_cache
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import astuple, replace

from airport.clock import HOUR, MINUTE, Time
from airport.flight_numbers import FLIGHT_NUMBER, unpadded
from airport.flights import FlightKey
from dispatcher.state.coverage import by_hall_evidence, by_own_evidence
from dispatcher.state.flight import FlightState
from dispatcher.state.fold import HallState
from dispatcher.state.job import JobState
from dispatcher.state.tally import Tally
from streams.messages.events import InboundTimed

TRANSFER = "T"  # the segregation of transfer bags that are known only by their number
GIVE_UP_AFTER = 30 * MINUTE  # an announced bag this late is not coming
UNTIMED_TRANSFERS = (150 * MINUTE, 30 * MINUTE)  # before departure, if the inbound has no timing
EARLIEST_INBOUND, LATEST_INBOUND = 18 * HOUR, 6 * HOUR  # around a departure; any other is another day's


class Batch(Struct, frozen=True, gc=False):
    """Announced bags, expected evenly from `first` to `last`."""

    bags: int
    first: Time
    last: Time
    inbound: str = ""
    foresight: int = 0  # how many seconds ahead the timing was given


class Ledger(NamedTuple):
    """A job's bags: when each reached the sorter, in order, and what is to come."""

    arrived: list[Time]
    coming: list[Batch]


class Ledgers:
    """The ledgers of one state at one moment, each drawn up when it is first needed."""

    def __init__(self, state: HallState) -> None:
        self._state, self._drawn_up = state, dict[FlightKey, Ledger]()

    def of(self, job: JobState) -> Ledger:
        """Returns the job's ledger, with its late bags."""
        if (ledger := self._drawn_up.get(job.key)) is None:
            flight = self._state.flights[job.flight_key]
            ledger = self._drawn_up[job.key] = ledger_of(job, flight, self._state, self.is_scanned(job))
        return ledger

    def arrived(self, job: JobState) -> list[Time]:
        """Returns when the job's bags reached the sorter. Scans tell that with no ledger."""
        return job.bags.arrived if self.is_scanned(job) else self.of(job).arrived

    def is_scanned(self, job: JobState) -> bool:
        """Says whether the sorter's scans tell of the job's bags."""
        own = by_own_evidence(job.bags, self._state.now)
        return self.hall_scans if own is None else own

    @cached_property
    def hall_scans(self) -> bool:
        """Says whether most bags are scanned as they come at present, by the sorter or by the store."""
        tallies = [job.bags for job in self._state.jobs.values()]
        return "storage_in" in self._state.scan_points or by_hall_evidence(tallies, self._state.now)


def ledger_of(job: JobState, flight: FlightState, state: HallState, scanned: bool) -> Ledger:
    """Draws up the ledger of a flight's job. Unless the sorter has `scanned` its bags, it infers them."""
    bags, transfers = job.bags, _transfers_of(job, flight, state)
    if not scanned:
        return _as_expected(bags, transfers, job, state)
    overdue, here = state.now - GIVE_UP_AFTER, _added_up(bags.seen_transfers, state)
    awaited = {name: rest for name, count in transfers.items() if (rest := count - here.get(name, 0)) > 0}
    return Ledger(bags.arrived, _check_ins(bags.awaited, overdue) + _batches(awaited, job, state, overdue))


def _transfers_of(job: JobState, flight: FlightState, state: HallState) -> dict[str, int]:
    """Returns the job's transfer bags by inbound. A notice and the tags of its bags do not add up."""
    tagged, notices = _added_up(job.bags.tagged_transfers, state), flight.notices
    if job is not flight.job_taking(TRANSFER):
        return tagged
    if not notices.keys() <= state.inbounds.keys():
        notices = {_as_timed(name, state): count for name, count in notices.items()}
    for other in flight.jobs if flight.parts else ():
        if other is not job and (taken := _added_up(other.bags.tagged_transfers, state)):
            notices = {name: max(0, count - taken.get(name, 0)) for name, count in notices.items()}
    return notices | {name: count for name, count in tagged.items() if count > notices.get(name, 0)}


def _as_expected(bags: Tally, transfers: dict[str, int], job: JobState, state: HallState) -> Ledger:
    """Takes each bag to come when it is expected, unless it is seen sooner."""
    now, arrived, sightings = state.now, list[Time](), defaultdict[str, list[Time]](list)
    for inbound, seen, due, _, _ in map(astuple, bags.by_tag.values()):
        if due and (seen or due <= now):
            arrived.append(min(due, seen or due))
        elif seen:
            sightings[_as_timed(inbound, state)].append(seen)
    arrived += sightings.pop("", ())
    coming = _check_ins(bags.awaited, now)
    for batch in _batches(transfers, job, state):
        step = (batch.last - batch.first) / batch.bags
        times = [batch.first + round((index + 0.5) * step) for index in range(batch.bags)]
        known = sorted(sightings[batch.inbound])
        here = max(bisect_right(times, now), len(known))
        arrived += [*map(min, times, known), *times[len(known) : here]]
        if here < batch.bags:
            coming.append(replace(batch, bags=batch.bags - here))
    return Ledger(sorted(arrived), coming)


def _check_ins(due: list[Time], after: Time) -> list[Batch]:
    """Groups the bags that are due after a moment by the minute, so that jobs share their timings."""
    if not due:
        return []
    minutes = Counter(time - time % MINUTE for time in due[bisect_right(due, after) :])
    return [Batch(bags, minute, minute + MINUTE) for minute, bags in minutes.items()]


def _batches(counts: dict[str, int], job: JobState, state: HallState, after: Time = 0) -> list[Batch]:
    """Returns a batch for each inbound's bags. An inbound that is timed to end by `after` is left out."""
    departure, batches = job.schedule.scheduled, []
    untimed = departure - UNTIMED_TRANSFERS[0], departure - UNTIMED_TRANSFERS[1]
    for inbound, bags in sorted(counts.items()):
        if not bags:
            continue
        timing = _timing(state.inbounds.get(inbound, {}), departure, job.key.date)
        if timing is None:
            batches.append(Batch(bags, *untimed, inbound))
        elif timing.last_bag > after:
            foresight = max(1, timing.first_bag - timing.time)
            batches.append(Batch(bags, timing.first_bag, timing.last_bag, inbound, foresight))
    return batches


def _timing(timings: dict[str, InboundTimed], departure: Time, day: date) -> InboundTimed | None:
    """Returns the latest timing of the inbound that connects, as its number may come every day."""
    for newer, timing in enumerate(reversed(timings.values())):
        if -LATEST_INBOUND < departure - timing.first_bag <= EARLIEST_INBOUND:
            if not newer:
                return timing
            day = timing.date
            break
    return next((timing for timing in reversed(timings.values()) if timing.date == day), None)


def _added_up(counts: dict[str, int], state: HallState) -> dict[str, int]:
    """Returns the bags of each inbound, under whichever spellings."""
    if counts.keys() <= state.inbounds.keys():
        return counts
    sums = Counter[str]()
    for inbound, bags in counts.items():
        sums[_as_timed(inbound, state)] += bags
    return sums


def _as_timed(inbound: str, state: HallState) -> str:
    """Returns the name that its timings go by: one source may say LX017 where another says LX17."""
    if inbound in state.inbounds:
        return inbound
    names = _spellings(inbound)
    return next((name for name in names if name in state.inbounds), names[0])


@lru_cache(maxsize=4096)
def _spellings(name: str) -> tuple[str, ...]:
    """Returns a flight number with each usual padding."""
    parts = FLIGHT_NUMBER.fullmatch(unpadded(name))
    return tuple(f"{parts[1]}{parts[2].zfill(width)}{parts[3]}" for width in (1, 3, 4)) if parts else (name,)
