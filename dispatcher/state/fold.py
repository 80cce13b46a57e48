"""Holds what the dispatcher knows, as a pure fold over events and orders.

Messages are filed by identity and read back in order of their own time, so a repeated, late or
overtaken one changes nothing, and neither does the way in which the two topics interleave.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, cast

from airport.clock import HOUR, Time
from airport.flight_numbers import unpadded
from airport.flights import FlightKey
from airport.layout import Airport
from airport.roster import Roster
from airport.terms import split_job
from dispatcher.learning.estimates import Estimates
from dispatcher.state.confirmation import overdue_through
from dispatcher.state.copying import copy_of
from dispatcher.state.crew import HandlerState
from dispatcher.state.filing import derived, in_time_order, keep_first
from dispatcher.state.flight import BAG_MESSAGES, BagMessage, FlightState
from dispatcher.state.job import JobMessage, JobState, Timeline
from dispatcher.state.rosters import counted_rosters, less, named_rosters, total
from dispatcher.state.shortage import shortages
from dispatcher.stays import Stay, stays_of
from dispatcher.stints import Posts, Span
from streams.messages import events
from streams.messages.base import FlightMessage, Message
from streams.messages.crew import HandlerMessage, TaskReported
from streams.messages.events import Event
from streams.messages.orders import Fence, Instruction, Order
from streams.messages.override_store import Entry, OverrideStore
from streams.messages.overrides import FlightPinned, HandlerAbsent, Intervention

TAG_REUSE = 12 * HOUR  # a tag that is scanned this much later is on another bag


class _Overdue(NamedTuple):
    """The effective times through which answers are overdue. None, where the hall gives no such answers."""

    orders: Time | None
    tasks: Time | None


@dataclass
class HallState:
    """All that was said of one terminal."""

    airport: Airport = field(repr=False)
    now: Time = 0
    flights: dict[FlightKey, FlightState] = field(default_factory=dict)
    inbounds: defaultdict[str, dict[str, events.InboundTimed]] = field(
        default_factory=lambda: defaultdict(dict)
    )
    handlers: dict[str, HandlerState] = field(default_factory=dict)  # where they are named
    shifts: dict[str, events.RosterChanged] = field(default_factory=dict)
    overrides: OverrideStore = field(default_factory=OverrideStore)
    heard: set[type[Message]] = field(default_factory=set)  # not every hall sends every kind of event
    fence: Fence = field(default_factory=Fence, compare=False)
    jobs: dict[FlightKey, JobState] = derived(default_factory=dict)  # the scheduled flights and their parts
    scan_points: set[str] = derived(default_factory=set)  # between the sorter and loading, that have scanned
    last_scans: dict[str, events.BagSorted] = derived(default_factory=dict)  # by tag
    spellings: dict[FlightKey, tuple[FlightKey, ...]] = derived(default_factory=dict)
    last_heard: Time = derived(default=0)  # of any scan or report
    last_reported: Time = derived(default=0)
    # The engine sets these two.
    estimates: Estimates = derived()
    unordered: Span = derived(default=(0, 0))  # the last run of periods for which no orders went out
    _memo: dict[Any, Any] = derived(default_factory=dict)  # until more is said of anything but a bag

    def __post_init__(self) -> None:
        self.estimates = Estimates.stated(self.airport)

    def flight(self, key: FlightKey) -> FlightState | None:
        """Finds a flight by any spelling of its number. An exact match comes first."""
        exact = self.flights.get(key)
        if exact and exact.schedules:
            return exact
        alike = [self.flights[other] for other in self.spellings.get(_plain(key), ())]
        scheduled = [flight for flight in alike if flight.schedules]
        return scheduled[0] if len(scheduled) == 1 else exact

    def job(self, key: FlightKey) -> JobState | None:
        """Finds a scheduled flight or a part of one, by any spelling of its number."""
        name, part = split_job(self.airport, key.flight)
        flight = self.flight(FlightKey(key.date, name))
        jobs = flight.jobs if flight and flight.schedules else []
        return next((job for job in jobs if job.terms.part == part), None)

    def rate(self, job: JobState) -> float:
        """Returns the job's bags per handler and period, as stated or as learnt."""
        return self.airport.handler_rate * job.terms.speed * self.estimates.speed(job.key, job.schedule.seats)

    def timeline(self, job: JobState) -> Timeline:
        """Returns what the job has had since it last came back, if it did, and the orders under way."""
        if not (job.orders or job.reports):
            return []
        steps = job.steps(self._overdue.orders)
        return [step for step in steps if step[0] > job.back_since] if steps and job.back_since else steps

    def history(self, job: JobState) -> Timeline:
        """Returns what the job has had in all its stays. Between two stays it has no handler.

        Orders stand in for reports only in a hall that does not confirm them.
        """
        steps = job.steps(None if self._overdue.orders is None else math.inf)
        for ended, known in job.comebacks() if steps else ():
            before, after = [s for s in steps if s[0] < ended], [s for s in steps if s[0] > known]
            gap = [(ended, before[-1][1]._replace(handlers=0, releasing=False))] if before else []
            steps = before + gap + after
        return steps

    def stays(self, job: JobState) -> list[Stay]:
        """Returns the job's stays at a carousel so far, by its history."""
        if not (job.orders or job.reports):
            return []
        key = "stays", self._overdue.orders is None, bool(job.bags.loadings)  # all else empties the memo
        stays: list[Stay] | None = job.memo.get(key)
        if stays is None:
            ended = {back.ended for back in job.comebacks()}
            stays = job.memo[key] = stays_of(self.history(job), job.ends_at, self.airport.may_pause, ended)
        return [it for it in stays if it.since <= self.now] if stays and stays[-1].since > self.now else stays

    def believed_orders(self, job: JobState) -> list[Order]:
        """Returns the job's orders that have taken effect or are under way, as far as is known."""
        return job.believed(self._overdue.orders)

    def unconfirmed(self, job: JobState, for_at_least: int | None = None) -> Order | None:
        """Returns the job's first order that no report and no loading scan has followed for a period."""
        due = self.now - (self.airport.loading.period if for_at_least is None else for_at_least)
        scanned = 0 if self._overdue.orders is not None and job.reports else job.bags.last_loaded[0]
        since = max(scanned, job.back_since)
        return next((it for it in job.confirmations.unanswered if since < it.effective <= due), None)

    def tasks(self, handler: HandlerState) -> Posts:
        """Returns where the handler has been, and the tasks that are under way."""
        return handler.steps(self._overdue.tasks)

    def posts(self, handler: HandlerState) -> Posts:
        """Returns where the handler has been. Tasks stand in for reports in a hall that confirms none."""
        return handler.steps(None if self._overdue.tasks is None else math.inf)

    def absences(self) -> dict[str, list[Span]]:
        """Returns each handler's absences as (since, until). One that is undone ends there and then."""
        away: dict[str, list[Span]] = {}
        for entry in self.overrides.entries():
            if isinstance(it := entry.override, HandlerAbsent) and it.since < min(it.until, entry.ends):
                away.setdefault(it.handler, []).append((it.since, int(min(it.until, entry.ends))))
        return away

    def missing(self) -> dict[str, Time]:
        """Returns since when each handler is missing who does not turn up, though no absence is known."""
        return {label: since for label, (since, _) in self._no_shows().items()}

    def shortages(self) -> dict[str, int]:
        """Returns how many of each company's counted handlers are missing, though no absence is known."""
        if events.OrderRefused not in self.heard or self._overdue.orders is None:
            return {}
        if "shortages" not in self._memo:
            rosters = counted_rosters(in_time_order(self.shifts), self.overrides)
            self._memo["shortages"] = shortages(self.jobs.values(), rosters, self.now)
        return cast(dict[str, int], self._memo["shortages"])

    def unavailable(self) -> dict[str, list[Span]]:
        """Returns when each handler is not counted on: while absent, or while missing from a shift."""
        away = self.absences()
        return away | {label: [*away.get(label, ()), span] for label, span in self._no_shows().items()}

    @property
    def has_roster(self) -> bool:
        """Says whether anything is known of the handlers on duty. Unknown is not the same as none."""
        return bool(self.shifts) or any(handler.schedules for handler in self.handlers.values())

    @property
    def rosters(self) -> dict[tuple[str, int], Roster]:
        """Returns the handlers on duty by company and level. Those who are missing do not count."""
        shifts = [shift for handler in self.handlers.values() for shift in handler.shifts()]
        if shifts:
            return named_rosters(shifts, self.unavailable(), self.overrides)
        return less(counted_rosters(in_time_order(self.shifts), self.overrides), self.shortages(), self.now)

    @property
    def roster(self) -> Roster:
        """Returns all the handlers on duty over time."""
        return total(self.rosters.values())

    def copy(self) -> "HallState":
        """Returns a state that can be changed without changing this one."""
        return copy_of(self)

    def fold(self, messages: Iterable[Event | Instruction]) -> None:
        """Applies each message in turn."""
        for message in messages:
            self.apply(message)

    def apply(self, message: Event | Instruction) -> None:
        """Files one message."""
        kind = type(message)
        if kind in BAG_MESSAGES:
            self.apply_bag_news(cast(BagMessage, message))
            return
        self.heard.add(kind)
        self._memo = {}
        if kind is events.LoadingReported or kind is TaskReported:
            self.last_reported = max(self.last_reported, message.time)
        match message:
            case events.TransferAnnounced():  # the commonest by far, after the bags
                self._file(message)
            case _ if isinstance(message, Instruction) and not self.fence.admits(message):
                pass
            case events.FlightScheduled():
                self._schedule(message)
            case _ if isinstance(message, Intervention):
                if entry := self.overrides.file(message):
                    self._overrule(entry)
            case FlightMessage():
                self._file(message)
            case HandlerMessage():
                if (label := message.handler) not in self.handlers:
                    self.handlers[label] = HandlerState(label, self.airport.loading.period)
                self.handlers[label].file(message)
            case events.ClockTicked():
                self.now = max(self.now, message.time)
            case events.InboundTimed():
                self._time(message)
            case events.RosterChanged():
                keep_first(self.shifts, message.id, message)

    def apply_bag_news(self, message: BagMessage) -> None:
        """Files a message about a bag. Nine events in ten come this way."""
        flight = self.flights.get((message.date, message.flight))  # type: ignore[call-overload]
        if flight is None or not flight.schedules:
            name, _ = split_job(self.airport, message.flight)
            flight = self._flight_for(FlightKey(message.date, name))
        self.heard.add(type(message))
        flight.file_bag(message)
        if type(message) is events.BagScanned:
            self.scan_points.add(message.point)
        elif type(message) is events.BagSorted:
            if (last := self.last_scans.setdefault(message.tag, message)) is not message:
                self._contest(message, last, flight)
        elif type(message) is not events.BagLoaded:
            return
        if message.time > self.last_heard:
            self.last_heard = message.time

    @property
    def _overdue(self) -> _Overdue:
        """Returns how far the hall's answers to orders and to tasks are overdue."""
        found: _Overdue | None = self._memo.get(key := (self.now, self.last_heard))
        if found is None:
            heard = max(self.last_heard, self.last_reported)
            clock = self.now, heard, self.last_reported, self.airport.loading.period
            orders = overdue_through((job.confirmations for job in self.jobs.values() if job.orders), *clock)
            tasks = overdue_through((it.confirmations for it in self.handlers.values() if it.tasks), *clock)
            self._memo = {key: (found := _Overdue(orders, tasks))}
        return found

    def _no_shows(self) -> dict[str, Span]:
        """Returns since when each missing handler is missing, and the end of their shift."""
        overdue, found = self._overdue.tasks, self._memo.get("no_shows")
        if found is None:
            away = self.absences()
            found = self._memo["no_shows"] = {
                label: span
                for label, handler in self.handlers.items()
                if handler.tasks and (span := handler.missing(self.now, overdue, away.get(label, ())))
            }
        return cast(dict[str, Span], found)

    def _flight_for(self, key: FlightKey) -> FlightState:
        """Returns where messages about this flight are filed."""
        return self.flight(key) or self._add(key)

    def _add(self, key: FlightKey) -> FlightState:
        """Makes room for a flight under exactly this spelling."""
        self.spellings[_plain(key)] = (*self.spellings.get(_plain(key), ()), key)
        return self.flights.setdefault(key, FlightState(key, self.airport.loading.period))

    def _file(self, message: FlightMessage) -> None:
        """Files a message with its job, or with its flight if it is about all the flight's jobs."""
        name, part = split_job(self.airport, message.flight)
        flight = self._flight_for(FlightKey(message.date, name))
        if isinstance(message, JobMessage):
            flight.job(part).file(message)
        else:
            flight.file_news(message, self.airport)

    def _overrule(self, entry: Entry) -> None:
        """Files an override of a flight, or its undoing. Only a pin is for one job alone."""
        if isinstance(override := entry.override, FlightMessage):
            name, part = split_job(self.airport, override.flight)
            flight = self._flight_for(FlightKey(override.date, name))
            flight.job(part if isinstance(override, FlightPinned) else "").overrides[override.id] = entry
            flight.resolve_jobs(self.airport)

    def _schedule(self, message: events.FlightScheduled) -> None:
        """Files a schedule. The first takes over what has waited under another spelling of its number."""
        key = message.key
        flight = self.flights.get(key) or self._add(key)
        for part in flight.parts:
            del self.jobs[part.key]
        flight.file_news(message, self.airport)
        self.jobs.update({job.key: job for job in flight.jobs})
        alike = self.spellings[_plain(key)]
        waiting = [self.flights.pop(other) for other in alike if not self.flights[other].schedules]
        self.spellings[_plain(key)] = tuple(other for other in alike if other in self.flights)
        for other in waiting:
            for filed in other.messages():
                if type(filed) in BAG_MESSAGES:
                    flight.file_bag(cast(BagMessage, filed))
                else:
                    self._file(filed)
            for job in other, *other.named_parts.values():
                for entry in job.overrides.values():
                    self._overrule(entry)
            flight.contested |= other.contested

    def _contest(self, scan: events.BagSorted, last: events.BagSorted, flight: FlightState) -> None:
        """Notes a tag's second sorter scan, which may move the bag to another flight."""
        if (scan.time, scan.key) > (last.time, last.key):
            self.last_scans[scan.tag] = scan
        if abs(scan.time - last.time) < TAG_REUSE and (other := self._flight_for(last.key)) is not flight:
            flight.contested.add(scan.tag)
            other.contested.add(scan.tag)

    def _time(self, timing: events.InboundTimed) -> None:
        """Files an inbound's timing. They are kept in order, as every replan reads them."""
        timings = self.inbounds[timing.inbound]
        keep_first(timings, timing.id, timing)
        self.inbounds[timing.inbound] = {each.id: each for each in in_time_order(timings)}


def _plain(key: FlightKey) -> FlightKey:
    """Returns the key that all spellings of a flight's number share."""
    return FlightKey(key.date, unpadded(key.flight))
