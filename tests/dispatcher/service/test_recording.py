"""The archive records all that a hall says, and the service keeps to a make-up plan that lies there."""

from dataclasses import replace

import pytest

from airport.archive.reader import read_day
from airport.archive.writer import write_airport, write_day
from airport.day import ChangeRow, MakeupRow
from beltwise.replays.lockstep import Lockstep
from dispatcher.planning.greedy import Greedy
from dispatcher.planning.teams.rule import TeamRule
from dispatcher.service.archiving.recording import recorded
from simulator.actual import play_actual
from simulator.generator.days import generate_days
from simulator.generator.sample_airport import sample_airport, with_companies
from simulator.generator.staffing import staffed
from streams.logs.memory import MemoryLog
from streams.messages.events import BagLoaded, BagScanned, MakeupPlanned, RosterChanged
from streams.topics import EVENTS
from tests.builders import DATE, a_day, an_airport, at
from tests.dispatcher.service.halls import (
    T1,
    everything,
    journal_of,
    key,
    morning,
    said,
    scheduled,
    tell,
    wait_for,
)


@pytest.mark.parametrize("crew", ["flight", "carousel"])
def test_a_day_with_companies_parts_scans_and_a_plan_is_recorded_as_it_was_played(crew, tmp_path):
    airport = with_companies(sample_airport(crew=crew))
    day = staffed(next(iter(generate_days(airport, [DATE], 16, 1))))
    first, *others = day.flights
    day = replace(
        day,
        flights=(first._replace(speed=0.5, closes_minutes=30, stand="7"), *others),
        changes=(ChangeRow(first.scheduled - 7200, first.flight, "9"),),
        makeup=(
            MakeupRow(first.flight, airport.carousels[0].id, first.scheduled - 9000, first.scheduled - 1800),
        ),
    )
    list(played := Lockstep(day, [], TeamRule() if airport.teams else Greedy(), 10, log := MemoryLog(), T1))
    write_airport(tmp_path, airport)
    again = read_day(write_day(tmp_path, recorded(played.journal.state, DATE)), actual=True)
    for table in "flights", "bags", "shifts", "makeup", "changes":
        assert set(getattr(again, table)) == set(getattr(day, table)), table
    assert len({row.company for row in again.shifts}) > 1
    assert any("#" in row.flight for row in again.loadings) and any(bag.segregation for bag in again.bags)
    scans = [each for each in everything(log, EVENTS) if isinstance(each, BagScanned | BagLoaded)]
    assert sorted(row[:4] for row in again.scans) == sorted(
        (scan.time, scan.tag, scan.flight, getattr(scan, "point", "loaded")) for scan in scans
    )
    assert play_actual(again).counts["left_bags"] == played.twin.outcome().counts["left_bags"]


def test_each_companys_counted_staff_is_recorded():
    steps = [("0:00", 2, "A"), ("0:00", 3, "B"), ("9:00", 1, "A")]
    news = [said(RosterChanged, "0:00", since=at(since), workers=n, company=name) for since, n, name in steps]
    state = journal_of([scheduled("LX1", "10:00"), *news]).state
    assert recorded(state, DATE).staff == tuple((at(since), *rest) for since, *rest in steps)


def test_it_keeps_to_the_make_up_table_of_todays_folder_until_a_feed_says_otherwise(
    serve, log, tmp_path, monkeypatch
):
    def publish(carousel):
        write_day(tmp_path, replace(day, makeup=(MakeupRow("LX1", carousel, at("8:10"), at("9:45")),)))

    def planned():
        with runtime.state() as state:
            return (job := state.job(key("LX1"))) and job.makeup and job.makeup.carousel

    monkeypatch.setattr("dispatcher.service.archiving.makeup_reader.CHECK_SECONDS", 0)
    write_airport(tmp_path, an_airport())
    day = a_day({"LX1": "10:00"})
    publish("C1")
    _, runtime = serve(archive=tmp_path)
    tell(log, *morning())
    wait_for(lambda: planned() == "C1")
    (tmp_path / str(DATE) / "makeup.csv").write_text("flight,carousel\nLX1,C2\n")
    assert "makeup.csv" in wait_for(runtime.warnings)[0].text
    publish("C2")
    wait_for(lambda: planned() == "C2" and not runtime.warnings())
    tell(log, said(MakeupPlanned, "8:01", flight="LX1", carousel="C1"))
    wait_for(lambda: planned() == "C1")
