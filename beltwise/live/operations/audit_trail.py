"""Lists who ordered and who overrode what, and what became of each."""

import logging
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any, get_args
from zoneinfo import ZoneInfo

import msgspec

from airport.clock import iso
from beltwise.live.destination import unless_absent
from streams.logs.interface import Log
from streams.messages.base import Message
from streams.messages.crew import TaskRefused
from streams.messages.events import ClockSet, OrderRefused, ShadowOverride
from streams.messages.orders import Fence, Instruction, PeriodOrdered
from streams.messages.overrides import Intervention, OverrideUndone
from streams.topics import DEAD_LETTERS, EVENTS, ORDERS, Kind, Topic

COLUMNS = (
    "time",
    "by",
    "what",
    "flight",
    "date",
    "handler",
    "place",
    "from",
    "until",
    "details",
    "outcome",
    "id",
)
_MOMENTS = ("opening", "estimated")
_OPERATORS = (*get_args(Intervention), ClockSet)

log = logging.getLogger(__name__)


@dataclass
class AuditEntry:
    """One order or override, with who gave it and what is known to have become of it."""

    message: Message
    by: str
    outcomes: list[str] = field(default_factory=list)

    def row(self, zone: ZoneInfo) -> list[str]:
        """Returns the cells under COLUMNS. What has no column of its own goes into `details`."""
        fields = msgspec.structs.asdict(self.message)

        def take(*names: str) -> Any:
            return next((fields.pop(name) for name in names if fields.get(name) is not None), "")

        def when(*names: str) -> str:
            return iso(moment, zone) if (moment := take(*names)) else ""  # 0 is before the first tick

        cells = [
            when("time"),
            self.by,
            str(self.message.__struct_config__.tag),
            take("flight"),
            str(take("date")),
        ]
        cells += [take("handler"), take("carousel", "place"), when("effective", "since"), when("until")]
        details = [
            f"{name}={iso(value, zone) if name in _MOMENTS else value}"
            for name, value in fields.items()
            if name not in ("version", "id", "by", "epoch", "sequence", "url") and value not in (None, "")
        ]
        return [*cells, " ".join(details), "; ".join(self.outcomes), self.message.id]


def audit_trail(source: Log, terminal: str, zone: ZoneInfo) -> list[AuditEntry]:
    """Returns all that the log still holds, in the order of the hall's time. A repeat is listed once."""
    orders, overrides = _orders(source, terminal), dict[Message, AuditEntry]()
    given = {entry.message.id: entry for entry in reversed(orders)}
    letters = unless_absent(DEAD_LETTERS.tail, source, terminal, 2**62) or []
    set_aside, undone = {letter.offset: letter.reason for letter in letters}, dict[str, str]()
    for offset, event in _messages(EVENTS, source, terminal):
        outcomes = [f"set aside: {set_aside[offset]}"] if offset in set_aside else []
        if isinstance(event, ShadowOverride):
            event, outcomes = event.override, ["only on a shadow", *outcomes]
        if isinstance(event, OrderRefused | TaskRefused) and event.order in given:
            if (outcome := f"refused by the hall: {event.reason}") not in given[event.order].outcomes:
                given[event.order].outcomes.append(outcome)
        elif isinstance(event, _OPERATORS) and event not in overrides:
            overrides[event] = AuditEntry(event, getattr(event, "by", "") or "the hall", outcomes)
            if isinstance(event, OverrideUndone) and not outcomes:
                when = f" at {iso(event.time, zone)}" if event.time else ""  # 0 is before the first tick
                undone.setdefault(event.override, f"undone by {event.by}{when}")
    for entry in overrides.values():
        if entry.message.id in undone:
            entry.outcomes.append(undone[entry.message.id])
    return sorted([*overrides.values(), *orders], key=lambda entry: entry.message.time)


def _orders(source: Log, terminal: str) -> list[AuditEntry]:
    """Returns the entries of the orders topic, each with where its period's plan came from."""
    fence, entries, unmarked = Fence(), dict[Message, AuditEntry](), list[AuditEntry]()
    for _, message in _messages(ORDERS, source, terminal):
        counts = fence.admits(message)
        if isinstance(message, PeriodOrdered) and counts:
            for each in unmarked:
                each.outcomes.append(message.source)
            unmarked = []
        if message in entries or (isinstance(message, PeriodOrdered) and message.source != "missed"):
            continue
        void = [] if counts else ["void: a later leader had taken over"]
        entries[message] = entry = AuditEntry(message, f"Beltwise, epoch {message.epoch}", void)
        if counts and isinstance(message, Instruction):
            unmarked.append(entry)
        elif counts:  # after a takeover, the next mark is of another leader's plan
            unmarked = []
    return list(entries.values())


def _messages(topic: Topic[Kind], source: Log, terminal: str) -> Iterator[tuple[int, Kind]]:
    """Yields the messages with their offsets, up to the end as it stood at the call."""
    start, end, _ = source.extent(topic.name, terminal)
    if start:
        log.warning("the first %s records of %s are no longer on the log", f"{start:,}", topic.name)
    with closing(source.reader(topic.name, terminal, start)) as reader:
        while start < end and (records := reader.poll()):
            yield from topic.readable(records)
            start = records[-1].offset + 1
