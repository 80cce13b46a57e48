"""Which flight each bag is on, so that it counts once however often it is repeated, changed or moved.

A serial is used again after some days, so a booking is a tag with its flight and date. A tag that turns
up on another flight is the same bag if the two flights share a date, or if they are a day apart and the
message is a change or a scan. A flight that has left keeps its bags, but for one that it was not seen to
load and that a change or a scan moves on.
"""

from collections import defaultdict
from functools import lru_cache
from typing import Any, Literal, NamedTuple

from msgspec import Struct

from airport.clock import Time
from airport.flights import FlightKey
from streams.feeds.flight_index import FlightIndex
from streams.feeds.parsers.baggage import UNKNOWN_INBOUND
from streams.messages.events import BagAnnounced, BagLoaded, BagScanned, BagSorted, BagWithdrawn

BagEvent = BagAnnounced | BagWithdrawn | BagSorted | BagScanned | BagLoaded
Point = Literal["storage_in", "storage_out", "belt", "left"]


class Origin(NamedTuple):
    """Holds a bag's inbound, and its segregation: exception codes, `T` for a transfer, and the class."""

    inbound: str = ""
    segregation: str = ""


@lru_cache(maxsize=4096)
def origin_of(inbound: str, codes: str, earlier: str = "") -> Origin:
    """Returns a bag's origin. Where `codes` has no exception or no class, those of `earlier` stay."""
    exceptions, cabins = (
        next(filter(None, ([code for code in text.split() if fits(code)] for text in (codes, earlier))), [])
        for fits in (lambda code: len(code) > 1, lambda code: len(code) == 1 and code != "T")
    )
    return Origin(inbound, " ".join([*exceptions, *["T"] * bool(inbound), *cabins])[:200])


class TagRecord(Struct, eq=False, gc=False):
    """Holds what is known of one tag on one flight."""

    key: FlightKey
    tag: str
    origin: Origin = Origin()
    withdrawn: bool = False
    changes: int = 0  # announcements and withdrawals
    changed: Time = 0
    sorted: Time | None = None
    loaded: Time | None = None
    handled: Time = 0  # the latest scan that loaded it or took it off
    last_scan: str = ""  # the id of the last at another point

    @property
    def stands(self) -> bool:
        """Says whether the bag is on this flight now."""
        return not self.withdrawn and bool(self.changes or self.sorted or self.loaded)

    def is_newer_than(self, time: Time) -> bool:
        """Says whether it changed after `time`, allowing that each change may be stamped a second late."""
        return self.changed - self.changes > time

    def overtakes(self, scanned: Time, time: Time) -> bool:
        """Says whether it has news from after a scan, or from after the receipt of that."""
        return self.handled > scanned or self.is_newer_than(time)


class TagRegistry:
    """Remembers each tag's flights as a fold over bag events. New events gather in `told`."""

    def __init__(self, timetable: FlightIndex) -> None:
        self.told: list[BagEvent] = []
        self._timetable = timetable
        self._of_tag: dict[str, tuple[TagRecord, ...]] = {}
        self.of_flight: defaultdict[FlightKey, list[TagRecord]] = defaultdict(list)

    def learn(self, event: BagEvent) -> None:
        """Takes in an event from the log."""
        _apply(self._booking(event.key, event.tag), event)

    def forget(self, keys: set[FlightKey]) -> None:
        """Drops the bookings of these flights."""
        for key in keys:
            for booking in self.of_flight.pop(key, ()):
                if others := tuple(other for other in self._of_tag.pop(booking.tag) if other is not booking):
                    self._of_tag[booking.tag] = others

    def flights_of(self, tag: str) -> list[FlightKey]:
        """Returns the flights that the tag is or was on. The first is where it is now."""
        bookings = self._of_tag.get(tag, ())
        return [each.key for each in sorted(bookings, key=lambda b: (b.stands, b.changed), reverse=True)]

    def changed_after(self, tag: str, scanned: Time, time: Time) -> bool:
        """Says whether the tag has news from after a scan, or from after `time`."""
        return any(booking.overtakes(scanned, time) for booking in self._of_tag.get(tag, ()))

    def announce(self, key: FlightKey, tag: str, origin: Origin, time: Time, is_change: bool) -> None:
        """Puts the bag on the flight. What a change leaves out of the bag's origin stays as it was."""
        inbound, segregation = origin
        if tag not in self._of_tag:  # as nearly always, so it has a short way
            booking, (day, flight) = TagRecord(key, tag, origin, changes=1, changed=time), key
            self._of_tag[tag] = (booking,)
            self.of_flight[key].append(booking)
            name = f"{_prefix(key)}/{tag}/announced/1"
            self.told.append(
                BagAnnounced(
                    id=name,
                    time=time,
                    date=day,
                    flight=flight,
                    tag=tag,
                    inbound=inbound,
                    segregation=segregation,
                )
            )
            return
        booking = self._booking(key, tag)
        earlier = self._elsewhere(booking, time, days=int(is_change))
        if booking.is_newer_than(time) or any(other.is_newer_than(time) for other in earlier):
            return
        known = [each.origin for each in (booking, *earlier)]
        if inbound in ("", UNKNOWN_INBOUND) and (is_change or inbound):
            inbound = next((each.inbound for each in known if each.inbound), inbound)
        before = next((each.segregation for each in known if each.segregation and is_change), "")
        origin = origin_of(inbound, segregation, before)
        if booking.withdrawn or not booking.changes or booking.origin != origin:
            self._move(earlier, booking, origin, time)

    def withdraw(self, key: FlightKey, tag: str, time: Time) -> None:
        """Takes the bag off the flight."""
        booking = self._booking(key, tag)
        if not (booking.withdrawn or booking.is_newer_than(time)):
            self._tell(booking, BagWithdrawn(**_change(booking, "withdrawn", time)))

    def sort(self, key: FlightKey, tag: str, origin: Origin, scanned: Time, time: Time) -> None:
        """Notes a scan at the sorter, which moves the bag here from any other flight."""
        booking = self._booking(key, tag)
        earlier = self._elsewhere(booking, time, days=1)
        is_back = booking.sorted is not None and scanned > booking.changed
        if earlier and ((booking.withdrawn and not is_back) or earlier[0].overtakes(scanned, time)):
            booking = earlier[0]  # the sorter had not heard of the move
        elif earlier:
            self._move(earlier, booking, earlier[0].origin, time)
        self._scan(booking, scanned, booking.origin if any(booking.origin) else origin)

    def load(self, key: FlightKey, tag: str, scanned: Time, time: Time) -> None:
        """Notes a scan at loading. A bag that is loaded travels, whatever was said of it before."""
        booking = self._booking(key, tag)
        earlier = self._elsewhere(booking, time, days=1)
        if booking.handled > scanned or any(other.overtakes(scanned, time) for other in earlier):
            return
        booking.handled = scanned
        is_repeat = booking.loaded is not None and scanned <= booking.loaded
        if (earlier or booking.withdrawn) and not (is_repeat or booking.is_newer_than(time)):
            self._move(earlier, booking, (earlier[0] if earlier else booking).origin, time)
        self._load(booking, scanned)

    def unload(self, key: FlightKey, tag: str, scanned: Time, time: Time) -> None:
        """Notes a scan that takes the bag off the flight, unless it has been loaded since."""
        if (booking := self._booking(key, tag)).handled <= scanned:
            booking.handled = scanned
            self.withdraw(key, tag, time)

    def place(self, key: FlightKey, tag: str, point: Point, carousel: str, scanned: Time) -> None:
        """Notes a scan in storage, on a belt or of a bag left behind, for the flight that it is on now."""
        booking = self._booking(key, tag)
        booking = next(iter(self._elsewhere(booking, scanned, days=1)), booking)
        about = _about(booking, f"{point}/{scanned}", scanned)
        if about["id"] != booking.last_scan:
            self._tell(booking, BagScanned(**about, point=point, carousel=carousel))

    def rehome(self, stray: TagRecord, key: FlightKey) -> None:
        """Moves a bag whose flight was named before its schedule or its code-shares were known."""
        if not stray.stands:
            return
        booking, time = self._booking(key, stray.tag), stray.changed or stray.sorted or stray.loaded or 0
        if booking.changes:  # it was announced under both numbers
            self.withdraw(stray.key, stray.tag, time)
        else:
            self._move([stray], booking, stray.origin, time)
        if stray.sorted is not None:
            self._scan(booking, stray.sorted, stray.origin)
        if stray.loaded is not None:
            self._load(booking, stray.loaded)

    def _booking(self, key: FlightKey, tag: str) -> TagRecord:
        """Returns the tag's booking on this flight, which is blank if it is new."""
        bookings = self._of_tag.get(tag, ())
        for booking in bookings:
            if booking.key == key:
                return booking
        booking = TagRecord(key, tag)
        self._of_tag[tag] = (*bookings, booking)
        self.of_flight[key].append(booking)
        return booking

    def _elsewhere(self, booking: TagRecord, time: Time, days: int) -> list[TagRecord]:
        """Returns where the same bag stands on other flights."""
        if booking.stands:
            return []
        return [
            other
            for other in self._of_tag[booking.tag]
            if other.stands
            and abs((other.key.date - booking.key.date).days) <= days
            and ((days and other.loaded is None) or not self._timetable.has_left(other.key, time))
        ]

    def _move(self, earlier: list[TagRecord], booking: TagRecord, origin: Origin, time: Time) -> None:
        """Withdraws the bag from the flights on which it stood, and announces it on this one."""
        for other in earlier:
            self.withdraw(other.key, other.tag, time)
        self._tell(booking, BagAnnounced(**_change(booking, "announced", time), **origin._asdict()))
        for other in earlier:
            if other.sorted is not None:  # it is in the hall already
                self._scan(booking, max(time, other.sorted), origin)

    def _scan(self, booking: TagRecord, time: Time, origin: Origin) -> None:
        """Tells the first scan at the sorter."""
        if booking.sorted is None:
            self._tell(booking, BagSorted(**_about(booking, "sorted", time), **origin._asdict()))

    def _load(self, booking: TagRecord, time: Time) -> None:
        """Tells the first scan at loading."""
        if booking.loaded is None:
            self._tell(booking, BagLoaded(**_about(booking, "loaded", time)))

    def _tell(self, booking: TagRecord, event: BagEvent) -> None:
        """Remembers a new event, and keeps it for the log."""
        _apply(booking, event)
        self.told.append(event)


@lru_cache(maxsize=4096)
def _prefix(key: FlightKey) -> str:
    """Returns how the ids of a flight's events begin."""
    return f"{key.date}/{key.flight}"


def _about(booking: TagRecord, what: str, time: Time) -> dict[str, Any]:
    """Returns the fields that every event about this bag has."""
    key, tag = booking.key, booking.tag
    return {
        "id": f"{_prefix(key)}/{tag}/{what}",
        "time": time,
        "date": key.date,
        "flight": key.flight,
        "tag": tag,
    }


def _change(booking: TagRecord, verb: str, time: Time) -> dict[str, Any]:
    """Returns the fields of a change. The dispatcher orders those by time, so no two share a second."""
    return _about(booking, f"{verb}/{booking.changes + 1}", max(time, booking.changed + 1))


def _apply(booking: TagRecord, event: BagEvent) -> None:
    """Folds one event into the booking."""
    if isinstance(event, BagSorted):
        booking.sorted = booking.sorted or event.time
        if not any(booking.origin):
            booking.origin = Origin(event.inbound, event.segregation)
    elif isinstance(event, BagScanned):
        booking.last_scan = event.id
    elif isinstance(event, BagLoaded):
        booking.loaded, booking.handled = booking.loaded or event.time, max(booking.handled, event.time)
    elif event.time > booking.changed:
        booking.changed, booking.changes = event.time, booking.changes + 1
        booking.withdrawn = isinstance(event, BagWithdrawn)
        if isinstance(event, BagAnnounced):
            booking.origin = Origin(event.inbound, event.segregation)
