"""`beltwise log backup`, `restore` and `trim`."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from beltwise.cli import terminal
from beltwise.cli.options.logs import DEFAULT_LOG_FILE

LogFile = Annotated[Path, Option("--log", metavar="FILE", help="The embedded log.")]


def backup(
    copy: Annotated[Path, Argument(metavar="BACKUP", help="The new file to write.")],
    log_file: LogFile = DEFAULT_LOG_FILE,
) -> None:
    """Copy the log as it stands at one moment. The service may go on running."""
    from streams.logs.sqlite_backup import back_up

    back_up(log_file, copy)
    terminal.say(f"Backed {log_file} up to {copy} ({_megabytes(copy)}).")


def restore(
    copy: Annotated[Path, Argument(metavar="BACKUP", help="A file from `beltwise log backup`.")],
    log_file: LogFile = DEFAULT_LOG_FILE,
) -> None:
    """Put a backup in the log's place, and keep the log that was there. Stop the service first."""
    from streams.logs import sqlite_backup

    kept = sqlite_backup.restore(copy, log_file)
    terminal.say(f"Restored {log_file} from {copy}." + (f" The former log is now {kept}." if kept else ""))
    terminal.say("Start `serve`, and have the hall send again all that it has sent since the backup.")


def trim(
    keep_days: Annotated[
        int, Option(metavar="N", min=0, max=36_500, help="The finished days to keep, for `export`.")
    ] = 30,
    log_file: LogFile = DEFAULT_LOG_FILE,
) -> None:
    """Delete the records of days that are in the archive. The service may go on running."""
    from beltwise.live.operations import trimming
    from streams.logs.sqlite import SqliteLog
    from streams.logs.sqlite_backup import check_intact, shrink
    from streams.topics import EVENTS

    check_intact(log_file)
    with closing(SqliteLog(log_file)) as log:
        deleted = {name: trimming.trim(log, name, keep_days) for name in log.terminals(EVENTS.name)}
    for name, count in deleted.items():
        terminal.say(
            f"{name}: deleted {count:,} records." if count else f"{name}: no archived day is old enough."
        )
    if any(deleted.values()) and not shrink(log_file):
        terminal.say("The log is in use, so the file keeps its size, and new records fill the space.")
    terminal.say(f"{log_file} has {_megabytes(log_file)}.")


def _megabytes(path: Path) -> str:
    """Returns the file's size in words."""
    return f"{path.stat().st_size / 10**6:,.1f} MB"
