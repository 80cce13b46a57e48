"""Plays what a hall really did, whatever rules it broke, so that it is scored as a planner is."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import msgspec

from airport.clock import DAY, Time
from airport.crew import Post
from airport.day import Day, LoadingRow, Shift, TaskRow
from airport.errors import BeltwiseError
from airport.flights import Assignment, FlightKey
from airport.roster import headcount
from airport.twin_settings import Disobedience, Scans
from simulator.hall import HallFlight
from simulator.order_executor import OrderExecutor
from simulator.outcome import Outcome
from simulator.twin import Twin
from streams.messages.events import Event
from streams.messages.orders import Order


def play_actual(day: Day, seed: int | None = None) -> Outcome:
    """Returns the outcome of the day's `loadings` and `tasks`. Each broken rule is listed as a breach."""
    if not day.loadings:
        raise BeltwiseError(
            f"--actual needs a loadings table, and {day.date} has none: `beltwise serve --shadow` records one"
        )
    if day.lacks_tasks:
        raise BeltwiseError(f"--actual needs a tasks table in a hall with teams, and {day.date} has none")
    if day.airport.crew and not day.tasks:  # so nobody is known to have walked
        airport = msgspec.structs.replace(day.airport, crew=None)
        staff = sorted(
            Shift(*step, company)
            for company in {shift.company for shift in day.shifts}
            for step in headcount((one.start, one.end) for one in day.shifts if one.company == company)
        )
        day = replace(day, airport=airport, staff=tuple(staff), shifts=(), absences=())
    # The record has the hall's lapses in it already, and nobody reads this twin's scans.
    settings = msgspec.structs.replace(day.twin, disobedience=Disobedience(), scans=Scans(kinds=()))
    twin = _ActualTwin(replace(day, twin=settings), seed)
    while not twin.finished:
        twin.advance(twin.now + DAY)
    return twin.outcome()


def events_of_actual(day: Day, seed: int | None) -> Iterator[Event]:
    """Yields the events of a hall that follows the day's `loadings` and `tasks`, with all its scans."""
    twin = _ActualTwin(day, seed)
    while not twin.finished:
        yield from twin.advance(twin.now + DAY)


class _ActualTwin(Twin):
    """Plays a day by its record, whose rows need not lie on the period grid."""

    _executor: "_RecordFollower"

    def __init__(self, day: Day, seed: int | None) -> None:
        super().__init__([day], seed, partial(_RecordFollower, day))

    def _next_moment(self) -> Time:
        """Returns the twin's next moment, or that of the record's next row if it is sooner."""
        return min([super()._next_moment(), *self._executor.next_rows()])

    def _play(self, moment: Time) -> None:
        """Plays the moment, and then follows the rows that are due."""
        super()._play(moment)
        self._executor.follow_the_record()


class _RecordFollower(OrderExecutor):
    """Follows the record in place of orders, and corrects nothing by itself."""

    def __init__(self, day: Day, *hall: Any) -> None:
        super().__init__(*hall)
        self._date = day.date
        self._loadings, self._recorded_tasks = deque(day.loadings), deque(day.tasks)
        self._latest: dict[FlightKey, Assignment] = {}

    def next_rows(self) -> list[Time]:
        """Returns the times of the next loading and the next task, as far as there are any."""
        return [rows[0].time for rows in (self._loadings, self._recorded_tasks) if rows]

    def follow_the_record(self) -> None:
        """Follows the loadings that are due, and then the tasks."""
        loadings = []
        while self._loadings and self._loadings[0].time <= self.now:
            loadings.append(self._loadings.popleft())
        for order in sorted(self._as_orders(loadings), key=self._turn_of):
            self._follow(order)
        while self._recorded_tasks and self._recorded_tasks[0].time <= self.now:
            self._follow_task(self._recorded_tasks.popleft())

    def start_period(self, has_news_to_come: bool) -> None:
        """Only sends home those whose shift is over: the record says all else."""
        self._on_duty(self.now + 1)

    def _as_orders(self, loadings: list[LoadingRow]) -> Iterable[Order]:
        """Yields an order for the last of each flight's rows."""
        for time, flight, carousel, handlers, releasing in {row.flight: row for row in loadings}.values():
            yield Order(
                id="actual",
                time=time,
                date=self._date,
                flight=flight,
                effective=time,
                carousel=carousel,
                handlers=self._way.own_handlers(handlers),
                releasing=releasing,
                sequence=0,
            )

    def _follow(self, order: Order) -> None:
        """Gives a flight what the record says, and notes any rule that this breaks."""
        flight, self._latest[order.key] = self._flights[order.key], order.assignment
        if flight.ended is not None:
            if order.handlers:
                self._reporter.breach(order.flight, "it had closed, so this loading is not counted")
        elif order.assignment != flight.assignment:
            if broken := self._objection(order, flight, self._on_duty(self.now + 1)):
                self._reporter.breach(order.flight, broken.reason)
            self._assign(flight, order.assignment)

    def _follow_task(self, task: TaskRow) -> None:
        """Moves a handler as the record says, and notes any rule that this breaks."""
        assert self._crew
        post = Post(task.place, FlightKey(self._date, task.flight) if task.flight else None)
        if (person := self._crew.person(task.handler, self.now)) is None:
            self._reporter.breach(
                task.flight, f"{task.handler} was not on shift, so this task is not counted"
            )
        elif post != person.post:
            if broken := self._crew.objection(post, person, self.now):
                self._reporter.breach(task.flight, f"{task.handler} to {task.place}: {broken.reason}")
            self._crew.move(person, post, self.now)

    def bring_back(self, flight: HallFlight, resume: bool) -> None:
        """Gives back what the flight had: the hall may have known of the delay before any system did."""
        self._hall.bring_back(flight, resume=False)
        if (latest := self._latest.get(flight.key)) and self._way.loads(latest):
            self._assign(flight, latest)
