"""Says why a flight's pins can't be kept. A new pin and an old one are judged alike."""

from collections.abc import Collection
from functools import cached_property

from airport.clock import Time
from airport.flights import FlightKey
from airport.wording import counted, listed
from dispatcher.control_room.views.facts import Facts, FlightFacts
from dispatcher.planning.capacities import Capacities
from dispatcher.planning.commitments import Commitment, commitments
from dispatcher.planning.snapshot import Job, Snapshot
from dispatcher.planning.work_rules import changes_left, limits_of, next_change


class PinCheck:
    """Holds pins against the rules, the outages, and what open flights and earlier pins leave free."""

    def __init__(self, facts: Facts, snapshot: Snapshot) -> None:
        self._facts, self._snapshot, self._clock = facts, snapshot, facts.clock

    def against(self, flight: FlightFacts, kinds: Collection[str]) -> str:
        """Returns why the flight's pinned `carousel`, `opening` or `handlers` is not kept, if one is not."""
        return (
            ("carousel" in kinds and self._against_the_carousel(flight))
            or ("opening" in kinds and self._against_the_opening(flight))
            or self._against_the_capacities(flight, kinds)
        )

    def outage(self, carousel: str, since: Time, until: Time) -> str:
        """Tells of an outage of the carousel that touches that time, if there is one."""
        down = self._facts.outage(carousel, since, until)
        return f"{carousel} is out of service {self._facts.span(down.since, down.until)}." if down else ""

    def _against_the_carousel(self, flight: FlightFacts) -> str:
        """Returns why the flight can't be on its pinned carousel."""
        pinned, name, start = flight.pins.carousel or "", self._facts.name(flight.key), self._snapshot.start
        if flight.terms.carousels and pinned not in flight.terms.carousels:
            return f"{name} may use only {', '.join(flight.terms.carousels)}."
        last = flight.terms.rules.latest_opening(flight.close)
        since = start if flight.timeline else max(start, flight.pins.opening or last)
        if outage := self.outage(pinned, since, flight.close):
            return outage
        if flight.timeline:
            present = flight.timeline[-1][1].carousel
            if present != pinned and not self.outage(present, start, flight.close):
                return f"{name} is on {present}, and an open flight moves only if its carousel fails."
        if crowding := self._facts.crowded.get(flight.key):
            time, thing, free, needed, takers = crowding
            if not takers:
                return f"{pinned} has only {counted(free, thing)}, and {name} needs {needed}."
            who = listed(dict.fromkeys(self._taker(key, pinned) for key in takers))
            return (
                f"At {self._clock(time)}, {pinned} has {counted(free, thing)} for {name}, which needs "
                f"{needed}. The rest is taken by {who}."
            )
        return ""

    def _taker(self, key: FlightKey, carousel: str) -> str:
        """Names a flight that takes room on the carousel, and says if a pin puts it there."""
        other = self._facts.flights.get(key)
        is_pinned = other and not other.timeline and other.pins.carousel == carousel
        return f"the pin on {self._facts.name(key)}" if is_pinned else self._facts.name(key)

    def _against_the_opening(self, flight: FlightFacts) -> str:
        """Returns why the flight does not open at its pinned time."""
        rules, name, opening = flight.terms.rules, self._facts.name(flight.key), flight.pins.opening or 0
        if flight.timeline:
            sent = flight.timeline[0][0]
            return "" if sent == opening else f"{name} has its order to open at {self._clock(sent)} already."
        if opening < (first := rules.earliest_opening(flight.close)):
            return f"{name} can't open before {self._clock(first)}."
        if opening > (last := rules.latest_opening(flight.close)):
            minutes = rules.block * rules.period_minutes
            return f"{name} can't open after {self._clock(last)}: loading lasts at least {minutes} minutes."
        return ""

    def _against_the_capacities(self, flight: FlightFacts, kinds: Collection[str]) -> str:
        """Returns why no plan can keep the pin. A flight that is not in the plan yet is not judged by it."""
        asked = next((job for job in self._snapshot.flights if job.key == flight.key and job.is_pinned), None)
        if asked is None:
            return ""
        kept = self._commitments[flight.key][0]
        lacks_handlers = "handlers" in kinds and asked.pinned_handlers != kept.pinned_handlers
        lacks_opening = "opening" in kinds and asked.pinned_opening not in (None, kept.pinned_opening)
        return self._shortage(asked, flight) if lacks_handlers or lacks_opening else ""

    def _shortage(self, job: Job, flight: FlightFacts) -> str:
        """Says what the work rules, or the open and pinned flights, leave too little of."""
        rules, name, snapshot = flight.terms.rules, self._facts.name(job.key), self._snapshot
        wanted = job.pinned_handlers or snapshot.least_handlers
        if job.loading:
            first = next_change(job.loading, rules, job.close, job.pause_from)
            if first is None and job.loading.handlers != wanted:
                spent = not changes_left(job.loading, rules, rules.window + job.close)
                why = "its changes are used up" if spent else "too little time is left for another block"
                return f"{name} must keep its {counted(job.loading.handlers, 'handler')}: {why}."
        elif (first := job.pinned_opening or limits_of(job, rules).latest) < job.earliest:
            return f"{name} can't open before {self._clock(snapshot.time_of(job.earliest))}."
        free, first = Capacities(snapshot), min(first or 0, job.close - 1)
        for key, (other, floor, *_) in self._commitments.items():
            if key != job.key:
                free.take(other, floor)
        places, stay = list(self._commitments[job.key][0].carousels), slice(first, job.close)
        needs = [("handler", free.staff_for(job)[stay], wanted)]
        if places:
            needs.append(("station", max(free.stations[places, stay], key=min), wanted))
            positions = 0 if job.loading else job.positions
            needs.append(("position", max(free.positions[places, stay], key=min), positions))
        thing, left, needed = next((need for need in needs if need[1].min() < need[2]), needs[0])
        return (
            f"At {self._clock(snapshot.time_of(first + int(left.argmin())))}, open and pinned flights leave "
            f"{counted(max(0, int(left.min())), thing)} for {name}, which would need {needed}."
        )

    @cached_property
    def _commitments(self) -> dict[FlightKey, Commitment]:
        """Returns what every plan owes each flight, with only those pins that can be kept."""
        return {commitment[0].key: commitment for commitment in commitments(self._snapshot)}
