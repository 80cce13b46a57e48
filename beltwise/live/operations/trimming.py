"""Deletes from the embedded log what no restart needs any more."""

from contextlib import closing

from airport.clock import DAY, Time
from dispatcher.service.leadership.checkpoints import last_checkpoint
from streams.logs.sqlite import SqliteLog
from streams.topics import CHECKPOINTS, DEAD_LETTERS, EVENTS, ORDERS, PLANS, Kind, Topic


def trim(log: SqliteLog, terminal: str, keep_days: int) -> int:
    """Deletes what a checkpoint has replaced that is `keep_days` older than the last. Returns how much.

    A checkpoint is written once its day is in the archive, so nothing else is ever deleted.
    """
    if (last := last_checkpoint(log, terminal)) is None:
        return 0
    cut = last_checkpoint(log, terminal, lambda each: each.now <= last.now - keep_days * DAY)
    if cut is None:
        return 0
    # Checkpoints go first, so that a crash leaves none whose events are gone.
    offsets = {CHECKPOINTS.name: _first_since(log, CHECKPOINTS, terminal, cut.now)}
    offsets[PLANS.name] = _first_since(log, PLANS, terminal, cut.now)
    offsets[DEAD_LETTERS.name] = _first_since(log, DEAD_LETTERS, terminal, cut.now)
    for topic, offset, latest, identity in (
        (EVENTS.name, cut.events_offset, last.events_offset, cut.events_identity),
        (ORDERS.name, cut.orders_offset, last.orders_offset, cut.orders_identity),
    ):
        extent = log.extent(topic, terminal)
        if offset <= extent.end and identity in ("", extent.identity):  # or else it is of an earlier topic
            offsets[topic] = min(offset, latest)
    return sum(log.delete_before(topic, terminal, offset) for topic, offset in offsets.items())


def _first_since(log: SqliteLog, topic: Topic[Kind], terminal: str, moment: Time) -> int:
    """Returns the offset of the first message from this moment on, or else the topic's end."""
    with closing(log.reader(topic.name, terminal)) as reader:
        while records := reader.poll():
            for offset, message in topic.readable(records):
                if message.time >= moment:
                    return offset
    return log.end(topic.name, terminal)
