"""Counts the hall's bags, for the planner, the page, the gauges and the archive alike.

A bag counts as loaded by its scan. Where a job has no loading scans, its loading is inferred from the
handlers that it has had. If only orders say that it had any, its bags are not loaded but unconfirmed.
"""

from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from airport.clock import Time, local, midnight
from airport.day import Bag
from airport.flight_numbers import unpadded
from airport.flights import FlightKey
from dispatcher.state.flight import CHECK_IN_TRANSIT, FlightState
from dispatcher.state.fold import HallState
from dispatcher.state.inferred_loading import InferredLoading
from dispatcher.state.job import JobState
from dispatcher.state.ledger import Ledgers
from dispatcher.state.missed_scans import presumed_loaded, scanned_as_left
from dispatcher.state.stalls import stalls
from dispatcher.state.stock import Stock, stock_of


class JobCount(NamedTuple):
    """Where the bags are that came in time for a job: now, or at its close."""

    arrived: list[Time]  # when each reached the sorter, in order
    stock: Stock
    loaded: int = 0  # by scans, or inferred from what the hall has reported
    unconfirmed: int = 0  # loaded if the hall has obeyed orders of which it has said nothing
    late: int = 0  # bags that came too late to reach a carousel by the close
    inferred_sorting: bool = False  # some of its bags are taken to have come, with no scan
    inferred_loading: bool = False  # some are taken to have been loaded, with no scan

    @property
    def stored(self) -> int:
        """Returns the bags in storage."""
        return self.stock.stored

    @property
    def under_way(self) -> int:
        """Returns the bags on their way to the carousel."""
        return self.stock.retrieving + len(self.stock.in_transit)

    @property
    def on_belt(self) -> int:
        """Returns the bags on the belt, with those that queue for it."""
        return self.stock.on_belt

    @property
    def in_hall(self) -> int:
        """Returns the bags that are still to be loaded, or were left."""
        return self.stored + self.under_way + self.on_belt


class HallCount(NamedTuple):
    """The bags of the jobs that close from midnight on, and all that are in storage."""

    sorted: int
    loaded: int
    left: int
    stored: int
    unconfirmed: int = 0


class Inventory:
    """The count of one state at one moment. It must not outlive a change of that state."""

    def __init__(self, state: HallState) -> None:
        self._state, self._airport, self._travel = state, state.airport, state.estimates.travel
        self.downtimes, self.ledgers = state.overrides.downtimes(), Ledgers(state)
        self._counts: dict[FlightKey, JobCount] = {}
        for flight in state.flights.values():
            if flight.contested:
                flight.give_up(frozenset(tag for tag in flight.contested if _has_moved(tag, flight, state)))

    def count(self, job: JobState) -> JobCount:
        """Counts the bags of a scheduled flight or part."""
        if (count := self._counts.get(job.key)) is None:
            count = self._counts[job.key] = self._count(job)
        return count

    def stored(self, job: JobState) -> int:
        """Counts the unloaded bags of a job that is not at a carousel, or of a flight with no schedule."""
        bags, is_scheduled = job.bags, job.key in self._state.jobs
        if not (job.orders or job.reports) and self.ledgers.is_scanned(job):
            return len(bags.waiting)
        if is_scheduled:
            return self.count(job).in_hall
        return len(bags.waiting) + bisect_left(bags.awaited, self._state.now + 1)

    def unmatched(self) -> dict[FlightKey, int]:
        """Counts the bags, here or announced, of each flight that has no schedule."""
        unscheduled = (flight for flight in self._state.flights.values() if not flight.schedules)
        counts = {it.key: max(len(it.bags.by_tag), sum(it.notices.values())) for it in unscheduled}
        return {key: count for key, count in counts.items() if count}

    def totals(self) -> HallCount:
        """Adds up the jobs. Late and cancelled bags count only as sorted."""
        state, zone = self._state, self._airport.zone
        today = midnight(local(state.now, zone).date(), zone)
        arrived = loaded = left = unconfirmed = 0
        stored = sum(self.stored(flight) for flight in state.flights.values() if not flight.schedules)
        for job in state.jobs.values():
            if job.closes_at >= today:
                count, is_over = self.count(job), job.closes_at <= state.now
                arrived += len(count.arrived) + count.late
                if job.cancelled is None:
                    loaded, unconfirmed = loaded + count.loaded, unconfirmed + count.unconfirmed
                    left += count.in_hall if is_over else 0
                    stored += 0 if is_over else count.stored
        return HallCount(arrived, loaded, left, stored, unconfirmed)

    def stalled(self) -> dict[FlightKey, Time]:
        """Returns since when each job is not being loaded, though it has bags on its belt and handlers."""
        return self._stalled

    def tagged(self, flight: FlightState) -> list[Bag]:
        """Lists the flight's bags whose tags are known, each at the time it was scanned or inferred."""
        bags = []
        for job in flight.jobs:
            is_scanned = self.ledgers.is_scanned(job)
            for tag, bag in job.bags.by_tag.items():
                inbound, time = bag.inbound, bag.seen
                notice, scan = flight.announced.get(tag), flight.sorted.get(tag)
                if notice and not is_scanned:
                    expected = self._first_bags.get((flight.key.date, unpadded(inbound)))
                    expected = expected or notice.time + CHECK_IN_TRANSIT
                    time = min(expected, time or expected)
                if time is not None:
                    segregation = (scan.segregation if scan else "") or (notice.segregation if notice else "")
                    bags.append(Bag(time, tag, flight.key.flight, inbound, segregation))
        return bags

    def _count(self, job: JobState) -> JobCount:
        """Counts a job's bags from scratch."""
        arrived, late, bags = self.ledgers.arrived(job), 0, job.bags
        inferred_sorting = len(arrived) > len(bags.arrived)
        if job.ends_at <= self._state.now:
            in_time = max(bisect_left(arrived, job.ends_at - self._travel.transit), len(bags.loadings))
            late, arrived = len(arrived[in_time:]), arrived[:in_time]
        loadings = self._loadings(job, len(arrived))
        stock, done = self._stock(job, arrived, loadings), min(len(arrived), len(loadings))
        if done and not bags.loadings and not self._inferred.rests_on_reports(job):
            return JobCount(arrived, stock, 0, done, late, inferred_sorting)
        return JobCount(arrived, stock, done, 0, late, inferred_sorting, bool(done and not bags.loadings))

    def _loadings(self, job: JobState, in_time: int) -> list[Time]:
        """Returns when the job's bags were loaded, by its scans as far as it has any."""
        state, scanned = self._state, job.bags.loadings
        if not (stays := state.stays(job)) or (scanned and not (job.bags.waiting and self._misses_scans)):
            return scanned
        flight, now = state.flights[job.flight_key], min(state.now, job.ends_at)
        if scanned:
            missed = presumed_loaded(job, flight, stays[-1], now, self._travel, "left" in state.scan_points)
            return scanned + [now] * missed if missed else scanned
        inferred = self._inferred.loadings(job)
        if inferred and now == job.ends_at and (left := scanned_as_left(job, flight, self._travel)):
            return (inferred + [now] * in_time)[: max(0, in_time - left)]
        return inferred

    def _stock(self, job: JobState, arrived: Sequence[Time], loadings: Sequence[Time]) -> Stock:
        """Returns where the job's unloaded bags are. The store's scans count over its release rate."""
        state, stays, now = self._state, self._state.stays(job), min(self._state.now, job.ends_at)
        if not stays or stays[-1].until <= min(now, job.ends_at - 1):
            return Stock(max(0, len(arrived) - len(loadings)))
        stay, scans, stored = stays[-1], state.flights[job.flight_key].scans, None
        if job.bags.loadings and scans and "storage_out" in state.scan_points:
            pool = (scans.get(tag) for tag, seen in job.bags.waiting.items() if seen < stay.opened)
            stored = sum(not trail or trail[-1].point in ("storage_in", "left") for trail in pool)
        interval = self._airport.loading.period / self._airport.storage.release_rate
        return stock_of(arrived, loadings, stay, now, self._travel, interval, stored)

    @cached_property
    def _inferred(self) -> InferredLoading:
        """Returns the inference for jobs without loading scans."""
        return InferredLoading(self._state, self.ledgers.arrived)

    @cached_property
    def _stalled(self) -> dict[FlightKey, Time]:
        """Looks for stalls among the jobs whose loading is scanned."""
        return stalls(self._state, self._inferred.is_scanned, self.ledgers.arrived)

    @cached_property
    def _misses_scans(self) -> bool:
        """Says whether a bag without a loading scan may be loaded: some get missed, or left bags have one."""
        tallies = (job.bags for job in self._state.jobs.values())
        return "left" in self._state.scan_points or any(
            0 < it.sorter_scans < len(it.arrived) for it in tallies
        )

    @cached_property
    def _first_bags(self) -> dict[tuple[object, str], Time]:
        """Returns when each inbound's first bag was last expected, by its date and number."""
        timings = (timing for timings in self._state.inbounds.values() for timing in timings.values())
        return {(timing.date, unpadded(timing.inbound)): timing.first_bag for timing in timings}


def _has_moved(tag: str, flight: FlightState, state: HallState) -> bool:
    """Says whether the bag is another flight's now. A scan after this one has left is a rebooking."""
    last = state.last_scans[tag]
    still_here = not flight.schedules or flight.cancelled is not None or last.time < flight.departure()
    holder = state.flight(last.key) or flight
    return still_here and holder is not flight and not holder.is_withdrawn(tag)
