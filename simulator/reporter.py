"""Tells the world what happens in the twin, and keeps the list of its incidents."""

import logging
import random
from collections import Counter
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import simpy

from airport.clock import Time, iso
from airport.crew import Post
from airport.day import Bag, ScanPoint
from airport.flights import Assignment, FlightKey
from airport.twin_settings import ScanKind, Scans
from simulator.hall import HallFlight
from simulator.outcome import Incident
from streams.messages.base import RefusalCode
from streams.messages.crew import TaskRefused, TaskReported
from streams.messages.events import BagLoaded, BagScanned, BagSorted, Event, LoadingReported, OrderRefused
from streams.messages.orders import Order, TaskOrder

log = logging.getLogger(__name__)


class Refusal(NamedTuple):
    """Why the hall does not obey, as a code for programs and in words."""

    code: RefusalCode
    reason: str


class Reporter:
    """Collects events in `outbox`, each stamped with the hall's time and an id that a rerun repeats."""

    def __init__(self, env: simpy.Environment, zone: ZoneInfo, scans: Scans, seed: int | None) -> None:
        self.outbox: list[Event] = []
        self.refusals: list[Incident] = []
        self.breaches: list[Incident] = []
        self.stand_ins: list[Incident] = []
        self.now = int(env.now)  # the twin's clock, which may be ahead of the last thing that happened
        self._env, self._zone, self._loadings = env, zone, Counter[FlightKey]()
        self._prefixes: dict[FlightKey, str] = {}
        self._tasks, self._scans, self._misses = 0, scans, random.Random(f"{seed}/scans")
        self._never_missed = frozenset(() if scans.missed else scans.kinds)

    def sorted(self, key: FlightKey, bag: Bag) -> None:
        """Tells that a bag has reached the sorter."""
        if self._sees("sorter"):
            _, tag, name, inbound, segregation = bag
            id = f"{self._prefix(key)}/sorted/{tag}"
            self.outbox.append(
                BagSorted(
                    id=id,
                    time=self._time,
                    date=key.date,
                    flight=name,
                    tag=tag,
                    inbound=inbound,
                    segregation=segregation,
                )
            )

    def scan(self, flight: HallFlight, tag: str, point: ScanPoint, carousel: str) -> None:
        """Tells that a bag has passed a point. Like a real scanner, it names the flight and not the part."""
        if point not in self._never_missed and not self._sees(point):
            return
        time, date, name = max(self.now, int(self._env.now)), flight.key.date, flight.terms.flight
        id = f"{self._prefixes.get(flight.key) or self._prefix(flight.key)}/{point}/{tag}"
        self.outbox.append(
            BagLoaded(id=id, time=time, date=date, flight=name, tag=tag)
            if point == "loaded"
            else BagScanned(
                id=f"{id}/{time}", time=time, date=date, flight=name, tag=tag, point=point, carousel=carousel
            )
        )

    def loading(self, key: FlightKey, assignment: Assignment) -> None:
        """Tells what a flight has from now on."""
        about = self._about(key, f"loading/{self._loadings[key]}")
        self._loadings[key] += 1
        self._report(LoadingReported(**about, **assignment._asdict()))

    def task(self, handler: str, post: Post) -> None:
        """Tells where a handler is from now on."""
        date, flight = post.flight or (None, "")
        id, self._tasks = f"task/{self._time}/{self._tasks}", self._tasks + 1
        self._report(
            TaskReported(id=id, time=self._time, handler=handler, place=post.place, flight=flight, date=date)
        )

    def refuse(self, order: Order, refusal: Refusal) -> None:
        """Tells that an order is not obeyed, and why."""
        code, reason = refusal
        self._record(self.refusals, order.flight, "order refused", reason)
        about = self._about(order.key, f"refused/{order.epoch}/{order.sequence}")
        self.outbox.append(OrderRefused(**about, order=order.id, reason=reason, code=code.value))

    def refuse_task(self, task: TaskOrder, refusal: Refusal) -> None:
        """Tells that a task is not obeyed, and why."""
        code, reason = refusal
        self._record(self.refusals, task.flight, "task refused", f"{task.handler} to {task.place}: {reason}")
        id = f"task/refused/{task.epoch}/{task.sequence}"
        self.outbox.append(
            TaskRefused(
                id=id, time=self._time, handler=task.handler, order=task.id, reason=reason, code=code.value
            )
        )

    def breach(self, flight: str, what: str) -> None:
        """Notes that a rule was broken."""
        self._record(self.breaches, flight, "rule breached", what)

    def stand_in(self, flight: str, handler: str) -> None:
        """Notes that a handler filled a gap with no task for it."""
        self._record(self.stand_ins, flight, "stand-in", f"{handler} stood in with no task for it")

    def _sees(self, kind: ScanKind) -> bool:
        """Says whether the hall has such a scanner, and it reads this bag."""
        scans = self._scans
        return kind in scans.kinds and not (scans.missed and self._misses.random() < scans.missed)

    def _report(self, report: LoadingReported | TaskReported) -> None:
        """Sends a report, if this hall sends any."""
        if self._scans.reports:
            self.outbox.append(report)

    @property
    def _time(self) -> Time:
        """Returns the hall's time in whole seconds."""
        return max(self.now, int(self._env.now))

    def _record(self, incidents: list[Incident], flight: str, kind: str, what: str) -> None:
        """Adds an incident to its list, and logs it."""
        incidents.append(Incident(self._time, flight, what))
        log.warning("%s%s: %s: %s", iso(self._time, self._zone), flight and f", {flight}", kind, what)

    def _prefix(self, key: FlightKey) -> str:
        """Returns how the ids of a flight's events begin."""
        return self._prefixes.get(key) or self._prefixes.setdefault(key, f"{key.date}/{key.flight}")

    def _about(self, key: FlightKey, name: str) -> dict[str, Any]:
        """Returns the fields that every event about a flight has."""
        return {
            "id": f"{self._prefix(key)}/{name}",
            "time": self._time,
            "date": key.date,
            "flight": key.flight,
        }
