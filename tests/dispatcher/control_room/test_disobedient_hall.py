"""A day of the running service beside a hall that disobeys, and misses scans."""

import random
from dataclasses import replace

import pytest

from airport.archive.reader import read_day
from airport.archive.writer import write_airport
from airport.crew import HandlerShift
from airport.twin_settings import Disobedience, Scans, TwinSettings
from beltwise.replays.records.fates import missed_bags, play_recorded
from simulator.generator.sample_airport import with_crew
from streams.messages.orders import PeriodOrdered
from streams.topics import ORDERS
from tests.builders import DATE, a_day, an_airport, at
from tests.dispatcher.service.halls import everything, metric
from tests.live import wait_for

UNRULY = TwinSettings(
    scans=Scans(missed=0.02), disobedience=Disobedience(late=0.033, refused=0.033, ignored=0.034, absent=0.05)
)


def a_peak(kind, people):
    """Sixteen flights leave from 9:30 to 10:45, and each one's 150 bags come over two hours."""
    rng, flights, bags = random.Random(1), {}, []
    for number in range(16):
        flights[f"LX{number}"] = f"9:{30 + 5 * number}"
        bags += [(f"7:{5 * number + rng.randrange(130)}:07", f"LX{number}", 3) for _ in range(50)]
    shifts = [HandlerShift(f"B{number}", at("6:00"), at("12:00")) for number in range(people)]
    airport = with_crew(an_airport([(4, 40)] * 4, opens_minutes=90), kind)
    return replace(a_day(flights, bags, airport=airport, staff=(), shifts=shifts), twin=UNRULY)


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "people"), [("flight", 11), ("carousel", 9)])
def test_no_period_is_missed_and_page_gauges_and_archive_have_the_twins_count(stage, tmp_path, kind, people):
    day = a_peak(kind, people)
    write_airport(tmp_path, day.airport)
    hall = stage(day, start="7:31", archive=tmp_path)
    hall.play_to("10:41")
    outcome, board = hall.twin.outcome(), hall.board()
    left, loaded = outcome.counts["left_bags"], outcome.counts["loaded_bags"]
    assert left > 100 and outcome.refusals and "missing" in {person["state"] for person in board["people"]}

    marks = [mark for mark in everything(hall.log, ORDERS) if isinstance(mark, PeriodOrdered)]
    assert [mark.effective for mark in marks] == list(range(at("7:35"), at("10:46"), 300))
    assert {mark.source for mark in marks} <= {"planned", "mended"}

    # A bag with neither a loading scan nor that of a left bag may be either.
    page = board["totals"]["left"], board["totals"]["loaded"]
    assert page == tuple(metric(hall.instance.service, name) for name in ("left_bags", "loaded_bags"))
    assert page == pytest.approx((left, loaded), abs=UNRULY.scans.missed * left + 2)

    for night in "28:00", "28:01":  # one tick alone is not believed
        hall.hall.advance(at(night))
    wait_for((folder := tmp_path / str(DATE)).exists)
    record = read_day(folder, actual=True)
    played = play_recorded(record)
    # A bag whose sorter scan was missed is dated by its next scan, and one with no scan is not there.
    assert played.counts == pytest.approx(outcome.counts, abs=UNRULY.scans.missed * left + 2)
    assert len(list(missed_bags(record, played))) == pytest.approx(left, rel=2.5 * UNRULY.scans.missed)
