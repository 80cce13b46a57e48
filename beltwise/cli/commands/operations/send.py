"""`beltwise send`."""

import sys
from contextlib import closing
from pathlib import Path
from typing import Annotated

from typer import Argument

from airport.errors import BeltwiseError
from beltwise.cli import terminal
from beltwise.cli.options import logs as log_options


def send(
    archive: log_options.Archive,
    files: Annotated[
        list[Path], Argument(metavar="FILE...", help="Native events as JSON, or - for standard input.")
    ],
    kafka: log_options.Kafka = None,
    log_file: log_options.LogFile = None,
    name: log_options.Terminal = None,
    new_terminal: log_options.NewTerminal = False,
) -> None:
    """Send native events to the log. If one of them is wrong, none is sent."""
    from airport.archive.reader import read_airport
    from airport.tables.text_file import as_text, read_text
    from airport.tables.unpacking import MAX_FILE_BYTES
    from airport.wording import counted
    from beltwise.live.operations.event_file import events_in
    from dispatcher.service.setup import Terminal
    from streams.logs.sqlite_backup import in_use
    from streams.topics import EVENTS

    airport, events = read_airport(archive), []
    for path in files:
        if str(path) != "-":
            events += events_in(read_text(path), path, airport)
        elif len(data := sys.stdin.buffer.read(MAX_FILE_BYTES + 1)) > MAX_FILE_BYTES:
            raise BeltwiseError(f"standard input has more than the limit of {MAX_FILE_BYTES:,} bytes")
        else:
            events += events_in(as_text(path := Path("standard input"), data), path, airport)
    name = name or airport.name
    hall = Terminal(name, airport, archive)
    with closing(log_options.open_served(kafka, log_file, name, new_terminal, hall=hall)) as log:
        EVENTS.publish(log, name, events)
    terminal.say(f"Sent {counted(len(events), 'event')} to {name}.")
    if kafka is None and not in_use(file := log_file or log_options.DEFAULT_LOG_FILE):
        note = f"No service has {file.absolute()} open, so nothing is read until one starts on that log."
        terminal.tell(note)
