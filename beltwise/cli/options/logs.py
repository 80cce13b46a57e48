"""The flags that choose a log, and the one function that opens it. Internal."""

import logging
import os
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from airport.errors import BeltwiseError, InputError

if TYPE_CHECKING:
    from dispatcher.service.setup import Terminal as Hall
    from streams.logs.interface import Log
    from streams.logs.kafka.settings import KafkaSettings

DEFAULT_LOG_FILE = Path("beltwise-log.sqlite")

Archive = Annotated[
    Path, Argument(metavar="ARCHIVE", help="The folder with the terminal's airport.toml.", show_default=False)
]
Kafka = Annotated[
    str | None,
    Option(
        "--kafka",
        metavar="HOST:PORT",
        help="Use this Kafka cluster. TLS and SASL are set by the BELTWISE_KAFKA_* variables.",
    ),
]
LogFile = Annotated[
    Path | None,
    Option("--log", metavar="FILE", help=f"The embedded log, {DEFAULT_LOG_FILE} unless --kafka is given."),
]


NewTerminal = Annotated[
    bool, Option("--new-terminal", help="Write to a terminal that no `serve` has had on this log yet.")
]


def _printable(name: str | None) -> str | None:
    """Returns a terminal's name, or refuses it."""
    if name and not name.isprintable():
        raise BeltwiseError(f"--terminal can't be {name!r}: use printable characters")
    return name


Terminal = Annotated[
    str | None,
    Option(
        "--terminal",
        metavar="NAME",
        help="The terminal's name on the log, if not that in airport.toml.",
        callback=_printable,
    ),
]


def kafka_settings(servers: str) -> "KafkaSettings":
    """Returns the settings for the cluster at `servers`, with those of the environment."""
    from streams.logs.kafka.settings import KafkaSettings

    logging.getLogger("kafka").setLevel(logging.CRITICAL)  # it reports every retry; we report the outage
    return KafkaSettings.from_environment(servers, os.environ)


def check_one_log(kafka: str | None, file: Path | None) -> None:
    """Refuses flags that name two logs."""
    if kafka is not None and file is not None:
        raise BeltwiseError("give --kafka or --log, not both")


def check_one_terminal(name: str | None, archives: list[Path]) -> None:
    """Refuses one name for several terminals."""
    if name and archives[1:]:
        raise BeltwiseError("--terminal names one terminal: with several, each has its name in airport.toml")


def open_log(kafka: str | None, file: Path | None = None, create: bool = True) -> "Log":
    """Returns the log, which the caller closes. Without `create`, an absent file or topic is an error."""
    check_one_log(kafka, file)
    if kafka is not None:
        from streams.logs.kafka.log import KafkaLog

        return KafkaLog(kafka_settings(kafka), create)
    from streams.logs.sqlite import SqliteLog

    file = file or DEFAULT_LOG_FILE
    if not (create or file.is_file()):
        raise InputError(file, "there is no such log")
    return SqliteLog(file)


def open_served(
    kafka: str | None,
    file: Path | None,
    name: str,
    new_terminal: bool = False,
    real: bool = False,
    hall: "Hall | None" = None,
) -> "Log":
    """Opens the log for a producer, unless its events would reach no service, or the wrong one.

    With `real`, it refuses a simulation. With `hall`, it refuses a terminal that is another hall.
    """
    from beltwise.live.destination import check_destination, not_served

    check_one_log(kafka, file)
    if kafka is not None or (file or DEFAULT_LOG_FILE).is_file():
        with closing(open_log(kafka, file, create=False)) as log:
            check_destination(log, name, new_terminal, real, hall)
    elif not new_terminal:
        raise not_served(f"there is no log {(file or DEFAULT_LOG_FILE).absolute()}")
    return open_log(kafka, file)


@contextmanager
def replay_log(kafka: str | None) -> "Iterator[tuple[Log | None, str]]":
    """Yields a log and a terminal for one replay. On Kafka, its own name keeps it from any live hall."""
    if kafka is None:
        yield None, ""
    else:
        with closing(open_log(kafka)) as log:
            yield log, f"replay-{uuid.uuid4().hex[:12]}"
