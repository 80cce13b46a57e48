from datetime import date, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from airport.archive.reader import read_day
from airport.clock import HOUR, iso, midnight, parse_time
from airport.errors import InputError
from airport.tables.dates import read_clock

BERLIN = ZoneInfo("Europe/Berlin")


@pytest.mark.parametrize(
    "text",
    [
        *("2025-08-21T19:30:00Z", "2025-08-21 21:30", "2025-08-21 19:30:00 UTC", "2025-08-21 15:30 -0400"),
        *("2025/08/21 21:30", "21.08.2025 21:30", "21.8.25 21.30", "21. August 2025, 21:30", "20250821 2130"),
        *("21/08/2025 21:30:00", "8/21/2025 9:30 PM", "21-08-2025 21h30", "Thu, 21 Aug 2025 19:30:00 GMT"),
        *("Aug 21, 2025 9:30 p.m.", "21AUG25 2130", "45890.89583", "45890,8958333"),
    ],
)
def test_spellings_of_one_moment(text):
    assert iso(parse_time(text, BERLIN), BERLIN) == "2025-08-21T21:30:00+02:00"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("21.08.2025", "no time of day"),
        ("2025-08-21+02:00", "no time of day"),
        ("45890", "no time of day"),
        ("09:30", "not a date and time"),
        ("31.02.2025 09:30", "not a date and time"),
        ("21.08.2025 24:01", "no real time of day"),
        ("21.08.2025 09:30 EST", "no time of day such as"),
        ("03/04/2025 09:30", "could be 3 April or 4 March"),
        ("2025-10-26T02:30", "happens twice in Europe/Berlin"),
        ("30.03.2025 02:30", "does not exist in Europe/Berlin"),
    ],
)
def test_what_is_no_single_moment_is_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_time(text, BERLIN)


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("0659", 419),
        ("659", 419),
        ("659.0", 419),
        ("5", 5),
        ("2400", 1440),
        ("12:05 AM", 5),
        ("12:05:00", 725),
        ("1899-12-31 12:05:00", 725),
        ("30.12.1899 12:05:00", 725),
    ],
)
def test_times_of_day(text, minutes):
    assert read_clock(text) == timedelta(minutes=minutes)


@settings(max_examples=200, derandomize=True, deadline=None)
@given(
    st.integers(0, 4 * 10**9), st.sampled_from(["Europe/Zurich", "America/New_York", "Australia/Lord_Howe"])
)
def test_a_written_moment_reads_back(moment, zone):
    assert parse_time(iso(moment, ZoneInfo(zone)), BERLIN) == moment


@pytest.mark.parametrize(("day", "hours"), [(date(2017, 3, 26), 23), (date(2017, 10, 29), 25)])
def test_the_length_of_a_day_on_which_the_clocks_change(day, hours):
    assert midnight(day + timedelta(days=1), BERLIN) - midnight(day, BERLIN) == hours * HOUR


def staff_times(make_day, day, *stamps):
    staff = "time,workers\n" + "".join(f"{stamp},1\n" for stamp in stamps)
    return [iso(shift.time, BERLIN) for shift in read_day(make_day(day, staff=staff)).staff]


@pytest.mark.parametrize("stamp", ["03/04/2025 06:00", "04/03/2025 06:00"])
def test_the_folder_settles_day_against_month(make_day, stamp):
    assert staff_times(make_day, "2025-04-03", stamp) == ["2025-04-03T06:00:00+02:00"]


def test_another_row_settles_day_against_month(make_day):
    assert staff_times(make_day, "2025-08-21", "03/04/2025 06:00", "03/13/2025 06:00")[0][:10] == "2025-03-04"
    with pytest.raises(InputError, match=r"row 2: .*could be 3 April or 4 March"):
        staff_times(make_day, "2025-08-21", "03/04/2025 06:00")
    with pytest.raises(InputError, match=r"row 3: .*is not day-first"):
        staff_times(make_day, "2025-08-21", "13/03/2025 06:00", "03/14/2025 06:00")


def test_the_order_of_rows_settles_the_repeated_hour(make_day):
    stamps = [f"26.10.2025 {clock}" for clock in ("01:50", "02:10", "02:50", "02:05", "02:40", "03:00")]
    assert [stamp[11:16] + stamp[19:22] for stamp in staff_times(make_day, "2025-10-26", *stamps)] == [
        *("01:50+02", "02:10+02", "02:50+02", "02:05+01", "02:40+01", "03:00+01")
    ]


@pytest.mark.parametrize(
    "clocks", [("02:10", "02:50"), ("02:50", "02:30", "02:10"), ("02:50", "02:10", "01:00")]
)
def test_a_repeated_hour_that_nothing_settles_is_refused(make_day, clocks):
    with pytest.raises(InputError, match=r"row 2: .*happens twice"):
        staff_times(make_day, "2025-10-26", *(f"26.10.2025 {clock}" for clock in clocks))


@pytest.mark.parametrize("start", ["2025-08-14", "2025-08-14 09:30"])
def test_a_long_run_of_spaces_does_not_stall_the_reader(start):
    with pytest.raises(ValueError, match="time"):  # with backtracking this would take hours
        parse_time(start + " " * 90_000 + "!", ZoneInfo("UTC"))
