"""Finds the warnings that are about the service and its feeds, and so are not in the hall's state."""

from collections.abc import Iterator

from airport.clock import HOUR
from airport.wording import counted
from dispatcher.service.leadership.fitness import lacks_reports
from dispatcher.state.journal import Journal
from dispatcher.state.warnings import HallWarning, WarningKind
from streams.messages.feed import FaultKind

NO_REPORTS = (
    "Flights have closed, but the hall has never said what it does with one, so a shadow takes every bag "
    "for left. Have it send loading_reported."
)
MACHINE_CLOCK = "Time runs on from the clock's setting, as the hall's own clock is off. Have that put right."
# A lost message may be a delay that matters for the rest of the day.
FAULTS: dict[FaultKind, tuple[WarningKind, int, str]] = {
    "lost": ("feed_lost", 6 * HOUR, "Lost before Beltwise could read them"),
    "bad": ("feed_bad", HOUR, "Could not be read"),
    "doubt": ("feed_doubt", HOUR, "In need of a look"),
}


def service_warnings(journal: Journal, shadow: bool) -> Iterator[HallWarning]:
    """Yields the warnings that hold now. Hold the journal's lock."""
    for fault_kind, (kind, shown_for, fate) in FAULTS.items():
        since = journal.state.now - shown_for
        if faults := [it for it in journal.faults.values() if it.kind == fault_kind and it.time > since]:
            count, at_least = sum(it.messages or 1 for it in faults), not all(it.messages for it in faults)
            messages = "at least " * at_least + counted(count, "message")
            latest = faults[-1].reason[:200].rstrip(".")
            yield HallWarning(kind, f"{fate}: {messages}. Check for delays by hand. The latest: {latest}.")
    if shadow and lacks_reports(journal.state):
        yield HallWarning("no_reports", NO_REPORTS)
    if journal.ticks.state.runs_on:
        yield HallWarning("machine_clock", MACHINE_CLOCK)
