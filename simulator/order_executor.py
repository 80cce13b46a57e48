"""Carries out the orders that a hall is given, as far as its rules, its staff and its lapses let it."""

from collections import defaultdict
from functools import partial
from operator import itemgetter
from typing import NamedTuple

import msgspec

from airport.clock import Time
from airport.flights import Assignment, FlightKey
from simulator.crew.supervisor import Supervisor
from simulator.disobedience import Mishaps, Reaction
from simulator.duty import CountedStaff, Headcount, free_for
from simulator.hall import Hall, HallFlight
from simulator.order_validator import objection
from simulator.reporter import Refusal, Reporter
from simulator.timetable import Timetable
from simulator.ways import WorkPractice
from streams.messages.base import RefusalCode
from streams.messages.orders import Fence, Instruction, Order, TaskOrder
from streams.messages.override_store import OverrideStore


class Turn(NamedTuple):
    """Sorts what is done at one moment.

    Pauses and reductions go by name, as a belt that one clears may let another flight take a last bag.
    """

    stage: int
    more_handlers: int
    sequence: int
    key: FlightKey


class OrderExecutor:
    """Keeps each order until its period, and then obeys or refuses it. A `crew` has named people."""

    def __init__(
        self,
        hall: Hall,
        way: WorkPractice,
        timetable: Timetable,
        staff: CountedStaff,
        crew: Supervisor | None,
        overrides: OverrideStore,
        mishaps: Mishaps,
        reporter: Reporter,
    ) -> None:
        self._hall, self._way, self._rules = hall, way, way.airport.loading
        self._flights, self._active = timetable.flights, timetable.active
        self._staff, self._crew = staff, crew
        self._overrides, self._mishaps, self._reporter = overrides, mishaps, reporter
        self._orders: defaultdict[Time, list[Order]] = defaultdict(list)
        self._tasks: defaultdict[Time, list[TaskOrder]] = defaultdict(list)
        self._fence = Fence()

    @property
    def now(self) -> Time:
        """Returns the moment up to which the hall has played."""
        return self._reporter.now

    def receive(self, order: Instruction) -> None:
        """Keeps an order or a task for its moment. Repeats, and a deposed dispatcher's, are ignored."""
        if not self._fence.admits(order) or not isinstance(order, Order | TaskOrder):
            return  # the hall closes its flights by itself
        reaction = self._mishaps.reaction()
        refusal = self._refusal_on_receipt(order, reaction)
        if refusal and isinstance(order, Order):
            self._reporter.refuse(order, refusal)
        elif refusal and isinstance(order, TaskOrder):
            self._reporter.refuse_task(order, refusal)
        elif reaction is not Reaction.IGNORE:
            moment = order.effective + self._rules.period * (reaction is Reaction.DELAY)
            if isinstance(order, Order):
                self._orders[moment].append(order)
            else:
                self._tasks[moment].append(order)

    def start_period(self, has_news_to_come: bool) -> None:
        """Carries out the period's pauses, orders and tasks, and keeps to the staff that is there."""
        on_duty = self._on_duty(self.now + self._rules.period)
        orders = self._orders_due()
        unordered = {flight.key for flight in self._open_flights()} - {order.key for order in orders}
        turns: list[tuple[Turn, Order | None]] = [(self._turn_of(order), order) for order in orders]
        turns += [(Turn(0, 0, 0, key), None) for key in unordered]  # whose orders may have run out
        for turn, order in sorted(turns, key=itemgetter(0)):
            if order:
                self._obey(order, on_duty)
            if turn.key in self._active:
                self._pause_if_due(self._active[turn.key])
        if self._crew:
            tasks, day_is_over = self._tasks.pop(self.now, []), not (self._active or has_news_to_come)
            for flight, lacking in self._crew.start_period(tasks, day_is_over).items():
                self._reduce(flight, lacking, "a handler is missing, and nobody is free to stand in")
        else:
            self._keep_to_the_roster(on_duty)

    def bring_back(self, flight: HallFlight, resume: bool) -> None:
        """Brings back a flight that had ended. To `resume`, it gets those of its handlers who are free."""
        self._hall.bring_back(flight, resume)
        if had := flight.assignment:
            belt = self._hall.belts[had.carousel]
            over = belt.handlers - belt.carousel.stations
            if not self._crew:  # or the next period's tasks show who is left
                over = max(over, -self._free_for(flight, self._on_duty(self.now + 1)))
            if over > 0 and flight.handlers:
                self._reduce(flight, over, "its handlers were given away while it was cancelled")
            if belt.free_positions < 0:
                self._reporter.breach(
                    flight.key.flight, "its positions were given away while it was cancelled"
                )

    def _refusal_on_receipt(self, order: Order | TaskOrder, reaction: Reaction) -> Refusal | None:
        """Returns why the hall turns an order or a task down at once, if it does."""
        if order.effective % self._rules.period:
            return Refusal(RefusalCode.RULE, "it is off the period grid")
        if order.effective <= self.now:
            return Refusal(RefusalCode.LATE, "it came too late")
        if isinstance(order, TaskOrder) and self._crew is None:
            return Refusal(RefusalCode.RULE, "this hall has no named handlers")
        return Refusal(RefusalCode.OTHER, "the hall declines it") if reaction is Reaction.REFUSE else None

    def _on_duty(self, until: Time) -> Headcount:
        """Returns who is in the hall now, and where they are only counted, up to `until`."""
        return self._crew.muster(self.now) if self._crew else self._staff.throughout(self.now, until)

    def _free_for(self, flight: HallFlight, on_duty: Headcount) -> int:
        """Returns how many more handlers the flight could get."""
        return free_for(flight.terms, on_duty, self._hall.at_work)

    def _orders_due(self) -> list[Order]:
        """Returns this moment's orders. One that was put off is excused the work rules, or else overtaken."""
        orders = self._orders.pop(self.now, [])
        on_time = [order for order in orders if order.effective == self.now]
        newer = {order.key for order in on_time}
        return on_time + [
            msgspec.structs.replace(order, effective=self.now, breach="the hall was a period late")
            for order in orders
            if order.key not in newer
        ]

    def _keep_to_the_roster(self, on_duty: Headcount) -> None:
        """Takes handlers from a company's flights for as long as it has more at work than on duty."""
        for any_own in {flight.terms.company: flight for flight in self._open_flights()}.values():
            for _ in range(-self._free_for(any_own, on_duty)):
                own = (one for one in self._active.values() if one.terms.company == any_own.terms.company)
                flight = max(own, key=lambda flight: (flight.handlers, flight.close()))
                self._reduce(flight, 1, "a handler went off duty with no order for it")

    def _open_flights(self) -> list[HallFlight]:
        """Returns the flights that are at a carousel."""
        return [flight for belt in self._hall.belts.values() for flight in belt.flights]

    def _pause_if_due(self, flight: HallFlight) -> None:
        """Takes the flight's handlers away if its order has run out."""
        if flight.until is None or flight.until > self.now:
            return
        flight.until = None
        if flight.handlers:
            if broken := self._way.broken_rule(self.now, 0, flight):
                self._reporter.breach(flight.key.flight, f"{broken}: its order ran out")
            self._assign(flight, Assignment(flight.assignments[-1][1].carousel, 0, releasing=False))

    def _reduce(self, flight: HallFlight, fewer: int, why: str) -> None:
        """Takes handlers from a flight with no order for it, which is a breach."""
        self._reporter.breach(flight.key.flight, why)
        self._assign(flight, flight.assignments[-1][1]._replace(handlers=max(0, flight.handlers - fewer)))

    def _turn_of(self, order: Order) -> Turn:
        """Returns the order's turn. What makes room goes first: reductions, then moves, then the rest."""
        flight = self._active.get(order.key)
        if flight and flight.assignment and flight.assignment.carousel != order.carousel:
            return Turn(1, order.handlers - flight.handlers, order.sequence, order.key)
        if flight is None or order.handlers >= flight.handlers:
            return Turn(2, 0, order.sequence, order.key)
        return Turn(0, 0, 0, order.key)

    def _obey(self, order: Order, on_duty: Headcount) -> None:
        """Carries an order out, in whole or with fewer handlers, or refuses it."""
        flight, refuse = self._flights.get(order.key), partial(self._reporter.refuse, order)
        if flight is None:
            refuse(Refusal(RefusalCode.FLIGHT, "there is no such flight"))
        elif flight.may_resume:  # so the order matters
            refuse(Refusal(RefusalCode.FLIGHT, "the flight is cancelled"))
        elif flight.ended is not None:
            overtaken = flight.ended >= order.time and (flight.cancelled or flight.closes[1:])
            if not overtaken:  # by news that the dispatcher could not have had
                refuse(Refusal(RefusalCode.FLIGHT, "the flight has closed"))
        elif refusal := self._objection(order, flight, on_duty):
            if smaller := self._cut_to_fit(order, flight, on_duty):
                outcome = f"so the flight has {smaller.handlers} of its {order.handlers} handlers"
                refuse(refusal._replace(reason=f"{refusal.reason}, {outcome}"))
                self._carry_out(smaller, flight)
            else:
                refuse(refusal)
        else:
            self._carry_out(order, flight)

    def _objection(self, order: Order, flight: HallFlight, on_duty: Headcount) -> Refusal | None:
        """Returns why the order can't be obeyed as the hall stands, if there is a reason."""
        free = self._free_for(flight, on_duty)
        return objection(order, flight, self._hall, free, self._way, self._overrides)

    def _cut_to_fit(self, order: Order, flight: HallFlight, on_duty: Headcount) -> Order | None:
        """Returns the order with the most handlers that the hall can give, if it allows so few."""
        if order.at_least is None:
            return None
        for handlers in range(min(order.handlers - 1, on_duty.total()), max(1, order.at_least) - 1, -1):
            smaller = msgspec.structs.replace(order, handlers=handlers)
            if not self._objection(smaller, flight, on_duty):
                return smaller
        return None

    def _carry_out(self, order: Order, flight: HallFlight) -> None:
        """Gives the flight what the order says, and notes any work rule that it was excused."""
        flight.until = order.until
        if order.assignment != flight.assignment:
            if broken := self._way.broken_rule(self.now, order.handlers, flight):
                self._reporter.breach(order.flight, f"{broken}: {order.breach}")
            self._assign(flight, order.assignment)

    def _assign(self, flight: HallFlight, assignment: Assignment) -> None:
        """Reports the flight's new assignment, and makes it."""
        self._reporter.loading(flight.key, assignment)
        self._hall.assign(flight, assignment)
