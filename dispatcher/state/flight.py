"""Holds all that was said of one flight, and works out from it the terms and the bags of its jobs."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TypeVar, get_args

from msgspec.structs import replace

from airport.clock import MINUTE, Time
from airport.flights import FlightKey
from airport.layout import Airport
from airport.terms import Terms, impossibilities, job_for, job_name, jobs_of
from dispatcher.state.filing import derived, in_time_order, keep_first, time_order
from dispatcher.state.job import JobState
from dispatcher.state.life import StatusUpdate, life_of
from dispatcher.state.tally import TaggedBag
from streams.messages import events
from streams.messages.base import FlightMessage
from streams.messages.overrides import ChangeEntered

CHECK_IN_TRANSIT = 5 * MINUTE  # from the desk to the sorter
RESPELLING = 10  # seconds
_ALONG = {"storage_in": 0, "storage_out": 1, "belt": 2, "left": 3}  # the order of two scans in one second

Trail = tuple[events.BagScanned, ...]
BagNotice = TypeVar("BagNotice", events.BagAnnounced, events.BagWithdrawn)
BagMessage = (
    events.BagAnnounced | events.BagWithdrawn | events.BagSorted | events.BagScanned | events.BagLoaded
)
BAG_MESSAGES = frozenset(get_args(BagMessage))  # nine events in ten; `isinstance` is slow on their classes


@dataclass(slots=True)  # so many attributes are slow to reach without
class FlightState(JobState):
    """A flight, which is also the job for all its bags that no part takes. Bags may wait for its schedule."""

    schedules: dict[str, events.FlightScheduled] = field(default_factory=dict)
    changes: dict[str, events.FlightChanged] = field(default_factory=dict)
    delays: dict[str, events.FlightDelayed] = field(default_factory=dict)
    cancellations: dict[str, events.FlightCancelled] = field(default_factory=dict)
    transfers: dict[str, events.TransferAnnounced] = field(default_factory=dict)
    # Bags are filed by tag, whichever job takes them.
    announced: dict[str, events.BagAnnounced] = field(default_factory=dict)
    withdrawn: dict[str, events.BagWithdrawn] = field(default_factory=dict)
    sorted: dict[str, events.BagSorted] = field(default_factory=dict)
    scans: dict[str, Trail] = field(default_factory=dict)  # the latest last
    loaded: dict[str, events.BagLoaded] = field(default_factory=dict)
    named_parts: dict[str, JobState] = derived(default_factory=dict)  # by its terms, or only by a message
    parts: list[JobState] = derived(default_factory=list)  # those that its terms have
    notices: dict[str, int] = derived(default_factory=dict)  # the latest count of transfer bags, by inbound
    contested: set[str] = derived(default_factory=set)  # tags that were sorted for another flight too
    moved: frozenset[str] = derived(default=frozenset())  # those of them that the other flight has now
    impossible_change: str = derived(default="")  # why it keeps the terms of its former aircraft

    @property
    def jobs(self) -> list[JobState]:
        """Returns the flight itself, and then its parts."""
        return [self, *self.parts]

    @property
    def cancelled(self) -> Time | None:
        """Returns since when the flight is cancelled, if it is."""
        if self.schedules:
            return self.life[-1].cancelled
        return min((message.time for message in self.cancellations.values()), default=None)

    def job(self, part: str) -> JobState:
        """Returns where messages about this part are filed. With no part, that is the flight itself."""
        if part and part not in self.named_parts:
            self.named_parts[part] = JobState(
                FlightKey(self.key.date, job_name(self.key.flight, part)), self.patience
            )
        return self.named_parts[part] if part else self

    def job_taking(self, segregation: str) -> JobState:
        """Returns the job that loads the bags of this segregation."""
        return self.job(job_for([job.terms for job in self.jobs], segregation).part) if self.parts else self

    def file_news(self, message: FlightMessage, airport: Airport) -> None:
        """Files news of the whole flight."""
        match message:
            case events.TransferAnnounced():
                self._file_notice(message)
                return
            case events.FlightScheduled():
                keep_first(self.schedules, message.id, message)
            case events.FlightChanged():
                keep_first(self.changes, message.id, message)
            case events.FlightDelayed():
                keep_first(self.delays, message.id, message)
            case events.FlightCancelled():
                keep_first(self.cancellations, message.id, message)
        self.resolve_jobs(airport)

    def file_bag(self, message: BagMessage) -> None:
        """Files a message about a bag, and counts that bag anew."""
        tag = message.tag
        if type(message) is events.BagScanned:  # `isinstance` is slow on a message's class
            earlier = self.scans.get(tag, ())
            if not earlier or (len(earlier) < 3 and _follows(message, earlier[0], earlier[-1])):
                self.scans[tag] = (*earlier, message)
            else:
                self.scans[tag] = _with_scan(earlier, message)
            if tag in self.sorted:
                return
        elif type(message) is events.BagSorted:
            keep_first(self.sorted, tag, message)
        elif type(message) is events.BagLoaded:
            keep_first(self.loaded, tag, message)
        elif type(message) is events.BagAnnounced:
            self._keep_last(self.announced, message)
        elif type(message) is events.BagWithdrawn:
            self._keep_last(self.withdrawn, message)
        self._count(tag)

    def resolve_jobs(self, airport: Airport) -> None:
        """Works out the life of the flight and the terms of its jobs, once it has a schedule."""
        if not self.schedules:
            return
        schedules = sorted(self.schedules.values(), key=lambda it: (it.time, it.scheduled, it.id))
        news: list[StatusUpdate] = [*schedules, *self.delays.values(), *self.cancellations.values()]
        life, before = life_of(news, self.overrides.values()), [part.terms[:3] for part in self.parts]
        terms = defaultdict[str, dict[Time, Terms]](dict)  # by part
        for since, schedule in self._schedules_over_time(schedules, airport):
            for own in jobs_of(airport, schedule, schedules[0]):
                terms[own.part][since] = own._replace(flight=self.key.flight)
        for part, over_time in terms.items():
            self.job(part).resolve(over_time, schedule, life)
        self.parts = [self.job(part) for part in terms if part]
        if before != [part.terms[:3] for part in self.parts]:
            for tag in [tag for job in (self, *self.named_parts.values()) for tag in job.bags.by_tag]:
                self._count(tag)

    def give_up(self, moved: frozenset[str]) -> None:
        """Counts all of the flight's bags but these, which have moved to another flight."""
        changed, self.moved = moved ^ self.moved, moved
        for tag in changed:
            self._count(tag)

    def messages(self) -> Iterator[FlightMessage]:
        """Yields all that is filed for the flight and its parts, but for the overrides."""
        yield from JobState.messages(self)  # `super()` fails in a dataclass with slots
        for news in self.schedules, self.changes, self.delays, self.cancellations, self.transfers:
            yield from news.values()
        for bags in self.announced, self.withdrawn, self.sorted, self.loaded:
            yield from bags.values()
        for scans in self.scans.values():
            yield from scans
        for part in self.named_parts.values():
            yield from part.messages()

    def is_withdrawn(self, tag: str) -> bool:
        """Says whether the bag was withdrawn, and not announced again since."""
        notice, withdrawal = self.announced.get(tag), self.withdrawn.get(tag)
        return withdrawal is not None and (notice is None or self._rank(notice) <= self._rank(withdrawal))

    def _schedules_over_time(
        self, schedules: list[events.FlightScheduled], airport: Airport
    ) -> Iterator[tuple[Time, events.FlightScheduled]]:
        """Yields the schedule from each moment on, with its changes, but for an impossible aircraft."""
        changes, undone = dict[str, events.FlightChanged | ChangeEntered](self.changes), dict[str, Time]()
        for override, undoing in self.overrides.values():
            if isinstance(override, ChangeEntered):
                changes[override.id] = override
                undone |= {override.id: undoing.time} if undoing else {}
        ordered, later = in_time_order(changes), schedules[1:]
        for moment in sorted({0, *(it.time for it in later), *(it.time for it in ordered), *undone.values()}):
            schedule = next((it for it in reversed(later) if it.time <= moment), schedules[0])
            seats = schedule.seats
            for change in (it for it in ordered if it.time <= moment < undone.get(it.id, math.inf)):
                schedule = replace(schedule, stand=change.stand or schedule.stand)
                seats = seats if change.seats is None else change.seats
            changed = replace(schedule, seats=seats)
            self.impossible_change = (
                "" if changed == schedule else next(impossibilities(airport, changed), "")
            )
            yield moment, schedule if self.impossible_change else changed

    def _file_notice(self, message: events.TransferAnnounced) -> None:
        """Notes each inbound's latest notice. Of two spellings of one inbound, the later comes last."""
        last = next(reversed(self.transfers.values()), None)
        is_next = message.id not in self.transfers and (
            last is None or time_order(last) < time_order(message)
        )
        keep_first(self.transfers, message.id, message)
        if not is_next:  # they are kept in order, so that one which comes in its turn needs no sorting
            self.transfers, self.notices = {each.id: each for each in in_time_order(self.transfers)}, {}
        for notice in [message] if is_next else self.transfers.values():
            self.notices.pop(notice.inbound, None)
            self.notices[notice.inbound] = notice.bags

    def _count(self, tag: str) -> None:
        """Enters the bag in the tally of the job that takes it, and in no other."""
        scan, notice, loading = self.sorted.get(tag), self.announced.get(tag), self.loaded.get(tag)
        bag, loaded = None, loading.time if loading else None
        if not (tag in self.moved or (tag in self.withdrawn and self.is_withdrawn(tag))):
            inbound = (scan.inbound if scan else "") or (notice.inbound if notice else "")
            seen = scan.time if scan else self.scans[tag][0].time if tag in self.scans else loaded
            due = notice.time + CHECK_IN_TRANSIT if notice and not inbound else None
            bag = TaggedBag(inbound, seen, due, scan is not None, loaded)
        if not self.named_parts:
            self.bags.put(tag, bag)
            return
        taker = self.job_taking((scan.segregation if scan else "") or (notice.segregation if notice else ""))
        for job in self, *self.named_parts.values():
            job.bags.put(tag, bag if job is taker else None)

    def _keep_last(self, filed: dict[str, BagNotice], message: BagNotice) -> None:
        """Files a notice under its tag, unless a later one is there."""
        kept = filed.setdefault(message.tag, message)
        if message.time < kept.time if message.id == kept.id else self._rank(message) > self._rank(kept):
            filed[message.tag] = message

    def _rank(self, message: FlightMessage) -> Time:
        """Orders notices. A feed that learns the right spelling announces a bag as it withdraws the old."""
        return message.time + RESPELLING * (message.flight == self.key.flight)


def _follows(scan: events.BagScanned, first: events.BagScanned, last: events.BagScanned) -> bool:
    """Says whether the scan is new, and comes after a bag's one or two earlier ones."""
    is_later = last.time < scan.time or (last.time == scan.time and _ALONG[last.point] < _ALONG[scan.point])
    return is_later and first.id != scan.id != last.id


def _with_scan(earlier: Trail, scan: events.BagScanned) -> Trail:
    """Returns a bag's scans in order, with one more. Of two with one id, the earlier counts."""
    by_id = {each.id: each for each in earlier}
    keep_first(by_id, scan.id, scan)
    return tuple(sorted(by_id.values(), key=lambda it: (it.time, _ALONG[it.point], it.id)))
