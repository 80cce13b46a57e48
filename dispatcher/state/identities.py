"""Notices an event that would have no effect: one under a used id, or one that names an unknown id."""

import time
from collections.abc import Iterable
from functools import cache
from operator import attrgetter
from typing import get_args

from msgspec.structs import replace

from dispatcher.state.flight import BAG_MESSAGES
from dispatcher.state.screening import fields_of
from streams.logs.interface import Record
from streams.messages.base import Message
from streams.messages.crew import TaskRefused
from streams.messages.events import OrderRefused
from streams.messages.orders import Instruction
from streams.messages.overrides import Override, OverrideUndone

_OVERRIDES, _INSTRUCTIONS = frozenset(get_args(Override)), frozenset(get_args(Instruction))

_SUBJECT = "date", "flight", "inbound", "handler"

Identity = tuple[object, ...]


class Identities:
    """Knows each message by the identity under which the fold files it. Bags go by their tags instead."""

    def __init__(self, messages: Iterable[Message]) -> None:
        self._earliest: dict[Identity, Message] = {}
        self._waiting: list[tuple[float, Identity, Record]] = []
        for message in messages:
            self.know(message)

    def know(self, message: Message) -> None:
        """Notes a message that counts."""
        if type(message) not in BAG_MESSAGES:
            identity = _identity(message)
            if message.time < self._earliest.setdefault(identity, message).time:
                self._earliest[identity] = message

    def earlier(self, event: Message) -> Message | None:
        """Returns the message that has this event's identity and is no later, if there is one."""
        first = self._earliest.get(_identity(event))
        return first if first and first.time <= event.time else None

    def clash(self, event: Message) -> str:
        """Returns why the event can't count, if an earlier one with its identity says something else."""
        if (earlier := self.earlier(event)) is None or replace(earlier, time=event.time) == event:
            return ""
        return f"an earlier event has the id {event.id!r} and says something else: give this one its own"

    def awaits(self, event: Message, record: Record) -> bool:
        """Says whether the event names an id that is not known. It may yet come, so `settle` decides."""
        if type(event) is OverrideUndone:
            named = "override", event.override
        elif type(event) is OrderRefused or type(event) is TaskRefused:
            named = "order", event.order
        else:
            return False
        if named not in self._earliest:
            self._waiting.append((time.monotonic(), named, record))
        return named not in self._earliest

    def settle(self, before: float) -> tuple[int, list[tuple[Record, str]]]:
        """Ends the waits that began before a monotonic time. Returns how many ended well, and the others."""
        due = [(named, record) for since, named, record in self._waiting if since < before]
        del self._waiting[: len(due)]
        unknown = [
            (record, f"there is no {named[0]} with the id {named[1]!r}")
            for named, record in due
            if named not in self._earliest
        ]
        return len(due) - len(unknown), unknown


def _identity(message: Message) -> Identity:
    """Returns the id with its scope. A producer may number each kind of news, or each flight's, afresh."""
    if type(message) in _OVERRIDES:
        return "override", message.id
    if type(message) in _INSTRUCTIONS:
        return "order", message.id
    return type(message), _subject_of(type(message))(message)


@cache
def _subject_of(kind: type[Message]) -> "attrgetter[object]":
    """Returns the function that reads the id, and what it is about, from this kind of message."""
    return attrgetter("id", *fields_of(kind, _SUBJECT))
