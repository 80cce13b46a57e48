"""A flight that a curfew has stopped can fly the next morning."""

from airport.archive.reader import read_day
from airport.archive.writer import write_airport
from dispatcher.service.archiving.recording import finished_day
from streams.messages.events import FlightCancelled
from streams.messages.overrides import DelayEntered
from tests.builders import DATE, an_airport, at
from tests.dispatcher.service.halls import (
    bags,
    journal_of,
    morning,
    orders_on,
    plan_for,
    play,
    said,
    scheduled,
    tell,
    tick,
    wait_for,
)


def stopped_at(departure):
    cancelled = said(FlightCancelled, at(departure) - 3600, flight="LX9")
    return [*morning()[:1], scheduled("LX9", departure), *bags("LX9", "6:00", 40), cancelled]


def test_it_is_reinstated_and_loads_with_its_bags(serve, log, tmp_path):
    write_airport(tmp_path, an_airport())
    tell(log, *stopped_at("22:50"), tick("30:01"))
    _, runtime = serve(archive=tmp_path)
    plan_for(runtime, "30:10")
    tell(log, said(DelayEntered, "30:02", flight="LX9", by="duty", estimated=at("31:30"), reinstates=True))
    (job,) = wait_for(lambda: runtime.latest.snapshot.flights)
    assert (job.key.date, job.stored.min()) == (DATE, 40)
    play(log, runtime, "30:05")
    assert [order.flight for order in orders_on(log)] == ["LX9"]
    tell(log, tick("34:31"), tick("34:32"))
    wait_for((folder := tmp_path / str(DATE)).exists)
    assert read_day(folder).updates[-1].reinstated


def test_its_day_ends_at_noon_and_a_cancellation_by_day_keeps_none_open():
    def is_over(departure, now):
        return bool(finished_day(journal_of([*stopped_at(departure), tick(now)]).state))

    assert [is_over("22:50", "35:59"), is_over("22:50", "36:00"), is_over("12:00", "27:00")] == [
        False,
        True,
        True,
    ]
