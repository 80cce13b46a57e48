"""The layouts of flight table that need no mapping: US BTS in its many forms, nycflights13, and our own."""

from collections.abc import Mapping
from typing import NamedTuple

from airport.tables.dates import DateOrder

PLAIN_FIELDS = (
    *("flight", "scheduled", "airline", "origin", "destination", "date", "year", "month", "day"),
    *("actual", "delay", "cancelled", "seats", "aircraft", "tail"),
)
# Other tables use these words for other things, so the cells must bear them out.
FIELDS = (
    *PLAIN_FIELDS,
    *("estimated", "company", "stand", "direction", "service", "operating", "until", "weekdays"),
    *("arrived", "gate", "timezone", "stops", "qualifier"),
)


class Dialect(NamedTuple):
    """Says how to read one kind of table. `headings` has each field's column names, the best first."""

    name: str
    headings: Mapping[str, tuple[str, ...]]
    required: tuple[str, ...]
    usual_date_order: DateOrder | None = None  # unless the dates show the other
    blank_actual_cancels: bool = False  # in a table that has no column of cancellations


_BTS_HEADINGS = {
    "scheduled": ("CRS_DEP_TIME",),
    "origin": ("Origin", "ORIGIN_AIRPORT"),
    "destination": ("Dest", "DESTINATION_AIRPORT", "DEST_AIRPORT", "Destination"),
    "date": ("FlightDate", "FL_DATE", "Date"),
    "year": ("Year",),
    "month": ("Month",),
    "day": ("DayofMonth", "Day"),
    "actual": ("DepTime", "DEPARTURE_TIME"),
    "delay": ("DepDelay", "DEPARTURE_DELAY"),
    "lateness": ("DepDelayMinutes", "DEP_DELAY_NEW"),  # 0 for a flight that left early
    "cancelled": ("Cancelled", "Canceled"),
    "cancellation_code": ("CancellationCode", "CANCELLATION_REASON"),
    "duplicate": ("Duplicate", "DUP"),
    "tail": ("Tail_Number", "TailNum"),
}
_OPERATORS = (
    *("Reporting_Airline", "UniqueCarrier", "OP_UNIQUE_CARRIER", "OP_CARRIER", "Operating_Airline"),
    *("IATA_CODE_Reporting_Airline", "IATA_Code_Operating_Airline", "Carrier"),
)
_OPERATORS_NUMBERS = (
    *("Flight_Number_Reporting_Airline", "FlightNum", "OP_CARRIER_FL_NUM", "FL_NUM"),
    "Flight_Number_Operating_Airline",
)
_MARKETERS = ("MKT_UNIQUE_CARRIER", "MKT_CARRIER", "Marketing_Airline_Network", "IATA_Code_Marketing_Airline")
_MARKETERS_NUMBERS = ("MKT_CARRIER_FL_NUM", "Flight_Number_Marketing_Airline")


def _bts(*also_required: str, **headings: tuple[str, ...]) -> Dialect:
    """Returns a layout of BTS with these headings beside the usual ones."""
    required = ("scheduled", "airline", "flight", *also_required)
    return Dialect(
        "US BTS",
        _BTS_HEADINGS | headings,
        required,
        usual_date_order=DateOrder.MONTH_FIRST,
        blank_actual_cancels=True,
    )


# An airline goes with its own number, so the operator's and the marketer's columns are tried as pairs first.
_US_BTS = (
    _bts(airline=_OPERATORS, flight=_OPERATORS_NUMBERS),
    _bts(airline=_MARKETERS, flight=_MARKETERS_NUMBERS),
    _bts(
        airline=(*_OPERATORS, *_MARKETERS, "AIRLINE_CODE", "CARRIER_CODE", "AIRLINE"),
        flight=(*_OPERATORS_NUMBERS, *_MARKETERS_NUMBERS, "FL_NUMBER", "FLIGHT_NUMBER", "FLIGHT"),
    ),
    _bts(  # as Kaggle has the year 2015
        *("year", "month", "day"),
        scheduled=("SCHEDULED_DEPARTURE",),
        airline=("AIRLINE",),
        flight=("FLIGHT_NUMBER",),
    ),
    _bts(  # the report "Detailed Statistics", whose title names the airport
        "date",
        scheduled=("Scheduled departure time",),
        airline=("Carrier Code",),
        flight=("Flight Number",),
        date=("Date (MM/DD/YYYY)",),
        actual=("Actual departure time",),
        delay=("Departure delay (Minutes)",),
    ),
)

# The clocks are local. time_hour is in UTC and has no minutes, so it is not read.
_NYCFLIGHTS13 = Dialect(
    "nycflights13",
    {
        "scheduled": ("sched_dep_time",),
        "airline": ("carrier",),
        "destination": ("dest",),
        "actual": ("dep_time",),
        "delay": ("dep_delay",),
        "tail": ("tailnum",),
        **{field: (field,) for field in ("flight", "origin", "year", "month", "day")},
    },
    required=("scheduled", "airline", "flight", "year", "month", "day"),
    blank_actual_cancels=True,
)

PLAIN = Dialect("", {field: (field,) for field in PLAIN_FIELDS}, ("scheduled", "flight"))
PUBLIC = (*_US_BTS, _NYCFLIGHTS13)
