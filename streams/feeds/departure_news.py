"""Turns movements and AIDX legs into what they mean for this airport's departures."""

from collections.abc import Iterable
from datetime import date
from itertools import count
from typing import Any, NamedTuple

from msgspec import structs

from airport.clock import DAY, HOUR, Time, local
from airport.flight_rules import TERM_KEYS
from airport.flights import FlightKey
from streams.feeds.flight_index import FlightIndex, LegIdentified, is_called
from streams.feeds.flight_status import StatusNews, rank
from streams.feeds.parsers.aidx import (
    ACTUAL,
    CANCELLATIONS,
    ESTIMATED,
    MAX_CODE_SHARES,
    SCHEDULED,
    TARGET,
    UNCONFIRMED_CANCELLATION,
    FlightLeg,
)
from streams.feeds.parsers.fields import EARLIEST_DEPARTURE, utc_midnight
from streams.feeds.parsers.movement import Movement, TimeOfDay
from streams.feeds.parsers.raw import Unreadable
from streams.feeds.remarks import Remark
from streams.feeds.site import STORAGE, Site
from streams.messages.events import (
    FlightCancelled,
    FlightChanged,
    FlightDelayed,
    FlightScheduled,
    MakeupPlanned,
)

ESTIMATES = (TARGET, ESTIMATED)  # the best first: an airport that has a target off-block time runs on it

Allocation = FlightChanged | MakeupPlanned
DepartureFact = StatusNews | Allocation | LegIdentified


class _Leaving(NamedTuple):
    """Holds when a flight left its stand."""

    actual: Time
    superseded: frozenset[Time | None]  # estimates that later messages may go on carrying


class DepartureNews:
    """Says only what is new about departures. New facts gather in `told`.

    Each method that reads a message returns a remark if there is something to say about it.
    """

    def __init__(self, timetable: FlightIndex, site: Site) -> None:
        self.told: list[DepartureFact] = []
        self._timetable, self._site = timetable, site
        self._leavings: dict[FlightKey, _Leaving] = {}
        self._returns: dict[FlightKey, Time] = {}  # times up to this one are from before the return
        self._estimates: dict[FlightKey, dict[str, Time]] = {}  # those of AIDX, by type
        self._changes: dict[FlightKey, FlightChanged] = {}
        self._belts: dict[FlightKey, MakeupPlanned] = {}

    def learn(self, fact: DepartureFact) -> None:
        """Takes in a fact from the log. The ids of our own estimates tell what each was."""
        key = fact.key
        if isinstance(fact, FlightChanged):
            if (known := self._changes.get(key, fact)).time <= fact.time:
                whole = {"stand": fact.stand or known.stand, "seats": fact.seats or known.seats}
                self._changes[key] = structs.replace(fact, **whole)
            return
        if isinstance(fact, MakeupPlanned):
            self._belts[key] = max(fact, self._belts.get(key, fact), key=lambda each: each.time)
            return
        if isinstance(fact, FlightDelayed) and fact.id not in (status := self._timetable.status(key)).news:
            what, moment, *_ = *fact.id.removeprefix(f"{key.date}/{key.flight}/").split("/"), ""
            if what == "left":
                self._leavings[key] = _Leaving(fact.estimated, frozenset({status.departure}))
            elif what == "returned" and moment.isdecimal():
                self._returns[key] = int(moment)
            elif what in ESTIMATES:
                self._estimates.setdefault(key, {})[what] = fact.estimated
        self._timetable.learn(fact)

    def forget(self, keys: set[FlightKey]) -> None:
        """Drops what is remembered of these flights."""
        for memory in (self._leavings, self._returns, self._estimates, self._changes, self._belts):
            for key in keys & memory.keys():
                del memory[key]

    def schedule(self, flight: FlightScheduled) -> None:
        """Tells a departure from a file. A restart reads the file again, which must undo no later news."""
        status = self._timetable.status(flight.key)
        earlier = [news for news in status.news.values() if isinstance(news, FlightScheduled)]
        if all(_particulars(news) != _particulars(flight) for news in earlier):
            was_cancelled = status.cancelled
            self._tell(flight)
            if was_cancelled:
                self._cancel(flight.key, flight.time)

    def rehome(self, stray: FlightKey, key: FlightKey) -> None:
        """Tells again the news that came before the schedule, under another spelling of the flight."""
        status = self._timetable.statuses.get(stray)
        if not (status and status.latest) or self._timetable.status(key).changed_after(status.latest.time):
            return
        if status.departure:
            self._estimate(key, status.departure, status.latest.time)
        if status.cancelled:
            self._cancel(key, status.latest.time)

    def movement(self, movement: Movement, received: Time) -> Remark | None:
        """Reads a movement that tells of leaving this airport."""
        clock = movement.estimated_departure or movement.returned or movement.off_block
        if clock is None:
            return Remark.NO_ESTIMATE if movement.is_held else Remark.NO_TIME
        key, moment = self._find(movement, clock)
        if self._timetable.status(key).changed_after(received):
            return Remark.OVERTAKEN
        return self._move(key, movement, moment, received) or self._if_unlisted(key)

    def _move(self, key: FlightKey, movement: Movement, moment: Time, received: Time) -> Remark | None:
        """Tells the return, the estimate or the leaving. `moment` is the last that the movement names."""
        if movement.returned:
            back = movement.happened(movement.returned.first_from(moment - DAY + HOUR))
            if back < self._left_at(key):
                return Remark.OVERTAKEN
            estimate = moment if movement.estimated_departure and moment > back else None
            return self._return(key, back, estimate, back, received)
        if movement.estimated_departure:
            return self._expect(key, moment, received)
        return self._leave(key, movement.happened(moment), (), received)

    def leg(self, leg: FlightLeg, received: Time) -> Remark | None:
        """Reads a leg that leaves from this airport."""
        timetable, times = self._timetable, leg.off_block
        if leg.is_deleted and not leg.cancelled:
            return Remark.DELETED
        key = timetable.of_leg(leg.number, leg.origin_date, leg.destination)
        if key is None and leg.destination == leg.origin:
            for flown in timetable.on_utc_date(leg.number, leg.origin_date):  # now with a leg back to here
                return self._off_block(flown, leg, received)
        key = key or self._key_of_new(leg)
        if key and not is_called(key, leg.number):
            return Remark.CODE_SHARE
        is_certain = key is not None
        key = key or self._guess(leg.number, leg.origin_date, times.get(ACTUAL) or _best_estimate(times))
        if is_certain or leg.code_shares:
            self._identify(key, leg, received)
        status = timetable.status(key)
        if status.changed_after(received):
            return Remark.OVERTAKEN
        self._reschedule(key, leg, received)
        self._allocate(key, leg, received)
        if leg.cancelled:
            is_sure = status.cancelled or CANCELLATIONS & leg.statuses != {UNCONFIRMED_CANCELLATION}
            self._cancel(key, received)
            return None if is_sure else Remark.UNCONFIRMED_CANCELLATION
        remark = self._off_block(key, leg, received)
        if status.cancelled:
            return Remark.STILL_CANCELLED
        return remark or self._if_unlisted(key) or (None if any(times.values()) else Remark.NO_TIME)

    def exclude(self, leg: FlightLeg, received: Time) -> bool:
        """Cancels a leg that is no departure of this hall, and says whether it counted as one."""
        timetable = self._timetable
        key = timetable.of_leg(leg.number, leg.origin_date, leg.destination) or self._key_of_new(leg)
        if key not in timetable.schedules or not is_called(key, leg.number):
            return False
        was_cancelled = timetable.status(key).cancelled
        self._cancel(key, received)
        return not was_cancelled

    def _find(self, movement: Movement, clock: TimeOfDay) -> tuple[FlightKey, Time]:
        """Returns the departure that a movement means, and the moment of this one of its clocks."""
        schedules, delay = self._timetable.schedules, movement.delay
        keys = [
            key for key in self._timetable.on_utc_date(movement.number, movement.date) if key in schedules
        ]
        if not keys:
            moment = movement.leaving(clock)
            return self._guess(movement.number, movement.date, moment - delay), moment
        earliest = {key: schedules[key].scheduled - EARLIEST_DEPARTURE for key in keys}
        moments = {key: clock.first_from(earliest[key] + max(0, delay - DAY // 2)) for key in keys}
        # Of two departures, it is the one that the time, less the stated delay, is the least late for.
        key = min(keys, key=lambda key: (moments[key] - delay - earliest[key]) % (7 * DAY))
        return key, moments[key]

    def _if_unlisted(self, key: FlightKey) -> Remark | None:
        """Returns a remark if there is a schedule, and the flight is not in it."""
        if key in self._timetable.schedules or not self._timetable.schedules:
            return None
        return Remark.NAMESAKE if self._timetable.has_namesake(key) else Remark.UNLISTED

    def _reschedule(self, key: FlightKey, leg: FlightLeg, received: Time) -> None:
        """Tells a new schedule. Any schedule reinstates, so without `SQ` a cancellation follows it."""
        status = self._timetable.status(key)
        known, scheduled = status.schedule, leg.off_block.get(SCHEDULED)
        if reinstates := status.cancelled and leg.cancelled is False:
            scheduled = scheduled or (known.scheduled if known else _best_estimate(leg.off_block))
            if scheduled is None:
                raise Unreadable(f"{key.flight} of {key.date} is reinstated, but has no time of departure")
        if scheduled is None:
            return
        about = _about(key, f"scheduled/{scheduled}", received)
        first = FlightScheduled(**about, scheduled=scheduled, seats=leg.seats, stand=leg.stand)
        flight = structs.replace(known or first, **about, destination=leg.destination, scheduled=scheduled)
        if reinstates or known is None or _particulars(known) != _particulars(flight):
            stays_cancelled = status.cancelled and not reinstates
            self._tell(flight)
            if stays_cancelled:
                self._cancel(key, received)

    def _allocate(self, key: FlightKey, leg: FlightLeg, received: Time) -> None:
        """Tells another stand, another aircraft or another make-up belt than was known."""
        schedule, last = self._timetable.schedules.get(key), self._changes.get(key)
        stand = next((each.stand for each in (last, schedule) if each and each.stand), "")
        seats = next((each.seats for each in (last, schedule) if each and each.seats), None)
        if (leg.stand or stand, leg.seats or seats) != (stand, seats):
            about = _about(key, f"changed/{(time := _after(last, received))}", time)
            self._keep(FlightChanged(**about, stand=leg.stand or stand, seats=leg.seats or seats))
        place, planned = self._site.place(leg.belt), self._belts.get(key)
        belt = leg.belt if place in ("", STORAGE) else place
        if leg.belt and not (planned and planned.carousel == belt):
            about = _about(key, f"belt/{(time := _after(planned, received))}", time)
            self._keep(MakeupPlanned(**about, carousel=belt))

    def _keep(self, fact: Allocation | LegIdentified) -> None:
        """Remembers a stand, an aircraft, a belt or a leg's key, and keeps it for the log."""
        self.learn(fact)
        self.told.append(fact)

    def _off_block(self, key: FlightKey, leg: FlightLeg, received: Time) -> Remark | None:
        """Reads a leg's times. After a return it keeps its actual one, so only a new estimate is news."""
        times, leaving = dict(leg.off_block), self._leavings.get(key)
        actual, is_back = times.get(ACTUAL), leg.has_returned or leg.lands_at == leg.origin
        if leaving and (actual or is_back):
            times = {kind: time for kind, time in times.items() if time not in leaving.superseded}
        kind, estimated = self._standing_estimate(key, times)
        departure = self._timetable.status(key).departure
        if is_back and key not in self._returns and (actual or departure):
            gone = actual or (leaving.actual if leaving else min(departure or received, received))
            self._leavings[key] = leaving or _Leaving(gone, frozenset())
            estimated = estimated if estimated and estimated > gone else None
            return self._return(key, gone, estimated, max(gone, received), received)
        if actual and (leaving is None or leaving.actual != actual) and actual > self._returns.get(key, 0):
            return self._leave(key, actual, map(leg.off_block.get, ESTIMATES), received)
        if estimated and estimated > max(actual or 0, self._returns.get(key, 0)):
            return self._expect(key, estimated, received, f"{kind}/{estimated}")
        return None

    def _standing_estimate(self, key: FlightKey, times: dict[str, Time | None]) -> tuple[str, Time | None]:
        """Returns a leg's best estimate and its type, or the next best if it withdraws the one in force."""
        status, known = self._timetable.status(key), self._estimates.setdefault(key, {})
        withdrawn = [known.pop(kind) for kind in list(known) if kind in times and times[kind] is None]
        given = {kind: time for kind in ESTIMATES if (time := times.get(kind))}
        known |= given
        if not given and status.departure in withdrawn and key not in self._leavings:
            given = {kind: known[kind] for kind in ESTIMATES if kind in known}
            given |= {"withdrawn": status.schedule.scheduled} if status.schedule else {}
        return next(iter(given.items()), ("", None))

    def _key_of_new(self, leg: FlightLeg) -> FlightKey | None:
        """Returns a listed departure that no other leg has claimed, or else a name of its own."""
        timetable, scheduled = self._timetable, leg.off_block.get(SCHEDULED)
        if scheduled is None:
            listed = timetable.on_utc_date(leg.number, leg.origin_date)
            free = [key for key in listed if key not in timetable.legs]
            there = (key for key in free if timetable.goes_to(key, leg.destination))
            return next(there, free[0] if free else None)
        day = local(scheduled, timetable.zone).date()
        if free := [key for key in timetable.on_local_date(leg.number, day) if key not in timetable.legs]:
            return min(free, key=lambda key: abs(timetable.schedules[key].scheduled - scheduled))
        names = (FlightKey(day, f"{leg.number}/{turn}" if turn > 1 else leg.number) for turn in count(1))
        return next(key for key in names if key not in timetable.schedules and key not in timetable.legs)

    def _guess(self, number: str, utc_day: date, scheduled: Time | None) -> FlightKey:
        """Returns the key of a flight in no schedule, by the local date of its likeliest time."""
        start = utc_midnight(utc_day)
        moment = min(max(scheduled or start + DAY // 2, start), start + DAY - 1)
        return FlightKey(local(moment, self._timetable.zone).date(), number)

    def _identify(self, key: FlightKey, leg: FlightLeg, received: Time) -> None:
        """Tells what AIDX calls the departure, and each new code-share."""
        known = self._timetable.legs.get(key)
        shares = tuple(dict.fromkeys([*(known.code_shares if known else ()), *leg.code_shares]))
        shares = shares[-MAX_CODE_SHARES:]
        if known is None or shares != known.code_shares:
            about = _about(key, f"leg/{len(shares)}", received)
            identified = LegIdentified(
                **about, origin_date=leg.origin_date, destination=leg.destination, code_shares=shares
            )
            self._keep(identified)

    def _leave(
        self, key: FlightKey, actual: Time, estimates: Iterable[Time | None], received: Time
    ) -> Remark | None:
        """Tells that the flight has left its stand, unless it has returned since."""
        if actual <= self._returns.get(key, 0):
            return Remark.BEFORE_RETURN
        self._leavings[key] = _Leaving(actual, frozenset({*estimates, self._timetable.status(key).departure}))
        return self._estimate(key, actual, received, f"left/{actual}")

    def _return(
        self, key: FlightKey, mark: Time, estimated: Time | None, back: Time, received: Time
    ) -> Remark | None:
        """Tells a return. `mark` tells it from another, and `back` is when the flight was at its stand."""
        is_repeat, self._returns[key] = self._returns.get(key) == mark, mark
        if estimated:
            return self._estimate(key, estimated, received, f"returned/{mark}/{estimated}")
        assumed = back + self._site.return_stay
        if is_repeat or (self._timetable.status(key).departure or 0) >= assumed:
            return None
        return self._estimate(key, assumed, received, f"returned/{mark}") or Remark.RETURN_ASSUMED

    def _left_at(self, key: FlightKey) -> Time:
        """Returns when the flight left, or 0 if that is not the last word on it."""
        leaving = self._leavings.get(key)
        return leaving.actual if leaving and leaving.actual == self._timetable.status(key).departure else 0

    def _expect(self, key: FlightKey, estimated: Time, received: Time, what: str = "") -> Remark | None:
        """Tells an estimate, unless the flight has left or returned since that time."""
        left = self._left_at(key)
        if estimated <= max(left, self._returns.get(key, 0)):
            return Remark.OVERTAKEN
        return self._estimate(key, estimated, received, what) or (Remark.AFTER_LEAVING if left else None)

    def _estimate(self, key: FlightKey, estimated: Time, received: Time, what: str = "") -> Remark | None:
        """Tells a time of departure if it is new. `what` goes into its id."""
        status = self._timetable.status(key)
        if estimated != status.departure:
            about = _about(key, what or f"estimated/{estimated}", received)
            self._tell(FlightDelayed(**about, estimated=estimated))
        return Remark.STILL_CANCELLED if status.cancelled else None

    def _cancel(self, key: FlightKey, received: Time) -> None:
        """Tells a cancellation if it is new."""
        if not self._timetable.status(key).cancelled:
            self._tell(FlightCancelled(**_about(key, "cancelled", received)))

    def _tell(self, news: StatusNews) -> None:
        """Keeps news for the log, after the last and under a new id, as the dispatcher goes by both."""
        status = self._timetable.status(news.key)
        if last := status.latest:
            news = structs.replace(news, time=max(news.time, last.time))
            if rank(news) <= rank(last):
                news = structs.replace(news, time=last.time + 1)
            if news.id in status.news:
                news = structs.replace(news, id=f"{news.id}/again/{len(status.news)}")
        self._timetable.learn(news)
        self.told.append(news)


def _particulars(flight: FlightScheduled) -> tuple[object, ...]:
    """Returns all that a schedule says of its flight."""
    return flight.destination, flight.scheduled, flight.seats, *(getattr(flight, key) for key in TERM_KEYS)


def _best_estimate(times: dict[str, Time | None]) -> Time | None:
    """Returns the target off-block time, or else the estimated one."""
    return next(filter(None, map(times.get, ESTIMATES)), None)


def _after(last: Allocation | None, received: Time) -> Time:
    """Returns the time for news that must be seen as later than the last."""
    return max(received, last.time + 1) if last else received


def _about(key: FlightKey, what: str, time: Time) -> dict[str, Any]:
    """Returns the fields that every event about this departure has."""
    return {"id": f"{key.date}/{key.flight}/{what}", "time": time, "date": key.date, "flight": key.flight}
