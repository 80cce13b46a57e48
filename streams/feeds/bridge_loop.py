"""Runs a bridge until its feed ends or it is told to stop, and sits out the log's outages. Internal."""

import logging
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Protocol, TypeVar

import tenacity

from airport.clock import Time
from streams.feeds.bridge import Bridge, Delivery
from streams.logs.interface import LogUnavailable

QUIET_SECONDS = 0.5  # after which an MVT, which has no end mark, counts as whole
RETRY_SECONDS = 1.0

Result = TypeVar("Result")

log = logging.getLogger(__name__)


class Feed(Protocol):
    """Delivers raw messages until it has ended."""

    ended: bool

    def poll(self, wait: float) -> list[Delivery]:
        """Returns the messages that have come, after waiting up to `wait` seconds for any."""

    def commit(self) -> None:
        """Notes that all that was polled is stored, and need not be delivered again."""


def print_documents(documents: Sequence[bytes]) -> None:
    """Writes each document to standard output, on a line of its own."""
    sys.stdout.buffer.writelines(document + b"\n" for document in documents)
    sys.stdout.buffer.flush()


def run(
    bridge: Bridge, feed: Feed, send: Callable[[Sequence[bytes]], None] | None, now: Callable[[], Time]
) -> None:
    """Runs the bridge. The feed's place is committed after its events, so a crash loses nothing."""
    with _stop_signals() as stopping:
        while not (feed.ended or stopping.is_set()):
            deliveries = _patiently(stopping, partial(feed.poll, QUIET_SECONDS))
            _patiently(stopping, lambda: bridge.catch_up(now()))
            bridge.read(deliveries)
            _patiently(stopping, bridge.flush)
            _patiently(stopping, feed.commit)
            if send and (documents := _patiently(stopping, lambda: bridge.assignments(now()))):
                _patiently(stopping, partial(send, documents))


def _patiently(stopping: threading.Event, action: Callable[[], Result]) -> Result:
    """Repeats the action while the log is unavailable, until the bridge is to stop."""

    def tell(state: tenacity.RetryCallState) -> None:
        if state.attempt_number == 1 and state.outcome:
            log.warning("%s; trying again until it is back", state.outcome.exception())

    return tenacity.Retrying(
        retry=tenacity.retry_if_exception_type(LogUnavailable),
        wait=tenacity.wait_fixed(RETRY_SECONDS),
        stop=tenacity.stop_when_event_set(stopping),
        before_sleep=tell,
        reraise=True,
    )(action)


@contextmanager
def _stop_signals() -> Iterator[threading.Event]:
    """Lends an event that SIGTERM and Ctrl-C set, in place of their usual effect."""
    stopping = threading.Event()
    before = {
        each: signal.signal(each, lambda *_: stopping.set()) for each in (signal.SIGTERM, signal.SIGINT)
    }
    try:
        yield stopping
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)
