"""A flight's outcome as a source has it, and the news that is assumed to have told the hall of it."""

from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from airport.clock import MINUTE, Time, iso
from airport.day import Day, Flight, Update
from airport.files import RECEIPTS, written_by
from airport.flight_numbers import FlightNames
from airport.importing.departures import ImportedDay
from airport.layout import Airport
from airport.tables.columns import Columns
from airport.tables.reader import find_table, read_table
from airport.tables.writer import table_bytes
from airport.terms import jobs_of

COMMAND = "import"
ASSUMED_LEAD = 30 * MINUTE  # by which news comes before the close that it moves
SHORTEST_DELAY = 15 * MINUTE  # a flight that left less late had no new estimate
ACTUALS = ("flight", "departed", "status")


def assumed_updates(day: ImportedDay, airport: Airport) -> tuple[Update, ...]:
    """Returns one update for each flight that was cancelled, had an estimate, or left late."""
    updates = []
    for flight, departure in zip(day.flights, day.departures.values(), strict=True):
        is_late = departure.departed is not None and departure.departed >= flight.scheduled + SHORTEST_DELAY
        estimated = departure.estimated or (departure.departed if is_late else None)
        if departure.cancelled or estimated not in (None, flight.scheduled):
            updates.append(_told(flight, None if departure.cancelled else estimated, airport, ASSUMED_LEAD))
    return tuple(sorted(updates, key=lambda update: update.time))


def retold(day: Day, lead: int) -> Day:
    """Returns a day whose news is assumed, with each update told `lead` seconds before the close it moves."""
    flights = {flight.flight: flight for flight in day.flights}
    updates = (_told(flights[row.flight], row.estimated, day.airport, lead) for row in day.updates)
    return replace(day, updates=tuple(sorted(updates, key=lambda update: update.time)))


def news_is_assumed(folder: Path) -> bool:
    """Says whether a day's updates come from final estimates, so that their times are assumed or modelled."""
    if find_table(folder, "actuals") is None:
        return False
    updates = find_table(folder, "updates")
    return updates is None or written_by(updates, COMMAND) or not (folder / RECEIPTS).exists()


def _told(flight: Flight, estimated: Time | None, airport: Airport, lead: int) -> Update:
    """Returns the update, told `lead` seconds before the flight's earliest close, old or new."""
    first = min(flight.scheduled, estimated or flight.scheduled)
    has_terms = airport.flights or flight.closes_minutes is not None
    rules = [job.rules for job in jobs_of(airport, flight)] if has_terms else [airport.loading]
    return Update(min(own.close(first) for own in rules) - lead, flight.flight, estimated)


def actuals_file(day: ImportedDay, airport: Airport) -> bytes | None:
    """Returns the table of outcomes, if there are any. Unlike an update, none says when it was told."""
    rows = []
    for name, departure in day.departures.items():
        if departure.cancelled:
            rows.append((name, "", "cancelled"))
        for status, moment in (("estimated", departure.estimated), ("departed", departure.departed)):
            if moment is not None:
                rows.append((name, iso(moment, airport.zone), status))
    return table_bytes("actuals.csv", ACTUALS, rows) if rows else None


def read_actuals(
    folder: Path, day: date, airport: Airport, flights: FlightNames
) -> dict[str, dict[str, Any]]:
    """Returns the fields of each flight's departure that the table of outcomes gives."""
    if (path := find_table(folder, "actuals")) is None:
        return {}
    table, outcomes = Columns(read_table(path, ACTUALS)), dict[str, dict[str, Any]]()
    for index, (name, moment, status) in table.rows(
        table.values("flight", flights.find),
        table.times("departed", airport.zone, day, optional=True),
        table.values("status", str.lower),
    ):
        if status.startswith("cancel"):
            outcomes[name] = {"cancelled": True}
        elif moment is None:
            table.refuse(index, "departed: a flight that is not cancelled needs its time")
        else:
            outcomes.setdefault(name, {})["estimated" if status == "estimated" else "departed"] = moment
    for error in table.errors:
        raise error
    return outcomes
