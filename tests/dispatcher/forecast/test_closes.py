from datetime import date
from functools import cache

import numpy as np
import pytest

from airport.clock import HOUR, MINUTE
from benchmarks.calibration import record_of
from dispatcher.forecast.closes import CloseForecast
from dispatcher.forecast.history import remember
from simulator.generator.days import generate_days
from tests.builders import an_airport, at

RULES = an_airport().loading
NOON = at("12:00")
YESTERDAY = NOON - 24 * HOUR


@cache
def generated_days():
    days = generate_days(an_airport(), [date(2025, 8, day) for day in range(1, 8)], 150, seed=2)
    return [remember(day).revisions for day in days]


def on_time(departure):
    return ((0, departure),)


def creeping(departure, steps):
    """Each step of ten minutes is told five minutes before the close."""
    later = [departure + 10 * MINUTE * step for step in range(steps)]
    return (*on_time(departure), *((time - 20 * MINUTE, time + 10 * MINUTE) for time in later))


def overrun(flight, past=(), today=(), is_open=True):
    closes = CloseForecast(past, RULES).closes([flight], [is_open], today, NOON)
    assert (np.diff(closes.overrun) <= 1e-9).all() and (closes.overstay <= closes.overrun + 1e-9).all()
    return closes.overrun[0]


@pytest.mark.parametrize(("history", "most_error"), [(16, 0.025), (0, 0.04)])
def test_the_chances_come_true_as_often_as_they_say(history, most_error):
    record = record_of(generated_days(), RULES, last=3, history=history)
    assert record.error < most_error and record.skill > 0.03
    assert all(abs(chance - share) < 0.1 for count, chance, share in record.bands() if count > 200)


def test_the_past_says_how_many_flights_slip_and_for_how_long():
    past = [creeping(YESTERDAY, 4)] * 300 + [on_time(YESTERDAY)] * 700
    chances = overrun(on_time(NOON + HOUR), past)
    assert chances[[0, 7, 8]] == pytest.approx([0.3, 0.3, 0], abs=0.02)


def test_the_past_says_when_a_delay_will_be_told():
    def told(minutes):
        return (*on_time(YESTERDAY), (RULES.close(YESTERDAY) - minutes * MINUTE, YESTERDAY + HOUR))

    past = [told(50)] * 200 + [told(12)] * 300 + [on_time(YESTERDAY)] * 500
    closes = CloseForecast(past, RULES).closes([on_time(NOON + 105 * MINUTE)], [False], [], NOON)
    # The close is 18 periods away. The later news comes when the flight must have opened.
    assert closes.undelayed[0, [0, 6, 9, -1]] == pytest.approx([1, 1, 0.8, 0.8], abs=0.01)
    assert closes.overstay[0, 0] == pytest.approx(0.3, abs=0.01)


def test_a_flight_that_has_slipped_is_likelier_to_slip_again():
    assert overrun(creeping(NOON + 20 * MINUTE, 1))[0] > 2 * overrun(on_time(NOON + 30 * MINUTE))[0]


def test_a_storm_today_counts_over_a_calm_past():
    past, flight = [creeping(YESTERDAY, 1)] * 50 + [on_time(YESTERDAY)] * 950, on_time(NOON + HOUR)
    storm = [creeping(NOON - minutes * MINUTE, 2 + minutes // 10) for minutes in range(0, 120, 3)]
    calm, stormy = overrun(flight, past), overrun(flight, past, storm)
    assert calm[0] < 0.06 and stormy[0] > 0.5
    assert stormy[6] / stormy[0] > 2 * calm[6] / calm[0]


@pytest.mark.parametrize(("minutes_before_close", "least", "most"), [(25, 0.0, 0.1), (7, 0.9, 1.0)])
def test_the_surprise_is_the_share_of_slips_that_were_told_too_late(minutes_before_close, least, most):
    told = RULES.close(NOON) - minutes_before_close * MINUTE
    past = [on_time(NOON), (*on_time(NOON), (told, NOON + 30 * MINUTE))] * 100
    closes = CloseForecast(past, RULES).closes([on_time(NOON + 60 * MINUTE)], [True], [], NOON)
    assert least <= closes.surprise <= most
