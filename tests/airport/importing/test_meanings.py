"""A guess holds only if the cells bear it out, and no column that changes a row's meaning is ignored."""

import io
import json
from contextlib import nullcontext
from datetime import date, datetime, timedelta

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from airport.errors import InputError
from airport.importing import meanings
from airport.importing.scan_words import by_words
from airport.importing.sources import Request, Sources, gather
from airport.tables.mapping import NeedsMapping

AT = "2025-08-14 09:00"


@pytest.fixture
def by_draft(gathered, drafted):
    """Imports with the unchanged draft, and returns the departures by name."""

    def by_draft(source, **options):
        options = {"airport": "MUC"} | options
        found = gathered(source, drafted(source, **options), **options)
        return {name: d for day in found.days() for name, d in day.departures.items()}

    return by_draft


@pytest.mark.parametrize(
    "source",
    [
        f"flightName,mainFlight,STD\nXB71,XA1,{AT}\nXA1,XA1,{AT}",
        f"Flight,STD,Operated as\nXA1,{AT},\nXB71,{AT},XA 001",
        f"Flight,STD,Codeshare\nXA1,{AT},N\nXB71,{AT},Y",
        f"Flight,STD,codeshareStatus\nXA1,{AT},IsOperator\nXB71,{AT},IsCodeshared",
        f"Flight,STD,Codeshares\nXA1,{AT},XB71",
        f"flight_iata,dep_time,cs_flight_iata\nXB71,{AT},xa1\nXA1,{AT},",
        f"Carrier,Flight,STD,Operating Flight\nXB,71,{AT},1\nXA,1,{AT},1",
        f"Flight,STD,Operating Flight\nXA1,{AT},XR5\nXB71,{AT},XR5",
        f"Flight,STD,OpCar\nXB71,{AT},N\nXA1,{AT},O",
        f"Flight,STD,To,Gate\nXA1,{AT},LIS,G1\nXB71,{AT},LIS,G1",
        f"Flight,STD\nXA1 / XB71,{AT}",
        f"Flight,STD,Remarks\nXB71,{AT},Operated by XA 1\nXA1,{AT},",
        f"Carrier,Flight,OpCarrier,STD,To\nXB,71,XA,{AT},LIS\nXA,1,XA,{AT},LIS",
        f"Carrier,Flight,Operating Airline,STD,To\nXA,1,XW,{AT},LIS",
        f"Flight,STD,Codeshares\nXB71,{AT},\nXA1,{AT},XB71 XC91",
        f"Flight,STD,To,Partner flights\nXA1,{AT},LIS,AA7/AB7\nAA7,{AT},LIS,XA1\nAB7,{AT},LIS,XA1",
        f"Flight,STD,Kind\nXB71,{AT},Codeshare\nXA1,{AT},Operating",
        f"Flight,STD,ST\nXA1,{AT},J\nXF9,{AT},F",
        f"Flight,STD,Load\nXA1,{AT},PAX\nXF9,{AT},CGO\nXA90,{AT},POS",
        f"Flight,STD,Route\nXA1,{AT},MUC-OSL\nXA2,{AT},OSL-MUC",
        f"carrier,fltno,depapt,arrapt,std,stops,opcar\nXA,1,MUC,FNC,{AT},1,O\nXA,1,MUC,LIS,{AT},0,O\n"
        f"XB,71,MUC,LIS,{AT},0,N\nXA,2,LIS,MUC,{AT},0,O",
        "Flight,STD,Time Mode\nXA1,2025-08-14 07:00,U",
        "Flight,Date,STD\nXA1,2025-08-13,33:00",
        json.dumps({"flights": [{"no": "XA1", "std": "/Date(1755154800000)/"}], "airports": [{"now": AT}]}),
        f"Callsign,EOBT\nXA1,{AT}",
        "Date,Flight,From,STA,Flight,To,STD\n2025-08-14,XA2,LIS,07:10,XA1,OSL,09:00",
        "Date,Flight,Route,STA,STD\n2025-08-14,XA2/1,LIS-MUC-OSL,07:10,09:00",
        "Date,Flight,STA,STD\n2025-08-14,XA1/XB71,11:10,09:00",
        "Flight,Date,STD,AM/PM\nXA1,2025-08-14,9:00,AM",
        "Flight,STD,Eff,Dis,Days\nXA1,09:00,2025-08-12,2025-08-17,4",
        "<h1>Departures 14.08.2025</h1><table><tr><th>Flight<th>STD<tr><td>XA1<td>09:00</table>",
        f'<b><arrivals><f no="XA2" time="{AT}"/><f no="XA4" time="{AT}"/></arrivals>'
        f'<departures><f no="XA1" time="{AT}"/></departures></b>',
        "Flight,Date,STA,STD\nXA1,2025-08-14,,09:00\nXA2,2025-08-14,10:00,",
        "Departures (all times UTC)\nFlight,Date,STD\nXA1,2025-08-14,07:00",
        "Departures at 06:00 UTC\nFlight,Date,STD\nXA1,2025-08-14,09:00",
        "Flight,Date,STD\nXA1,2025-08-14,0700Z",
        "Flight,STD,Period,Day\nXA1,09:00,11AUG25-17AUG25,4",
        "Flight,STD,Period,Days\nXA1,09:00,2025-08-13 - 2025-08-14,1..4...",
        '<all><day date="2025-08-14"><f no="XA1" std="09:00"/><f no="XA 1" std="09:00"/></day></all>',
        json.dumps({"fields": [{"id": "flight"}, {"id": "std"}], "records": [["XA1", AT]]}),
        f"Flight,STD,Reg\nXA1,{AT},D-AXAA\nXB71,{AT},D-AXAA",
        f"Flight,STD,service_type\nXA1,{AT},J\nXF9,{AT},F\nXA90,{AT},P",
        f"Flight,STD,Service\nXA1,{AT},P",
        f"Flight,STD,Nature\nXA1,{AT},Passenger\nXF9,{AT},All-Cargo\nXA90,{AT},Ferry",
        f"Flight,STD,cargo\nXA1,{AT},false\nXF9,{AT},true",
        f"Flight,STD,Type\nXA1,{AT},320\nXF9,{AT},B767-300F\nXF8,{AT},73Y",
        f"Flight,STD,A/D\nXA1,{AT},D\nXA2,{AT},A",
        f"Flight,STD,arrival\nXA1,{AT},false\nXA2,{AT},true",
        f"Flight,STD,To\nXA1,{AT},LIS\nXA2,{AT},MUC",
        f"Flight,STD,prefixIATA,Terminal\nXA1,{AT},CX,A",
        f"Flight No,STD,Status\nXA1,{AT},Scheduled",
        "Carrier,Flight,Orig,Dest,Date,Dep Time,Arr Time\nXA,1,MUC,LIS,2025-08-14,0900,1100",
        "Date,A.Flt,STA,Orig,D.Flt,STD,Dest\n2025-08-14,XA2,07:30,LIS,XA1,09:00,OPO\n2025-08-14,XA4,22:00,LIS,,,",
        "Date,Arr Flight,STA,Origin,Dep Flight,STD\n2025-08-13,XA2,22:30,LIS,XA1,09:00",
        "Flight,STD UTC,ATD\nXA1,2025-08-14 07:00,",
        '<f><l><x no="XA1" dir="D"><std>2025-08-14T07:00Z</std></x><x no="XA2" dir="A"><std/></x></l></f>',
        json.dumps(
            [{"date": "2025-08-14", "list": [{"time": "09:00", "flight": [{"no": "XA 1"}, {"no": "XB 71"}]}]}]
        ),
        json.dumps({"result": {"fields": [{"id": "flight"}], "records": [{"flight": "XA1", "std": AT}]}}),
    ],
    ids=lambda source: source[:40],
)
def test_only_the_operating_passenger_departure_flies(by_draft, source):
    found = by_draft(source)
    assert [(name, d.scheduled, d.cancelled) for name, d in found.items()] == [("XA1", 1_755_154_800, False)]


def test_the_draft_lists_every_status_with_its_meaning(by_draft, drafted):
    rows = (("ACT", "Departed"), ("CAN", "Cancelled"), ("DEL", "Deleted"), ("ODD", "Towing"))
    source = "Flight,STD,legStatus,legStatusText\n" + "".join(
        f"XA{n},{AT},{a},{b}\n" for n, (a, b) in enumerate(rows)
    )
    assert [name for name, d in by_draft(source).items() if d.cancelled] == ["XA1", "XA2"]
    assert 'flying_values=["Departed","Towing",]' in "".join(drafted(source).split())


def test_a_flight_that_takes_a_cancelled_ones_aircraft_flies_and_twins_are_pointed_out(gathered):
    rows = ("XA1,D-AXAA,1", "XA9001,D-AXAA,0", "XB2,D-AXBB,0")
    found = gathered(
        "origin,destination,scheduled,flight,tail,cancelled\n"
        + "\n".join(f"MUC,LIS,{AT},{row}" for row in rows)
    )
    assert found.departures == 3 and "several flights leave for one place at once" in " ".join(found.remarks)


def test_a_flight_level_is_no_flight_number(drafted):
    source = "ADEP,FILED OFF BLOCK TIME,AC Operator,Requested FL\nEDDM,14-08-2025 05:00,XAA,360"
    assert "no column looks like a flight number" in drafted(source)


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("seats_business,seats_coach,seats_first", "12,108,"),
        ("First,Business,Economy", "0,12,108"),
        ("Config", "C12Y108"),
        ("Config", "12C/108Y"),
        ("seats_bus,seats_eco", "12,108"),
        ("FstSeats,BusSeats,EcoSeats,TotalSeats", "4,8,108,120"),
        ("Seats Sold,Seats Available,Capacity", "100,20,120"),
        ("Seats J,Seats Y,Seats", "1,2,120"),
    ],
)
def test_seats_are_those_of_all_cabins(by_draft, headings, cells):
    assert by_draft(f"Flight,STD,{headings}\nXA1,{AT},{cells}")["XA1"].seats == 120


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("dep_delay,ATD", "1200,09:20"),
        ("delay,ATD", "20,09:20"),
        ("Delay (s)", "1200"),
        ("Delay", "0:20"),
        ("Delay", "PT20M"),
        ("Delay", "0h 20 min"),
        ("Status", "Departed 09:20"),
        ("lateDelay,ATD", "1200000,09:20"),
    ],
)
def test_the_unit_of_a_delay_is_what_the_times_show(by_draft, headings, cells):
    departure = by_draft(f"Flight,STD,{headings}\nXA1,{AT},{cells}")["XA1"]
    assert departure.departed - departure.scheduled == 1200


def test_a_boards_status_may_have_the_estimate(by_draft):
    found = by_draft(f"Flight,STD,Status\nXA1,{AT},Delayed to 09:20\nXA2,{AT},Gate closes 08:40")
    assert (found["XA1"].estimated - found["XA1"].scheduled, found["XA2"].estimated) == (1200, None)


def test_delays_that_the_actual_times_do_not_bear_out_are_not_read(imported):
    table = f"flight,origin,scheduled,delay,actual\nXA1,MUC,{AT},93,09:20\nXA2,MUC,{AT},41,09:50"
    assert [row[3] for row in imported(table)] == ["08-14T09:20+02", "08-14T09:50+02"]


def test_each_of_a_days_nested_departures_is_read_beside_its_arrivals(by_draft):
    lists = {"arrivals": ["XA2"], "departures": ["XA1", "XA3"]}
    day = {name: [{"flight": flight, "time": "09:00"} for flight in own] for name, own in lists.items()}
    assert list(by_draft(json.dumps([{"date": "2025-08-14"} | day]))) == ["XA1", "XA3"]


def test_a_date_that_is_merged_over_its_rows_holds_for_them_and_a_mere_gap_does_not(imported):
    table = "flight,origin,date,scheduled\nXA1,MUC,2025-08-14,09:00\nXA2,MUC,,10:00\nXA3,MUC,{},11:00"
    assert [row[0] for row in imported(table.format("2025-08-15"))] == ["08-14", "08-14", "08-15"]
    with pytest.raises(InputError, match=r"row 3: .* has no date"):
        imported(table.format("2025-08-14"))


def test_a_period_may_lack_its_years_but_not_days_that_can_be_read(imported, drafted):
    source = "Flight,STD,Period,Days\nXA1,09:00,30DEC-04JAN,{}"
    mapping, first = drafted(source.format("Sat-Tue"), airport="MUC"), date(2025, 12, 1)
    days = [row[0] for row in imported(source.format("Sat-Tue"), mapping, first=first)]
    assert days == ["12-30", "01-03", "01-04"]
    with pytest.raises(InputError, match="are not days of operation"):
        imported(odd := source.format("S-----S"), drafted(odd, airport="MUC"), first=first)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.integers(0, 6), st.integers(2, 7), st.sampled_from(["{}-{}", "{} to {}", "{} – {}"]))
def test_a_span_of_weekdays_may_pass_the_weekend(first, length, spelling):
    days = [date(2025, 8, 11 + first + step) for step in range(length)]
    assert meanings.weekdays([spelling.format(f"{days[0]:%a}", f"{days[-1]:%A}")]) == set(
        map(date.isoweekday, days)
    )


def test_an_offset_that_a_column_in_utc_contradicts_stops_the_import(imported):
    table = "flight,origin,scheduled,scheduled_utc\nXA1,MUC,2025-08-14T09:00Z,2025-08-14T07:00Z"
    with pytest.raises(NeedsMapping, match="seems to have local clocks"):
        imported(table)
    assert imported(table, "ignore_offsets = true")[0][2] == "08-14T09:00+02"


@pytest.mark.parametrize(
    ("heading", "cell"), [("Except", "2025-08-11"), ("Frequency Rate", "2"), ("Day Offset", "1")]
)
def test_a_column_that_changes_the_days_is_ignored_only_on_request(imported, drafted, heading, cell):
    source = PERIODS.format(f"Days,{heading}", f"1,{cell}")
    with pytest.raises(NeedsMapping, match=f"'{heading}' seems to change the days"):
        imported(source, mapping := drafted(source, airport="MUC"))
    assert len(imported(source, mapping.replace(f'qualifier = "{heading}"', 'qualifier = ""'))) == 2


def test_delays_that_look_like_seconds_are_asked_about(imported):
    table = f"flight,origin,scheduled,delay\nXA1,MUC,{AT},1200"
    with pytest.raises(NeedsMapping, match="looks like seconds"):
        imported(table)
    assert imported(table, 'delay_unit = "seconds"')[0][3] == "08-14T09:20+02"


PERIODS = "Flight,Dep Time,Eff Date,Disc Date,{}\nXA1,0715,2025-08-04,2025-08-17,{}"


@pytest.mark.parametrize(
    ("headings", "cells"),
    [("Op Days", "1.3.5.."), ("Frequency", "Mon Wed Fri"), ("Mon,Tue,Wed,Thu,Fri,Sat,Sun", "Y,,Y,,Y,N,N")],
)
def test_a_period_gives_a_flight_on_each_of_its_days_or_is_refused(imported, drafted, headings, cells):
    source = PERIODS.format(headings, cells)
    with pytest.raises(NeedsMapping, match=r"'Disc Date' and '\w+.*' would not be read"):
        imported(source, '[columns]\nscheduled = "Dep Time"\ndate = "Eff Date"', airport="MUC")
    days = [row[0] for row in imported(source, drafted(source, airport="MUC"), last=date(2025, 8, 13))]
    assert days == ["08-04", "08-06", "08-08", "08-11", "08-13"]


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.sets(st.integers(1, 7), min_size=1, max_size=6))
def test_every_spelling_of_weekdays_gives_the_same_days(days):
    week, names = range(1, 8), ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
    for text in (
        "".join(str(day) if day in days else "." for day in week),
        "".join(str(int(day in days)) for day in week),
        "".join("MTWTFSS"[day - 1] if day in days else "-" for day in week),
        ", ".join(names[day - 1] for day in sorted(days)),
        "X" + "".join(str(day) for day in week if day not in days),
    ):
        assert meanings.weekdays([text]) == days


def test_an_offset_that_a_date_contradicts_stops_the_import(imported, drafted):
    record = {"flight_date": "2025-08-14", "flight": "XA1"}
    source = json.dumps(
        [record | {"departure": {"timezone": "Asia/Singapore", "scheduled": "2025-08-14T21:45+00:00"}}]
    )
    mapping = drafted(source, airport="SIN")
    with pytest.raises(NeedsMapping, match=r"conflicts with 'departure\.timezone'"):
        imported(source, mapping)
    assert imported(source, mapping.replace("# ignore_offsets", "ignore_offsets"))[0][2] == "08-14T21:45+08"


def test_times_without_an_offset_are_said_to_be_taken_as_local(gathered, drafted):
    assert "set utc = true" in gathered(f"flight,origin,scheduled\nXA1,MUC,{AT}").remarks[0]
    assert "# utc = true" in drafted(f"Flight,STD\nXA1,{AT}")


@pytest.mark.parametrize("cell", ['"XA1\nXA2"', "<b>XA1</b>", "XA\x1b1", "XA&nbsp;1", "#REF!", "#N/A"])
def test_a_flight_cell_with_more_than_a_name_is_named(gathered, cell):
    with pytest.raises(InputError, match="row 2: flight: "):
        gathered(f"flight,origin,scheduled\n{cell},MUC,{AT}")


def test_a_schedule_message_is_named_as_one(gathered):
    with pytest.raises(InputError, match=r"schedule message \(SSM"):
        gathered("SSM\r\nUTC\r\n01AUG00001E001\r\nNEW\r\nXA101\r\n", airport="MUC")


def test_an_encoding_may_be_named(gathered, caplog):
    table = f"flight,origin,destination,scheduled\nXA1,MUC,Plzeň,{AT}".encode("cp1250")
    assert gathered(table, encoding="cp1250").days()[0].flights[0].destination == "Plzeň"
    assert not caplog.text


@pytest.mark.parametrize(
    "source",
    [
        f"Flight,STD (UTC+2)\nXA1,{AT}",
        f"All times in GMT +02:00\nFlight,STD\nXA1,{AT}",
        f"All times local, not UTC\nFlight,STD\nXA1,{AT}",
        "Flight,STD (UTC+00:00)\nXA1,2025-08-14 07:00",
        "FLIGHT,STDUTC\nXA1,2025-08-14 07:00",
    ],
)
def test_times_are_in_utc_only_if_that_is_what_is_said(imported, source):
    heading = source.splitlines()[-2].partition(",")[2]
    mapping = f'columns = {{ flight = "Flight", scheduled = "{heading}" }}'
    assert imported(source, mapping, airport="MUC")[0][2] == "08-14T09:00+02"


def test_each_sheet_of_a_workbook_has_the_date_of_its_name(imported):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for title in ("14.08.2025", "15.08.2025"):
        sheet = book.create_sheet(title)
        sheet.append(["flight", "scheduled"])
        sheet.append(["XA1", "09:00"])
    book.save(saved)
    for options in ({}, {"first": date(2025, 8, 14)}):
        assert [row[0] for row in imported(saved.getvalue(), airport="MUC", **options)] == ["08-14", "08-15"]


@pytest.mark.parametrize(
    ("heading", "flies", "does_not"),
    [
        ("Richting", "Vertrek", "Aankomst"),
        ("Retning", "Avgang", "Ankomst"),
        ("Tipo", "Salidas", "Llegadas"),
        ("Operation", "Take-off", "Landing"),
        ("Movimento", "Decolagem", "Pouso"),
        ("CNL", "", "Y"),
        ("Storniert", "nein", "ja"),
        ("Annulé", "non", "oui"),
        ("Cancelled", "0", "-1"),
        ("is_cancelled", "f", "t"),
        ("is_codeshare", "f", "t"),
        ("Cargo", "No", "Sí"),
        ("Cancellation Reason", "", "Weather"),
        ("Cancelled At", "", "2025-08-13 18:00"),
        ("Cancellation Date", "", "2025-08-13"),
        ("Active", "true", "false"),
        ("IS_VALID", "1", "0"),
        ("Active", "1", "0"),
        ("Inactive", "0", "1"),
        ("IsOutbound", "true", "false"),
        ("Status", "Active", "Inactive"),
        ("Status,isActive", "Scheduled,Y", "Scheduled,N"),
        ("Leg", "O", "I"),
        ("E/S", "S", "E"),
        ("Direction", "OB", "IB"),
        ("Tipo", "Salida", "Entrada"),
    ],
)
def test_a_column_that_says_whether_a_row_departs_is_read(by_draft, heading, flies, does_not):
    found = by_draft(f"Flight,STD,To,{heading}\nXA1,{AT},LIS,{flies}\nXA2,{AT},OSL,{does_not}")
    assert [name for name, departure in found.items() if not departure.cancelled] == ["XA1"]


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Dal,Al,Giorni", "1.3...."),
        ("gültig von,gültig bis,VT", "1-3----"),
        ("Début,Fin,Lun,Mar,Mer,Jeu,Ven,Sam,Dim", "x,,x,,,,"),
        ("Valid From,Valid To,Day1,Day2,Day3,Day4,Day5,Day6,Day7", "1,0,1,0,0,0,0"),
    ],
)
def test_days_of_operation_are_told_by_their_cells(imported, drafted, headings, cells):
    source = f"Flight,STD,{headings}\nXA1,09:00,2025-08-11,2025-08-17,{cells}"
    assert [row[0] for row in imported(source, drafted(source, airport="MUC"))] == ["08-11", "08-13"]


@pytest.mark.parametrize("days", ["M,T,W,T,F,S,S", "Dom,Seg,Ter,Qua,Qui,Sex,Sab"])
def test_marks_for_days_that_cannot_be_told_stop_the_import(by_draft, days):
    with pytest.raises(NeedsMapping, match="seems to change the days"):
        by_draft(f"Flight,STD,Valid From,Valid To,{days}\nXA1,09:00,2025-08-11,2025-08-17,x,,x,,,,")


def test_flags_for_weekdays_may_have_lost_their_zeros(imported, drafted):
    rows = (f"XA{n},09:00,2025-08-11,2025-08-17,{days}" for n, days in enumerate((1010000, 100, 1), 1))
    source = "\n".join(["Flight,STD,Valid From,Valid To,Days", *rows])
    assert [row[0][3:] for row in imported(source, drafted(source, airport="MUC"))] == [
        "11",
        "13",
        "15",
        "17",
    ]


def test_an_event_word_that_qualifies_another_is_not_taken_for_it():
    doubtful = [
        "Load denied",
        "Authority to load",
        "Missing BSM",
        "Left sorter",
        "Late bag loaded",
        "Chute full",
    ]
    sure = {"Loaded": "loaded", "Not loaded": "left", "Left EBS": "storage_out", "Late bag": "left"}
    assert by_words([*doubtful, *sure]) == sure


def test_a_flight_that_a_spreadsheet_took_for_a_number_gets_its_name_back(imported):
    source = f'flight,scheduled\n6.00E+101,{AT}\n6E+23,{AT}\n"2,00E+05",{AT}'
    assert [row[1] for row in imported(source, airport="MUC")] == ["2E5", "6E101", "6E23"]


def test_a_stray_word_among_directions_does_not_let_the_arrivals_in(by_draft):
    assert "XA2" not in by_draft(f"Flight,STD,Movement\nXA1,{AT},Departure\nXA2,{AT},Arrival\nXA3,{AT},Local")


def test_economy_may_be_class_m(by_draft):
    assert by_draft(f"Flight,STD,Sitze C,Sitze M\nXA1,{AT},12,150")["XA1"].seats == 162


def board(headings, *rows):
    return "\n".join([f"Flight,{headings}", *(f"XA{n},{row}" for n, row in enumerate(rows, 1))])


@pytest.mark.parametrize(
    ("heading", "flies", "does_not"),
    [
        ("Status", "Вылетел", "Отменен"),
        ("状态", "起飞 09:05", "取消"),
        ("Remarks", "", "欠航"),
        ("Status", "Felszállt", "Törölve"),
        ("Status", "Scheduled", "X"),
        ("Status", "✓", "✗"),
        ("Status", "true", "false"),
    ],
)
def test_statuses_that_cannot_be_read_are_asked_about(imported, drafted, heading, flies, does_not):
    source = board(f"STD,{heading}", f"{AT},{flies}", f"{AT},{does_not}")
    mapping = drafted(source, airport="MUC")
    with pytest.raises(NeedsMapping, match=f"row .: .*'{does_not}'.* set cancelled_values"):
        imported(source, mapping)
    answered = mapping.replace("# cancelled_values = []", f'cancelled_values = ["{does_not}"]')
    assert [row[3] == "cancelled" for row in imported(source, answered)] == [False, True]


@pytest.mark.parametrize(
    ("headings", "one", "other"),
    [
        ("Status", "Вылетел", "Вылетел"),
        ("Status,ATD", "Вылетел,09:00", "Задержан,09:30"),
        ("Status", "D", "E"),
        ("Status", "Open", "Final"),
        ("Estado", "Bahia", "Ceará"),
        ("Active", "X", ""),
        ("Direction", "West", "North"),
        ("Remarks", "Wheelchairs", "Football team"),
        ("Active", "false", "false"),
        ("Active,ATD", "true,09:00", "false,09:05"),
        ("Movement", "D", "I"),
        ("Schengen", "S", "E"),
        ("Direction", "LIS", "OSL"),
        ("Direction,From", "1,MUC", "1,MUC"),
    ],
)
def test_a_column_that_keeps_no_row_from_departing_raises_no_question(by_draft, headings, one, other):
    found = by_draft(board(f"STD,{headings}", f"{AT},{one}", f"{AT},{other}"))
    assert [departure.cancelled for departure in found.values()] == [False, False]


def test_each_of_several_columns_may_cancel(by_draft):
    rows = (f"{AT},{cells}" for cells in ("Scheduled,0", "Cancelled,0", "Scheduled,1"))
    found = by_draft(board("STD,Status,Deleted", *rows))
    assert [departure.cancelled for departure in found.values()] == [False, True, True]


@pytest.mark.parametrize(
    ("departs", "arrives"), [("1", "0"), ("Odlet", "Přílet"), ("A", "E"), ("出港", "进港")]
)
def test_directions_that_cannot_be_read_are_asked_about(imported, drafted, departs, arrives):
    source = board("STD,Direction", f"{AT},{departs}", f"{AT},{arrives}")
    mapping = drafted(source, airport="MUC")
    with pytest.raises(NeedsMapping, match=r"'Direction' .* \[keep\]"):
        imported(source, mapping)
    assert [row[1] for row in imported(source, f'{mapping}[keep]\nDirection = "{departs}"')] == ["XA1"]


@pytest.mark.parametrize(
    ("headings", "cells", "leaves"),
    [
        ("Date (UTC),STD (local)", "2025-08-13,00:30", "08-14T00:30"),
        ("Date UTC,STD", "2025-08-14,09:00", "08-14T09:00"),
        ("Date UTC,STD", "2025-08-13,2025-08-14 00:30", "08-14T00:30"),
        ("Local Date,STD UTC", "2025-08-14,22:30", "08-14T00:30"),
        ("Date,STD UTC", "2025-08-13,22:30", "08-14T00:30"),
    ],
)
def test_a_date_may_be_in_another_zone_than_its_time(imported, drafted, headings, cells, leaves):
    source = board(headings, cells)
    assert imported(source, drafted(source, airport="MUC")) == [("08-14", "XA1", f"{leaves}+02", None)]


@pytest.mark.parametrize(
    ("heading", "footer", "hour"),
    [
        ("STD", "All times are in UTC", "09"),
        ("STD", "\nNote: times in UTC,,\nPage 1", "09"),
        ("STD", "Generated 2025-08-13 06:00 UTC", "07"),
        ("STD", "All times local (UTC in brackets)", "07"),
        ("STD local", "Times in UTC unless marked", "07"),
    ],
)
def test_a_footer_may_put_the_times_in_utc(imported, drafted, heading, footer, hour):
    source = board(f"Date,{heading}", *["2025-08-14,07:00"] * 600) + f"\n{footer}"
    assert imported(source, drafted(source, airport="MUC"))[0][2] == f"08-14T{hour}:00+02"


def test_several_boards_without_dates_do_not_replace_each_other(tmp_path):
    def days(*names, flights=("XA1", "XA1"), **options):
        for name, flight in zip(names, flights, strict=True):
            (tmp_path / name).write_text(f"flight,origin,scheduled\n{flight},MUC,09:00")
        request = Request([tmp_path / name for name in names], first=date(2025, 8, 14), **options)
        return [day.date.day for day in gather(Sources(request)).days()]

    assert days("2025-08-14.csv", "board_2025_08_16.csv") == [14, 16]
    assert days("t1 2025-08-13.csv", "t2 2025-08-13.csv", flights=("XA1", "XA2")) == [14]
    assert days("early.csv", "late.csv", last=date(2025, 8, 14)) == [14]
    with pytest.raises(InputError, match=r"fri\.csv: .* repeats thu\.csv.* --to"):
        days("thu.csv", "fri.csv")


@pytest.mark.parametrize(
    "spelling",
    [
        "{:%H%M%S}".format,
        lambda at: f"{at:%H%M%S}".lstrip("0"),
        lambda at: str((at.hour * 60 + at.minute) / 1440),
        lambda at: str(at.hour * 60 + at.minute),
        lambda at: str(at.hour * 3600 + at.minute * 60),
        "{:%H:%M} CEST".format,
        "{:%d.%m.%Y %H:%M} MESZ".format,
        "{:%Y-%m-%d %H:%M} Europe/Berlin".format,
        "{:%Y-%m-%dT%H:%M}+02:00[Europe/Berlin]".format,
        "{:%Y-%m-%d %H:%M:%S} +0200 CEST".format,
        "{:%Y-%m-%d %H:%M:%S} CEST".format,
        "{:%a %b %d %H:%M:%S CEST %Y}".format,
        "{:%Y-%m-%d-%H.%M.%S.%f}".format,
        lambda at: f"{at - timedelta(hours=2):%H:%M} UTC",
    ],
)
def test_times_as_databases_write_them(imported, drafted, spelling):
    times = [datetime.fromisoformat(f"2025-08-14 {at}") for at in ("06:15", "07:00", "12:50", "22:45")]
    late = timedelta(minutes=20)
    source = board("STD,ATD,Date", *(f"{spelling(at)},{spelling(at + late)},2025-08-14" for at in times))
    found = [row[2:] for row in imported(source, drafted(source, airport="MUC"))]
    assert found == [(f"{at:%m-%dT%H:%M}+02", f"{at + late:%m-%dT%H:%M}+02") for at in times]


def test_a_heading_tells_minutes_that_could_be_clocks(imported, drafted):
    source = board("Date,STD (minutes)", "2025-08-14,420", "2025-08-14,750")
    assert [row[2][6:11] for row in imported(source, drafted(source, airport="MUC"))] == ["07:00", "12:30"]


@pytest.mark.parametrize("odd", ["975", "09:00 EDT"])
def test_one_odd_time_changes_no_others(imported, odd):
    rows = (f"XA{n},MUC,2025-08-14,{clock}" for n, clock in enumerate(("615", "700", odd)))
    with pytest.raises(InputError, match="row 4: scheduled"):
        imported("\n".join(["flight,origin,date,scheduled", *rows]))


def test_delays_may_be_fractions_of_a_day(by_draft):
    for headings, cells in (("Delay", "{}"), ("Delay,ATD", "{},09:{:02}")):
        rows = (f"{AT},{cells.format(minutes / 1440, minutes)}" for minutes in (1, 20))
        found = by_draft(board(f"STD,{headings}", *rows))
        assert [departure.departed - departure.scheduled for departure in found.values()] == [60, 1200]


@pytest.mark.parametrize(
    ("clocks", "is_asked"),
    [
        ("7:30 11:00 1:05 10:45", True),
        ("06:00 07:30 09:00 11:00 12:15 01:05 04:00 10:45", True),
        ("7:30 11:00 6:15", False),
        ("1:05 7:30 12:00", False),
        ("7:30 13:00 1:05", False),
    ],
)
def test_a_12_hour_clock_without_am_and_pm_is_asked_about(gathered, clocks, is_asked):
    rows = (f"XA{n},MUC,2025-08-14,{clock}" for n, clock in enumerate(clocks.split()))
    with pytest.raises(InputError, match=r"row .: .*1:05.*AM or PM") if is_asked else nullcontext():
        gathered("\n".join(["flight,origin,date,scheduled", *rows]))


@pytest.mark.parametrize(
    ("heading", "periods", "days"),
    [
        ("Days (SMTWTFS)", ["11,17,0101000"], [11, 13]),
        ("SMTWTFS", ["11,17,NYNYNNN"], [11, 13]),
        ("Days (Sun-Sat)", ["11,17,1000001"], [16, 17]),
        ("Days (1=Sun)", ["11,17,.2.4..."], [11, 13]),
        ("Days (Mon-Sun)", ["11,17,0101000"], [12, 14]),
        ("Days", ["11,13,0101000", "15,22,0000010"], [11, 13, 15, 22]),
        ("Days", ["10,16,1000001", "10,16,1100001"], [10, 10, 11, 11, 12]),
    ],
)
def test_a_week_starts_on_sunday_if_the_heading_or_the_periods_show_it(
    imported, drafted, heading, periods, days
):
    rows = ("09:00,2025-08-{},2025-08-{},{}".format(*period.split(",")) for period in periods)
    source = board(f"STD,Valid From,Valid To,{heading}", *rows)
    assert [int(row[0][3:]) for row in imported(source, drafted(source, airport="MUC"))] == days


def test_a_status_code_is_no_destination(by_draft):
    found = by_draft(board("STD,Status", f"{AT},SKD", f"{AT},CNL"))
    assert [departure.cancelled for departure in found.values()] == [False, True]


def test_a_third_code_among_directions_does_not_let_the_arrivals_in(by_draft):
    assert list(by_draft(board("STD,Direction", *(f"{AT},{code}" for code in "OIT")))) == ["XA1", "XA3"]


def test_delays_below_one_are_asked_about(imported):
    table = f"flight,origin,scheduled,delay\nXA1,MUC,{AT},0.25"
    with pytest.raises(InputError, match="may be hours or days"):
        imported(table)
    assert imported(table.replace("delay", "delay (hours)"))[0][3] == "08-14T09:15+02"


def test_two_layouts_of_the_same_flights_are_one_day(tmp_path):
    paths = [tmp_path / "board 2025-08-13.csv", tmp_path / "seats 2025-08-12.csv"]
    paths[0].write_text("flight,origin,scheduled\nXA1,MUC,09:00")
    paths[1].write_text("flight,origin,scheduled,seats\nXA1,MUC,09:00,180")
    days = gather(Sources(Request(paths, first=date(2025, 8, 14)))).days()
    assert [(day.date.day, flight.seats) for day in days for flight in day.flights] == [(14, 180)]


@pytest.mark.parametrize("statuses", [["Вылетел"] * 500 + ["Отменен"], ["Cancelled", "X"]])
def test_a_status_is_asked_about_far_down_or_beside_a_known_one(by_draft, statuses):
    with pytest.raises(NeedsMapping, match=f"can't be read, '{statuses[-1]}':"):
        by_draft(board("STD,Status", *(f"{AT},{status}" for status in statuses)))
