"""Names the topics, and turns their messages into JSON on a log and back."""

from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from typing import Any, Generic, TypeVar

import msgspec

from streams.logs.interface import Log, Reader, Record
from streams.messages.base import Message
from streams.messages.events import Event
from streams.messages.notices import CheckpointPart, DeadLetter, FlightPlanned
from streams.messages.orders import Fence, Instruction, PeriodOrdered, Takeover
from streams.messages.registration import Registration

MAX_MESSAGE_BYTES = 64 * 1024

Kind = TypeVar("Kind", bound=Message)


class BadMessage(ValueError):
    """Bytes that are no message of the topic. The text gives the reason."""


class Topic(Generic[Kind]):
    """A topic's name, with the kind of message that it carries."""

    def __init__(self, name: str, kind: Any) -> None:
        self.name, self.kind = name, kind
        self._decoder: msgspec.json.Decoder[Kind] = msgspec.json.Decoder(kind)

    def decode(self, value: bytes) -> Kind:
        """Returns the message in a record's value. Raises BadMessage with the reason."""
        if len(value) > MAX_MESSAGE_BYTES:
            raise BadMessage(f"{len(value)} bytes is over the limit of {MAX_MESSAGE_BYTES}")
        try:
            return self._decoder.decode(value)
        except (msgspec.DecodeError, UnicodeDecodeError, RecursionError) as error:
            raise BadMessage(str(error)) from error

    def readable(self, records: Iterable[Record]) -> Iterator[tuple[int, Kind]]:
        """Yields the records' messages with their offsets, and passes over what is no message."""
        for offset, value in records:
            with suppress(BadMessage):
                yield offset, self.decode(value)

    def publish(self, log: Log, terminal: str, messages: Iterable[Kind]) -> None:
        """Appends the messages to the terminal's part of the topic."""
        if values := [msgspec.json.encode(message) for message in messages]:
            log.append(self.name, terminal, values)

    def drain(self, reader: Reader) -> Iterator[Kind]:
        """Yields every message up to the present end of the log."""
        while records := reader.poll():
            for record in records:
                yield self.decode(record.value)

    def sift(self, reader: Reader) -> Iterator[Kind]:
        """Yields as `drain` does, but passes over what is no message."""
        while records := reader.poll():
            yield from (message for _, message in self.readable(records))

    def tail(self, log: Log, terminal: str, records: int) -> list[Kind]:
        """Returns the messages among the last so many records."""
        start, end, _ = log.extent(self.name, terminal)
        first = end - records if end - records > start else 0
        with closing(log.reader(self.name, terminal, first)) as reader:
            return list(self.sift(reader))

    def ever_longer_tails(self, log: Log, terminal: str) -> Iterator[list[Kind]]:
        """Yields ever more of the last messages, and in the end all of them."""
        (start, end, _), records = log.extent(self.name, terminal), 32
        while records < end - start:
            yield self.tail(log, terminal, records)
            records *= 8
        if start < end:
            yield self.tail(log, terminal, records)


EVENTS: Topic[Event] = Topic("beltwise.events", Event)
ORDERS: Topic[Instruction | Takeover | PeriodOrdered] = Topic(
    "beltwise.orders", Instruction | Takeover | PeriodOrdered
)
PLANS: Topic[FlightPlanned] = Topic("beltwise.plans", FlightPlanned)
DEAD_LETTERS: Topic[DeadLetter] = Topic("beltwise.dead-letters", DeadLetter)
CHECKPOINTS: Topic[CheckpointPart | Registration] = Topic(
    "beltwise.checkpoints", CheckpointPart | Registration
)


def valid_instructions(reader: Reader, fence: Fence) -> Iterator[Instruction]:
    """Yields the orders, tasks and closings that count, up to the present end of the log."""
    for message in ORDERS.sift(reader):
        if fence.admits(message) and isinstance(message, Instruction):
            yield message
