"""Turns baggage messages into what they mean for each bag."""

from airport.clock import Time
from airport.flights import FlightKey
from streams.feeds.flight_index import FlightIndex
from streams.feeds.parsers.baggage import UNKNOWN_INBOUND, Action, BagReport, Group, Outbound
from streams.feeds.remarks import Remark
from streams.feeds.site import STORAGE, Site
from streams.feeds.tag_registry import Origin, Point, TagRegistry, origin_of


class BagNews:
    """Finds each bag's flight and place, and hands them to the registry, which tells what is new."""

    def __init__(self, timetable: FlightIndex, tags: TagRegistry, site: Site) -> None:
        self._timetable, self._tags, self._site = timetable, tags, site

    def read(self, report: BagReport) -> int:
        """Reads a message, and returns how many of its bags have no known flight."""
        lost, place = 0, self._place(report) if report.read_at or report.sent_to else None
        for group in report.groups:
            is_transfer = report.source in ("T", "") if group.inbound else report.source == "T"
            origin = origin_of("" if not is_transfer else group.inbound or UNKNOWN_INBOUND, group.codes)
            for tag, actions in _actions(report, group, place is not None).items():
                key = self._flight_of(tag, group.outbound, report.received)
                if key is None or (group.outbound is None and Action.ANNOUNCE in actions):
                    lost += bool(actions)
                    continue
                for action in actions:
                    self._do(action, key, tag, origin, report)
                if place and actions == (Action.SORT,):
                    self._tags.place(key, tag, *place, report.scanned)
        return lost

    def why_unchanged(self, report: BagReport) -> Remark:
        """Returns why a message gave no event."""
        is_placed = self._place(report) is not None
        bags = [bag for group in report.groups for bag in _actions(report, group, is_placed).items()]
        if bags and not any(actions for _, actions in bags):
            return Remark.OTHER_SCAN
        if not bags:
            return Remark.NO_TAG
        is_overtaken = self._tags.changed_after(bags[0][0], report.scanned, report.received)
        return Remark.OVERTAKEN if is_overtaken else Remark.REPEAT

    def _do(self, action: Action, key: FlightKey, tag: str, origin: Origin, report: BagReport) -> None:
        """Does one thing to one bag."""
        if action is Action.ANNOUNCE or action is Action.CHANGE:
            self._tags.announce(key, tag, origin, report.received, action is Action.CHANGE)
        elif action is Action.DELETE:
            self._tags.withdraw(key, tag, report.received)
        elif action is Action.UNLOAD:
            self._tags.unload(key, tag, report.scanned, report.received)
        elif action is Action.SORT:
            self._tags.sort(key, tag, origin, report.scanned, report.received)
        elif action is Action.LOAD:
            self._tags.load(key, tag, report.scanned, report.received)
        else:
            self._tags.place(key, tag, "left", "", report.scanned)

    def _place(self, report: BagReport) -> tuple[Point, str] | None:
        """Returns the point and the carousel of a scan. A bag that is sent to a belt is not on it yet."""
        read_at, sent_to = (name and self._site.place(name) for name in (report.read_at, report.sent_to))
        if sent_to == STORAGE:
            return "storage_in", ""
        if read_at == STORAGE:
            return "storage_out" if report.sent_to else "storage_in", ""
        return ("belt", read_at) if read_at else None

    def _flight_of(self, tag: str, leg: Outbound | None, time: Time) -> FlightKey | None:
        """Returns the departure that a `.F` element means for this tag, or with none, the tag's own."""
        if leg is None:
            return next(iter(self._tags.flights_of(tag)), None)
        keys = self._timetable.on_local_date(leg.number, leg.date, leg.destination)
        if len(keys) < 2:
            return keys[0] if keys else FlightKey(leg.date, leg.number)
        known = next((key for key in self._tags.flights_of(tag) if key in keys), None)
        return known or self._timetable.next_to_leave(keys, time)


def _actions(report: BagReport, group: Group, is_placed: bool) -> dict[str, tuple[Action, ...]]:
    """Returns what the message does to each tag. A bag that is scanned in the hall has passed the sorter."""
    actions: tuple[Action, ...] = (report.action,)
    if group.in_container:
        actions = (Action.SORT, Action.LOAD) if report.action is Action.SORT else (Action.LOAD,)
    elif report.action is Action.OTHER:
        actions = (Action.SORT,) if is_placed else ()
    of_tags = dict.fromkeys(group.tags, actions)
    for tag, status in group.statuses:
        of_tags[tag] = () if status is Action.OTHER else (status,)
    return of_tags
