"""One airport's decoder: raw messages in, events out. It does no I/O and reads no clock."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from airport.clock import Time, local
from airport.flights import FlightKey
from streams.feeds.arrival_news import ArrivalNews
from streams.feeds.bag_news import BagNews
from streams.feeds.departure_news import DepartureFact, DepartureNews
from streams.feeds.flight_index import FlightIndex, LegIdentified, is_called
from streams.feeds.leg_history import LegHistory
from streams.feeds.parsers.aidx import (
    KNOWN_STATUSES,
    FlightLeg,
    Sent,
    contents_of,
    is_general_aviation,
    parse_leg,
)
from streams.feeds.parsers.baggage import parse_baggage
from streams.feeds.parsers.fields import CLOCK_SKEW
from streams.feeds.parsers.movement import parse_movement
from streams.feeds.parsers.raw import BAGGAGE_KINDS, FeedProblem, OtherKind, Raw, TypeB, Unreadable, Xml
from streams.feeds.remarks import MessageTally, Remark
from streams.feeds.site import Site, terminal_code
from streams.feeds.tag_registry import BagEvent, TagRegistry
from streams.messages.events import Event, FlightScheduled, InboundTimed

Fact = Event | LegIdentified

ALWAYS_TOLD = frozenset(remark for remark in Remark if remark.needs_attention) | {Remark.UNLISTED}


class Decoder:
    """Reads messages into events, and accounts in `tally` for each message that gives none.

    A message that says nothing new gives no event, and the same messages always give the same ids.
    An actual time may lie up to `leeway` seconds after its message's receipt.
    """

    def __init__(self, site: Site, tally: MessageTally | None = None, leeway: int = CLOCK_SKEW) -> None:
        self.timetable, self.tally = FlightIndex(site.zone), tally or MessageTally()
        self.airport, self._site, self._leeway = site.airport, site, leeway
        self._tags = TagRegistry(self.timetable)
        self._bags = BagNews(self.timetable, self._tags, site)
        self._departures = DepartureNews(self.timetable, site)
        self._arrivals = ArrivalNews(site)
        self._legs = defaultdict[tuple[date, str, str, str], LegHistory](LegHistory)
        self._terminals = set[str]()  # from which departures have been taken
        self._statuses = set(KNOWN_STATUSES)  # and those that have been pointed out
        self._heard: dict[FlightKey, Time] = {}  # when each flight was last spoken of
        self._today: tuple[Time, date] = -1, date.min

    def read(self, message: Raw, received: Time) -> list[FeedProblem]:
        """Keeps what the message says for `take`, and returns what is wrong with it."""
        try:
            if isinstance(message, TypeB):
                read = self._baggage if message.kind in BAGGAGE_KINDS else self._movement
                problems = read(message, received)
            elif isinstance(message, Xml):
                problems = self._aidx(message, received)
            else:
                problems = [self._unread(message) if isinstance(message, OtherKind) else message]
        except Unreadable as error:
            kind = message.kind if isinstance(message, TypeB) else "AIDX"
            problems = [FeedProblem(error.line or message.line, f"{kind}: {error.cause}")]
        self.tally.messages += 1
        self.tally.problems += len(problems)
        return problems

    def schedule(self, flight: FlightScheduled) -> None:
        """Takes in a departure from elsewhere than the feed, and keeps it for `take` if it is new."""
        self._departures.schedule(flight)

    def take(self) -> list[Fact]:
        """Returns what has become known since the last call."""
        self._settle()
        facts: list[Fact] = [*self._departures.told, *self._arrivals.told, *self._tags.told]
        self._departures.told, self._arrivals.told, self._tags.told = [], [], []
        return facts

    def learn(self, facts: Iterable[Fact]) -> None:
        """Takes in from the log what others have said, and what this decoder said before a restart."""
        for fact in facts:
            if isinstance(fact, BagEvent):
                self._tags.learn(fact)
            elif isinstance(fact, DepartureFact):
                self._departures.learn(fact)
            elif isinstance(fact, InboundTimed):
                self._arrivals.learn(fact)
            else:
                continue
            key = FlightKey(fact.date, fact.inbound if isinstance(fact, InboundTimed) else fact.flight)
            self._heard[key] = max(self._heard.get(key, 0), fact.time)

    def forget(self, before: Time) -> None:
        """Drops the flights of earlier days of which nothing has been learnt since."""
        day = local(before, self._site.zone).date()
        keys = {key for key, heard in self._heard.items() if heard < before and key.date < day}
        for memory in (self._tags, self._departures, self._arrivals, self.timetable):
            memory.forget(keys)
        for key in keys:
            del self._heard[key]
        for leg in [leg for leg in self._legs if leg[0] < day]:
            del self._legs[leg]

    def _unread(self, message: OtherKind) -> FeedProblem:
        """Counts a message of a kind that is not read, and returns that as its problem."""
        line, kind = message
        self.tally.unread[kind] += 1
        if kind:
            return FeedProblem(line, f"{kind}: this kind of message is not read")
        return FeedProblem(line, "this is no BSM, BPM, MVT or AIDX message")

    def _aidx(self, message: Xml, received: Time) -> list[FeedProblem]:
        """Reads an XML document, and returns its problems."""
        legs, is_own, is_test, other_kind = contents_of(message)
        if other_kind is not None:
            return [self._unread(OtherKind(message.line, other_kind))]
        if is_own or not legs:
            remark = Remark.OWN if is_own else Remark.TEST if is_test else Remark.NO_LEGS
            self.tally.remark(remark, message.line, "AIDX")
            return []
        problems, remarks, told = [], list[Remark | None](), self._flight_facts()
        for line, element, sent in legs:
            if is_general_aviation(element):
                remarks.append(Remark.NO_PASSENGERS)
                continue
            try:
                leg = parse_leg(element, received + self._leeway)
                remarks.append(self._heed(self._leg(leg, sent, received), line, f"AIDX for {leg.number}"))
                for code in sorted(leg.statuses - self._statuses) if leg.origin == self.airport else ():
                    self._statuses.add(code)
                    self.tally.remark(Remark.UNKNOWN_STATUS, line, f"AIDX for {leg.number}, {code}")
                fault = self._fault(leg)
            except Unreadable as error:
                fault = error.cause
            if fault:
                problems.append(FeedProblem(line, f"AIDX: {fault}"))
        if not problems and self._flight_facts() == told:
            self._explain(remarks, message.line, "AIDX")
        return problems

    def _fault(self, leg: FlightLeg) -> str:
        """Returns what is wrong with the leg's times at this airport. The other end is not ours to report."""
        if leg.origin == self.airport:
            return leg.departure_fault
        return leg.arrival_fault if self.airport in (leg.destination, leg.lands_at) else ""

    def _leg(self, whole: FlightLeg, sent: Sent, received: Time) -> Remark | None:
        """Reads what is news in a leg, if it brings bags to this hall or takes them from it."""
        if self.airport not in (whole.origin, whole.destination, whole.lands_at):
            return Remark.ELSEWHERE
        history = self._legs[whole.origin_date, whole.number, whole.origin, whole.destination]
        if whole.is_replaced or 0 < whole.attempt < history.attempt:
            return Remark.REPLACED
        was_excluded, leg = self._exclusion(history), history.news(whole, sent, received)
        if leg.origin != self.airport:
            remark = self._arrivals.leg(leg, received) if history.has_passengers else Remark.NO_PASSENGERS
        elif exclusion := self._exclusion(history):
            return Remark.EXCLUDED if self._departures.exclude(leg, received) else exclusion
        else:
            is_back = was_excluded and leg.cancelled is None
            remark = self._departures.leg(leg._replace(cancelled=False) if is_back else leg, received)
            remark = self._note_terminal(leg.terminal) or remark
        return Remark.OVERTAKEN if leg != whole and remark in (None, Remark.NO_TIME) else remark

    def _exclusion(self, history: LegHistory) -> Remark | None:
        """Returns why a departure from this airport is none of this hall's, if so."""
        if not history.has_passengers:
            return Remark.NO_PASSENGERS
        return None if self._site.serves(history.terminal) else Remark.OTHER_TERMINAL

    def _note_terminal(self, terminal: str) -> Remark | None:
        """Returns a remark at the first departure of each further terminal, unless the hall's are named."""
        if not terminal or self._site.terminals or terminal_code(terminal) in self._terminals:
            return None
        self._terminals.add(terminal_code(terminal))
        return Remark.TERMINALS if len(self._terminals) > 1 else None

    def _movement(self, message: TypeB, received: Time) -> list[FeedProblem]:
        """Reads an MVT, MVA or DIV, and returns its problems."""
        movement, told = parse_movement(message, received, received + self._leeway), self._flight_facts()
        if movement.station == self.airport and movement.is_outbound and not movement.is_diversion:
            remark = self._departures.movement(movement, received)
            if self.airport in movement.arrivals and not movement.returned:
                self._arrivals.movement(movement, received)
        else:
            remark = self._arrivals.movement(movement, received)
        subject = f"{message.kind} for {movement.number}"
        self._heed(remark, message.line, subject)
        if not movement.faults and self._flight_facts() == told:
            self._explain([remark], message.line, subject)
        return [FeedProblem(line, f"{message.kind}: {cause}") for line, cause in movement.faults]

    def _flight_facts(self) -> int:
        """Returns how many facts about flights wait for `take`."""
        return len(self._departures.told) + len(self._arrivals.told)

    def _heed(self, remark: Remark | None, line: int, subject: str) -> Remark | None:
        """Notes a remark that holds whatever else the message gave, and returns it."""
        if remark in ALWAYS_TOLD:
            self.tally.remark(remark, line, subject)
        return remark

    def _explain(self, remarks: list[Remark | None], line: int, subject: str) -> None:
        """Gives one reason for a message that changed nothing, unless it has had one."""
        if ALWAYS_TOLD.isdisjoint(remarks):
            reasons = (remark or Remark.REPEAT for remark in remarks if remark is not Remark.ELSEWHERE)
            self.tally.remark(next(reasons, Remark.ELSEWHERE), line, subject)

    def _baggage(self, message: TypeB, received: Time) -> list[FeedProblem]:
        """Reads a BSM, BPM or BUM, and returns its problems."""
        if self._today[0] != received:
            self._today = received, local(received, self._site.zone).date()
        # A scan by a fast clock counts from its receipt.
        latest = received + max(0, self._leeway - CLOCK_SKEW)
        report = parse_baggage(message, received, latest, self._today[1], self._site.zone)
        if (is_elsewhere := report.airport not in ("", self.airport)) or report.source == "X":
            remark = Remark.ELSEWHERE if is_elsewhere else Remark.ENDS_HERE
            self.tally.remark(remark, message.line, message.kind)
            return []
        if self.timetable.fresh:
            self._settle()
        told, faults = len(self._tags.told), report.faults
        if lost := self._bags.read(report):
            faults += (FeedProblem(message.line, f"no .F element names the flight of {lost} bags"),)
        if faults:
            return [FeedProblem(line, f"{message.kind}: {cause}") for line, cause in faults]
        if len(self._tags.told) == told:
            self.tally.remark(self._bags.why_unchanged(report), message.line, message.kind)
        return []

    def _settle(self) -> None:
        """Moves what was filed under a flight's alias before the timetable knew better."""
        fresh, self.timetable.fresh = sorted(self.timetable.fresh), set()
        for alias in fresh:
            keys = self.timetable.on_local_date(alias.flight, alias.date)
            if keys and alias not in keys:
                for stray in self._tags.of_flight.get(alias, ()):
                    self._tags.rehome(stray, self.timetable.next_to_leave(keys, stray.changed))
                if is_called(keys[0], alias.flight):  # a partner's number may be cancelled alone
                    self._departures.rehome(alias, keys[0])
