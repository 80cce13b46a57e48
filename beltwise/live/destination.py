"""Checks that a producer's events will reach the service that they are meant for, and no other."""

from collections.abc import Callable
from typing import TypeVar

from airport.errors import BeltwiseError
from dispatcher.service.registry import OtherHall, check_hall, check_real, registration_of
from dispatcher.service.setup import Terminal
from streams.logs.interface import Log, LogUnavailable
from streams.topics import CHECKPOINTS, ORDERS

SHOWN_TERMINALS = 10

Answer = TypeVar("Answer")


def not_served(cause: str) -> BeltwiseError:
    """Returns the error for events that nobody would read."""
    return BeltwiseError(
        f"{cause}, so nothing is sent: give the --log or --kafka and the --terminal of `serve`, "
        "and start that first. To write before its first start, give --new-terminal"
    )


def check_destination(log: Log, name: str, new_terminal: bool, real: bool, hall: Terminal | None) -> None:
    """Raises an error unless a service has had this terminal, and it is the hall that the producer means."""
    # A service that does not register, as of an earlier release, has still left takeovers or checkpoints.
    topics = CHECKPOINTS.name, ORDERS.name
    if not (new_terminal or any(unless_absent(log.end, topic, name) for topic in topics)):
        others = sorted({each for topic in topics for each in log.terminals(topic)} - {name})
        served = f" (it has {', '.join(map(repr, others[:SHOWN_TERMINALS]))})" if others else ""
        raise not_served(f"no service has had the terminal {name!r} on this log{served}")
    if hall:
        check_hall(unless_absent(registration_of, log, name), hall)
    if real:
        unless_absent(check_real, log, name, "takes no real feed")


def unless_absent(ask: Callable[..., Answer], *arguments: object) -> Answer | None:
    """Returns the answer, or None if Kafka does not have the topic yet."""
    try:
        return ask(*arguments)
    except (LogUnavailable, OtherHall):
        raise
    except BeltwiseError:
        return None
