"""Runs all the checks, in the order in which their faults should be mended."""

import os
import stat
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

from airport.errors import BeltwiseError
from beltwise.live.doctor.broker import check_brokers, check_topics
from beltwise.live.doctor.contents import check_contents
from beltwise.live.doctor.finding import Diagnosis, Verdict, failure, ok, warning
from beltwise.live.doctor.machine import (
    check_archive,
    check_caches,
    check_folder,
    check_licence,
    check_machine_clock,
)
from beltwise.live.serving import terminal_of
from dispatcher.service.setup import Terminal
from streams.logs.kafka.log import KafkaLog
from streams.logs.sqlite import SqliteLog
from streams.logs.sqlite_backup import check_intact
from streams.topics import ORDERS


def checkup(
    archives: Sequence[Path], name: str | None, log: KafkaLog | Path, solver: str, wall_clock: bool
) -> Iterator[Diagnosis]:
    """Yields the findings for `serve` with these arguments. No fault keeps the other parts unchecked."""
    terminals = []
    for archive in archives:
        try:
            terminals.append(terminal_of(archive, name))
            yield from check_archive(archive)
        except (BeltwiseError, OSError) as error:
            yield failure("archive", error, "name a folder with a valid airport.toml")
    if len({each.name for each in terminals}) < len(terminals):
        yield failure("archive", "two terminals have the same name", "give each its own in airport.toml")
    yield from check_caches()
    yield check_licence(solver)
    yield check_machine_clock()
    if isinstance(log, Path):
        yield from _check_file(log, terminals, wall_clock)
    else:
        yield from _check_kafka(log, terminals, wall_clock)


def _check_kafka(log: KafkaLog, terminals: Sequence[Terminal], wall_clock: bool) -> Iterator[Diagnosis]:
    """Checks the brokers, and then each terminal's topics and what they hold."""
    findings = list(check_brokers(log))
    yield from findings
    if all(each.verdict is Verdict.FAILURE for each in findings):  # no broker has answered
        return
    for terminal in terminals:
        yield from (findings := list(check_topics(log, terminal.name)))
        if all(each.verdict is not Verdict.FAILURE for each in findings):
            yield from check_contents(log, terminal, wall_clock)


def _check_file(path: Path, terminals: Sequence[Terminal], wall_clock: bool) -> Iterator[Diagnosis]:
    """Checks the embedded log, and what it holds for each terminal."""
    yield from (troubles := list(check_folder("log", path.parent)))
    if not path.exists():
        yield from [] if troubles else [ok("log", f"{path} will be created at the first start")]
        return
    try:
        check_intact(path)
        with closing(SqliteLog(path)) as log:
            log.check_writable(ORDERS.name, "")
            yield ok("log", f"{path} is intact, and can be written to")
            if os.name == "posix" and path.stat().st_mode & stat.S_IROTH:
                yield warning("log", f"all users can read {path}, which holds absences", f"chmod o= {path}*")
            for terminal in terminals:
                yield from check_contents(log, terminal, wall_clock)
    except BeltwiseError as error:
        yield failure("log", error, "check --log and the file's permissions, or use `beltwise log restore`")
