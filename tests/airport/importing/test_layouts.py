import json
from datetime import date

import pytest

from airport.errors import InputError
from airport.importing.mapping import UnknownLayout
from airport.tables.reader import SAMPLE_ROWS

REPORT = """\
Detailed Statistics Departures
Origin Airport: Boise, ID: Boise Air Terminal (BOI)

Carrier Code,Date (MM/DD/YYYY),Flight Number,Scheduled departure time,Actual departure time,Departure delay (Minutes)
"""  # noqa: E501
LH1 = [("08-14", "LH1", "08-14T09:00+02", None)]
PLAIN = "flight,origin,scheduled\nLH1,MUC,2025-08-14 09:00\n"


@pytest.mark.parametrize(
    "table",
    [
        "FL_DATE,MKT_CARRIER,MKT_CARRIER_FL_NUM,ORIGIN,CRS_DEP_TIME,DEP_DELAY_NEW\n3/2/2024,XA,7,BOI,0630,4",
        "YEAR,MONTH,DAY,AIRLINE,FLIGHT_NUMBER,ORIGIN_AIRPORT,SCHEDULED_DEPARTURE,DEPARTURE_DELAY\n"
        "2024,3,2,XA,7,BOI,630,4",
        "FL_DATE,AIRLINE,AIRLINE_CODE,FL_NUMBER,ORIGIN,CRS_DEP_TIME,DEP_TIME\n"
        "2024-03-02,X Air,XA,7,BOI,630,634.0",
        "FlightDate,Marketing_Airline_Network,Flight_Number_Marketing_Airline,Operating_Airline ,"
        "Flight_Number_Operating_Airline,Origin,CRSDepTime,DepDelay\n2024-03-02,XB,99,XA,7,BOI,0630,4",
        "year,month,day_of_month,op_unique_carrier,op_carrier_fl_num,origin,crs_dep_time,dep_delay\n"
        "2024,3,2,XA,7.0,KBOI,630,4.0",
        REPORT + "XA,03/02/2024,0007,06:30,06:34,4\n\n SOURCE: Bureau of Transportation Statistics, 2024",
    ],
)
def test_each_layout_of_bts_gives_the_same_flight(imported, table):
    assert imported(table) == [("03-02", "XA7", "03-02T06:30-07", "03-02T06:34-07")]


@pytest.mark.parametrize(
    ("times", "outcome"),
    [
        ("07:10,00:00,0", "cancelled"),
        ("23:59,00:00,0", "cancelled"),
        ("07:10,00:00,", "cancelled"),
        ("23:50,00:00,10", "03-03T00:00-07"),
        ("23:50,24:00,10", "03-03T00:00-07"),
    ],
)
def test_a_departure_at_00_00_is_a_cancellation_unless_the_delay_agrees(imported, caplog, times, outcome):
    assert imported(f"{REPORT}XA,03/02/2024,7,{times}")[0][3] == outcome
    assert ("row 5: an actual time of 00:00" in caplog.text) == (outcome == "cancelled")


@pytest.mark.parametrize(
    "footer", ["Total,,1", "Data as of 3 March", "Page 1 of 1", "(1 row affected)", "-----"]
)
def test_a_footer_is_counted_and_left_out(gathered, footer):
    assert gathered(PLAIN + footer).account() == "1 as notes or totals"


@pytest.mark.parametrize("rest", ["LH2,MUC", "see below\nLH2,MUC,2025-08-14 10:00"])
def test_a_broken_row_is_no_footer(gathered, rest):
    with pytest.raises(InputError, match="row 3"):
        gathered(PLAIN + rest)


def test_trains_and_excluded_rows_are_counted(gathered):
    rows = ("1,A320,J", "2,TRS,J", "3,Bus,J", "4,A320,cargo")
    table = "flight,aircraft,Service,scheduled\n" + "".join(f"LH{row},2025-08-14 09:00\n" for row in rows)
    found = gathered(table, '[exclude]\nService = ["Cargo", "Ferry"]', airport="MUC")
    assert (found.departures, found.account()) == (1, "2 trains or buses, 1 excluded by the mapping")


@pytest.mark.parametrize(("origin", "named"), [("EDDM", "MUC"), ("MUC", "eddm"), ("Munich (MUC)", None)])
def test_both_codes_name_the_airport(imported, caplog, origin, named):
    assert imported(PLAIN.replace("MUC", origin), airport=named) == LH1
    assert not caplog.text


def test_no_origin_gets_a_warning_and_a_flight_to_the_airport_itself_is_left_out(gathered, caplog):
    rows = "LH1,EDDM,2025-08-14 09:00\nLH2,LIS,2025-08-14 09:00"
    found = gathered(f"flight,destination,scheduled\n{rows}", airport="MUC")
    assert "every flight is taken to leave MUC" in caplog.text
    assert (found.departures, found.account()) == (1, "1 to MUC itself")


def test_a_board_without_dates_takes_the_first_day_and_may_pass_midnight(imported, caplog):
    board = "flight,origin,scheduled\nLH1,MUC,09:00\nLH2,MUC,23:00\nLH3,MUC,00:30"
    with pytest.raises(InputError, match="give that with --from"):
        imported(board)
    assert [row[0] for row in imported(board, first=date(2025, 8, 14))] == ["08-14", "08-14", "08-15"]
    assert "the last 1 after the following midnight" in caplog.text


@pytest.mark.parametrize("day", ["2 Jan", "02JAN", "Friday, Jan 2", "2.1.", "02.01"])
def test_a_date_without_a_year_is_the_nearest_to_the_first_day(gathered, day):
    board = f"flight;origin;date;scheduled\nLH1;MUC;{day};09:00"
    with pytest.raises(InputError, match="has no year"):
        gathered(board)
    assert gathered(board, first=date(2025, 12, 31)).days()[0].date == date(2026, 1, 2)


RECORD = {"flight": "LH1", "origin": "MUC", "scheduled": "2025-08-14 09:00", "seats": None}


@pytest.mark.parametrize(
    "document",
    [
        RECORD,
        [RECORD],
        {"count": 1, "data": {"flights": [RECORD]}},
        {"arrivals": [RECORD | {"flight": "LH2"}], "departures": [RECORD]},
        {"columns": list(RECORD), "data": [list(RECORD.values())]},
        {key: {"0": value} for key, value in RECORD.items()},
        {key: [value] for key, value in RECORD.items()},
        [RECORD | {"scheduled": 1755154800}],
        [RECORD | {"scheduled": 1755154800000}],
    ],
)
def test_the_shapes_of_json(imported, document):
    assert imported(json.dumps(document, indent=1)) == LH1


def test_json_lines_name_a_bad_record(imported):
    lines = [json.dumps(RECORD | {"flight": f"LH{number}"}) for number in (1, 2)]
    assert len(imported("\r\n".join(lines))) == 2
    with pytest.raises(InputError, match="row 3: scheduled"):
        imported("\n".join([*lines, json.dumps(RECORD | {"scheduled": "soon"})]))


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (
            "FL_DATE,CARRIER,FL_NUM,ORIGIN\n2024-03-02,XA,7,BOI",
            "US BTS, but has no column 'CRS_DEP_TIME' among",
        ),
        ("YEAR,MONTH,CARRIER,FL_NUM,ORIGIN,CRS_DEP_TIME\n2024,3,XA,7,BOI,630", "no column 'DayofMonth'"),
        ("LH1,MUC,2025-08-14 09:00\nLH2,MUC,2025-08-14 10:00", "has no headings"),
        ("<!DOCTYPE html><table></table>", "is a web page without a table"),
        ("[]", "has no rows"),
        ('[{"flight": "LH1",}]', "is not JSON at line 1, column"),
        ('{"flight": "LH1", "flight": "LH2"}', "the key 'flight' twice"),
        ('{"monday": [{"a": 1}], "tuesday": [{"a": 1}]}', "several lists of records"),
        ('{"a":' * 400_000, "nests JSON deeper"),
    ],
    ids=lambda text: text[:20],
)
def test_a_refusal_names_its_cause(gathered, source, cause):
    with pytest.raises(InputError, match=cause):
        gathered(source, first=date(2024, 3, 2))


NESTED = {
    "flight_status": "cancelled",
    "arrival": {"airport": "Lisbon", "iata": "LIS", "scheduled": "2025-08-14T11:00:00+01:00"},
    "departure": {"iata": "MUC", "scheduled": "2025-08-14T09:00:00+02:00"},
    "flight": {"iata": "LH1"},
}


@pytest.mark.parametrize(
    "source",
    [
        "Flug;Ziel;Datum;Ankunft;Planzeit;Status\nLH 1;LIS;14.08.2025;11:00;09:00;annulliert",
        "Carrier,Flt No,Dir,To,STD (UTC),Remark\n"
        "LH,1,D,LIS,14/08/2025 07:00,CNL\nLH,2,A,LIS,14/08/2025 08:00,",
        json.dumps({"data": [NESTED]}),
    ],
)
def test_the_drafted_mapping_reads_an_unknown_layout(gathered, imported, drafted, source):
    with pytest.raises(UnknownLayout, match="has no column 'scheduled'"):
        gathered(source)
    mapping = drafted(source, airport="MUC")
    assert imported(source, mapping) == [(*LH1[0][:3], "cancelled")]
    assert gathered(source, mapping).days()[0].flights[0].destination == "LIS"


def test_a_cancellation_that_the_draft_did_not_see_is_not_lost(imported, drafted):
    statuses = [*["On time"] * SAMPLE_ROWS, "Cancelled", "Annulé"]
    source = "Vol,STD,Status\n" + "".join(f"LH{n},2025-08-14 09:00,{s}\n" for n, s in enumerate(statuses, 1))
    mapping = drafted(source, airport="MUC")
    assert [row[1] for row in imported(source, mapping) if row[3]] == ["LH501", "LH502"]


def test_a_mapping_holds_only_what_differs(imported):
    assert imported(PLAIN.replace("flight", "Nr"), '[columns]\nflight = "Nr"') == LH1
    assert imported(PLAIN.replace("2025-08-14", "08/14/2025"), 'date_order = "month-first"') == LH1


def test_a_column_that_matters_is_read_and_named_unless_the_mapping_declines_it(gathered, imported):
    table = "flight,origin,scheduled,status\nLH1,MUC,2025-08-14 09:00,Cancelled"
    assert "also read 'status' as cancelled" in gathered(table).remarks[0]
    assert imported(table)[0][3] == "cancelled"
    assert imported(table, '[columns]\ncancelled = ""') == LH1


def test_what_json_escapes_is_tidied_like_any_text(gathered):
    record = RECORD | {"flight": "ＬＨ\u00a01\x00", "destination": "Zu\u0308rich"}
    assert gathered(json.dumps(record)).days()[0].flights[0][:2] == ("LH1", "Zürich")


def test_a_number_without_an_airline_gets_a_warning(imported, caplog):
    table = "airline,flight,origin,scheduled\nLH.,1,MUC,2025-08-14 09:00\n,2,MUC,2025-08-14 10:00"
    assert [row[1] for row in imported(table)] == ["LH1", "2"]
    assert "row 3: the flight has a number and no airline" in caplog.text


def test_a_choice_in_a_mapping_may_be_respelt_and_a_wrong_one_lists_the_others(imported):
    assert imported(PLAIN.replace("2025-08-14", "14/08/2025"), 'date_order = "Day First"') == LH1
    with pytest.raises(InputError, match=r"date_order: .* 'dmy', only 'day-first' or 'month-first'"):
        imported(PLAIN, 'date_order = "dmy"')
