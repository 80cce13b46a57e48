"""Finds what binds a flight that leaves bags: an outage, a pin, late news, or a lack of something.

It reads the hall over time as the board draws it, which is what has happened joined to what is planned. So
the same rules explain a risk ahead and a loss behind, and name only what that picture bears out.
"""

from collections.abc import Iterator, Sequence
from itertools import chain, groupby
from typing import NamedTuple

from airport.clock import HOUR, MINUTE, Time
from airport.wording import counted, listed
from dispatcher.control_room.views.facts import Facts, FlightFacts
from dispatcher.control_room.views.occupancy import HallOccupancy
from dispatcher.control_room.views.schema import Cause, span_at
from dispatcher.control_room.views.steps import with_ends
from dispatcher.control_room.views.wording import of_skill

LAST_STRETCH = 1 * HOUR  # before a close: what is lost earlier can be made up
SUDDEN = 45 * MINUTE  # from the news of an earlier close to that close
MOST_NAMED = 4

TITLES: dict[Cause, str] = {
    "outage": "Carousel out of service",
    "pin": "A pin",
    "late_news": "Late news",
    "not_obeyed": "Orders not carried out",
    "late_bags": "Bags came late",
    "positions": "No free positions",
    "staff": "Too few handlers",
    "stations": "No free station",
    "storage": "Storage release",
    "work_rules": "Work rules",
    "plan": "The plan's choice",
}


class Reason(NamedTuple):
    """Why bags are left. `text` is one or more whole sentences, with the main cause first."""

    cause: Cause
    text: str

    @property
    def title(self) -> str:
        """Returns the cause in a few words."""
        return TITLES[self.cause]


class FlightDiagnosis:
    """Holds one flight against the hall. Each rule returns its reason if it applies, in the right tense.

    Other `facts` than the hall's may have a company, to which alone flights are then named.
    """

    def __init__(self, flight: FlightFacts, hall: HallOccupancy, facts: Facts | None = None) -> None:
        self._flight, self._hall, self._facts = flight, hall, facts or hall.facts
        self._steps, self._rules, self._clock = hall.steps[flight.key], flight.terms.rules, hall.facts.clock
        self._close, self._last_opening = flight.close, flight.terms.rules.latest_opening(flight.close)
        self._is_over = flight.close <= hall.facts.now
        self._is, self._are, self._has = ("was", "were", "had") if self._is_over else ("is", "are", "has")

    def reason(self, left: float) -> Reason:
        """Returns why the flight leaves, or has left, so many bags: the first cause, and then the next."""
        first, *others = filter(None, self._while_open(left) if self._steps else self._while_shut())
        more = [other.text for other in others if other.cause not in (first.cause, "plan")]
        if first.cause == "staff" and not self._steps:
            has = "had" if self._last_opening < self._facts.now else "has"
            more = [f"It {has} to open by {self._clock(self._last_opening)}."]
        return first._replace(text=" ".join([first.text, *more[:1]]))

    def obstacle(self, name: str, since: Time) -> Reason | None:
        """Returns why the flight can't be on that carousel from `since` to its close, if it can't."""
        return self._outage(name, since, self._close) or self._lack_of_positions(name, since)

    def drawback(self, name: str, since: Time) -> str:
        """Says why the flight would be loaded badly on that carousel, though it has room, if that shows."""
        hall = self._hall
        if full := hall.without_a_station(name, since, self._close):
            return f"All stations of {name} {self._are} staffed for other flights {self._span(full)}."
        bare = [time for time in hall.periods(since, self._close) if not hall.at(time).stations[name]]
        needs_a_team = not (self._steps[-1].handlers or self._steps[-1].paused)
        return f"No team {self._is} at {name} {self._span(bare)}." if bare and needs_a_team else ""

    def _while_shut(self) -> Iterator[Reason | None]:
        """Tries what can keep a flight from opening, even at its last chance."""
        hall, last, pinned = self._hall, self._last_opening, self._flight.pins.carousel or ""
        allowed = list(self._facts.carousels_for(self._flight))
        obstacles = {name: found for name in allowed if (found := self.obstacle(name, last))}
        free = [name for name in allowed if name not in obstacles]
        if pinned in obstacles and obstacles[pinned].cause != "outage":
            yield Reason("pin", f"It {self._is} pinned to {pinned}. {obstacles[pinned].text}")
        elif obstacles and not free:
            first = min(obstacles.values(), key=lambda found: list(TITLES).index(found.cause))
            others = f" No other carousel {self._has} room for it." if allowed[1:] else ""
            yield first._replace(text=first.text + others)
        yield self._disobedience(last - LAST_STRETCH)
        yield self._late_news(last - self._rules.notice)
        yield self._lack_of_staff(last)
        onwards = f"from {self._clock(last)} on"
        if free and all(hall.without_a_station(name, last, self._close) for name in free):
            yield Reason("stations", f"No carousel that it may use {self._has} a station free {onwards}.")
        keeps = "kept" if self._is_over else "keeps"
        yield Reason("plan", f"The plan {keeps} it shut, with a handler and a carousel free {onwards}.")

    def _while_open(self, left: float) -> Iterator[Reason | None]:
        """Tries what can hold an open flight back in the last stretch before its close."""
        steps, close = self._steps, self._close
        since, place = max(steps[0].time, close - LAST_STRETCH), steps[-1].carousel
        for step, until in with_ends(steps, close):
            yield self._outage(step.carousel, max(since, step.time), until) if until > since else None
        yield self._disobedience(since - LAST_STRETCH)
        yield self._late_news(close - SUDDEN)
        yield self._late_bags(left)
        yield self._pins()
        # A release is held back for want of handlers, so it is the limit itself only if it never was.
        yield self._slow_release(left) if steps[0].releasing else None
        if not self._is_over:  # what has been can't be helped any more
            since = max(since, min(self._facts.now, close - self._rules.period))
        full = self._hall.without_a_station(place, since, close)
        if len(full) < len(self._hall.periods(since, close)):  # or more handlers would be of no use
            yield self._lack_of_staff(since)
        if full:
            yield Reason("stations", f"All stations of {place} {self._are} staffed {self._span(full)}.")
        yield self._slow_release(left)
        yield self._work_rules()
        crew = counted(steps[-1].handlers or self._hall.at(close - 1).stations[place], "handler")
        yield Reason("plan", f"It {self._has} {crew} at its close. Others {self._are} free, but not sent.")

    def _outage(self, name: str, since: Time, until: Time) -> Reason | None:
        """Applies if the carousel stands still in that time."""
        if (down := self._facts.outage(name, since, until)) is None:
            return None
        end = "the close" if self._is_over and down.until >= self._close else self._clock(down.until)
        return Reason("outage", f"{name} {self._is} out of service from {self._clock(down.since)} to {end}.")

    def _lack_of_positions(self, name: str, since: Time) -> Reason | None:
        """Applies if other flights leave it too few positions of the carousel."""
        limit, needed = self._hall.carousels[name].positions, self._flight.terms.positions
        for time in self._hall.periods(since, self._close) if limit else ():
            others = [other for other in self._hall.at(time).flights[name] if other is not self._flight]
            if (free := max(0, (limit or 0) - sum(other.terms.positions for other in others))) < needed:
                pinned = [other for other in others if other.pins.carousel == name]
                room = f"room for {free} of its {counted(needed, 'position')} on {name}"
                room += f", beside {self._names(others)}" if others else ""
                room += f" ({self._names(pinned)} by a pin)" if pinned else ""
                text = f"At {self._clock(time)} there {self._is} {room}."
                return Reason("pin" if pinned else "positions", text)
        return None

    def _disobedience(self, since: Time) -> Reason | None:
        """Applies if the hall does not load the flight as it is told, or has refused to since then."""
        flight, clock = self._flight, self._clock
        if flight.stalled is not None:
            text = f"Its bags wait, and none has been loaded since {clock(flight.stalled)}."
        elif flight.unconfirmed:
            text = f"The hall {self._has} not confirmed its order for {clock(flight.unconfirmed.effective)}."
        elif flight.refusal and flight.refusal.time >= since:
            text = f"The hall refused its order at {clock(flight.refusal.time)}."
        else:
            return None
        return Reason("not_obeyed", text)

    def _late_news(self, deadline: Time) -> Reason | None:
        """Applies if it came back, or its close was brought forward, after that moment."""
        if (told := self._flight.told) <= deadline:
            return None
        minutes = counted(max(0, self._close - told) // MINUTE, "minute")
        return Reason("late_news", f"Its close was known only at {self._clock(told)}, with {minutes} to go.")

    def _late_bags(self, left: float) -> Reason | None:
        """Applies if enough bags for half the loss came within a period and a transit of the close."""
        last_call = self._close - self._rules.period - round(self._rules.transit_minutes * MINUTE)
        late = sum(time >= last_call for time in self._flight.bags.arrived)
        text = f"{counted(late, 'bag')} reached the sorter only after {self._clock(last_call)}."
        return Reason("late_bags", text) if 2 * late >= left else None

    def _pins(self) -> Reason | None:
        """Applies if its opening or its handlers are as pinned."""
        pins, opening, handlers = self._flight.pins, self._steps[0].time, self._steps[-1].handlers
        kept = [f"an opening at {self._clock(opening)}"] if pins.opening == opening else []
        kept += [counted(handlers, "handler")] if pins.handlers == handlers else []
        return Reason("pin", f"It {self._is} pinned to {listed(kept)}.") if kept else None

    def _slow_release(self, left: float) -> Reason | None:
        """Applies if enough bags for half the loss can't come out of storage in time, at the release rate."""
        flight, facts, opening = self._flight, self._facts, self._steps[0].time
        release = next((step.time for step in self._steps if step.releasing), self._close)
        rate = facts.airport.storage.release_rate / self._rules.period
        last = self._close - facts.estimates.travel.retrieval
        stuck = min(
            flight.bags.stored - rate * max(0.0, last - max(facts.now, release)),
            sum(time < opening for time in flight.bags.arrived) - rate * max(0.0, last - release),
        )
        begins = f"{'began' if release <= facts.now else 'begins'} at {self._clock(release)}, too late"
        fate = begins if release < self._close else f"{self._is} held back"
        text = f"Its release from storage {fate} for {counted(stuck, 'bag')}."
        return Reason("storage", text) if 2 * stuck >= left else None

    def _lack_of_staff(self, since: Time) -> Reason | None:
        """Applies if nobody who may load it is free at some time, and names the absences and pins then."""
        hall, terms = self._hall, self._flight.terms
        if not (short := hall.without_a_handler(terms, since, self._close)):
            return None
        people, time = hall.able(terms), short[-1]
        held = [person.handler for person in people if span_at(person.pins, time)]
        for other in chain.from_iterable(hall.at(time).flights.values()):
            is_rival = other is not self._flight and other.terms.company == terms.company
            if is_rival and (other.pins.handlers or other.pins.opening):
                held.append(self._facts.name(other.key))
        absences = sum(bool(span_at(person.absences, time)) for person in people)
        more = [counted(absences, "absence")] if absences else []
        more += [f"a pin on {listed(held[:MOST_NAMED])}"] if held else []
        text = f"No handler{of_skill(terms.company, terms.level)} {self._is} free {self._span(short)}"
        return Reason("staff", f"{text}, with {listed(more)}." if more else f"{text}.")

    def _work_rules(self) -> Reason | None:
        """Applies if the handlers that it has been sent can't be changed any more before its close."""
        rules, last = self._rules, self._steps[-1]
        *_, set_at = (next(run).time for _, run in groupby(self._steps, key=lambda step: step.handlers))
        block = rules.block * rules.period
        is_final = max(self._facts.now + rules.notice, set_at + block) + block > self._close
        if self._is_over or not (last.handlers and last.ordered and is_final):
            return None
        crew, length = counted(last.handlers, "handler"), counted(block // MINUTE, "minute")
        return Reason("work_rules", f"It has {crew}, and no time is left for another block of {length}.")

    def _span(self, periods: Sequence[Time]) -> str:
        """Puts the last unbroken run of these periods into words."""
        period, first = self._rules.period, periods[-1]
        while first - period in periods:
            first -= period
        return self._facts.span(first, periods[-1] + period)

    def _names(self, flights: Sequence[FlightFacts]) -> str:
        """Lists a few flights by name, and counts the rest."""
        names = [self._facts.name(it.key) for it in flights if self._facts.owns(it.key)][:MOST_NAMED]
        rest = len(flights) - len(names)
        return listed([*names, counted(rest, "other flight")] if rest else names)
