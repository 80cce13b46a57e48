"""Writes a flight's carousel, or its withdrawal, as an AIDX notification."""

from datetime import UTC, datetime
from xml.etree.ElementTree import Element, SubElement, tostring

from airport.airport_codes import airport_code
from airport.clock import Time
from airport.flight_numbers import FLIGHT_NUMBER
from streams.feeds.flight_index import FlightIndex, number_of
from streams.feeds.parsers.aidx import CANCELLED, NAMESPACE, ORIGINATOR, ROOT
from streams.feeds.parsers.fields import AIRPORT_CODE, utc_date
from streams.messages.orders import FlightClosed, Order

SCHEMA_VERSION = "17.1"
IATA, ICAO = "3", "13"  # code contexts
STATUS_CODES, TIME_CODES = "2005", "9750"
MAKE_UP_OPENS, MAKE_UP_CLOSES = "BMO", "BMC"  # our own: no public source gives qualifiers for these
XSI = "http://www.w3.org/2001/XMLSchema-instance"


def as_aidx(order: Order | FlightClosed, airport: str, timetable: FlightIndex) -> bytes:
    """Returns one line. Raises ValueError with the cause if AIDX has no way to name the flight."""
    number = FLIGHT_NUMBER.fullmatch(number_of(order.flight))
    schedule, leg = timetable.schedules.get(order.key), timetable.legs.get(order.key)
    if number is None:
        raise ValueError("its name is no flight number")
    if schedule is None:
        raise ValueError("it has no schedule")
    destination = leg.destination if leg else airport_code(schedule.destination)
    if not AIRPORT_CODE.fullmatch(destination):
        raise ValueError("its destination is no airport code")
    if isinstance(order, Order) and not order.carousel.isprintable():
        raise ValueError("its carousel's name has a character that can't be printed")

    root = Element(ROOT, xmlns=NAMESPACE, Version=SCHEMA_VERSION, TimeStamp=_stamp(order.time))
    SubElement(root, "Originator", CompanyShortName=ORIGINATOR)
    flight_leg = SubElement(root, "FlightLeg")
    identifier = SubElement(flight_leg, "LegIdentifier")
    airline, digits, suffix = number.groups()
    _add(identifier, "Airline", airline, CodeContext=IATA if len(airline) == 2 else ICAO)
    _add(identifier, "FlightNumber", digits.zfill(3))
    if suffix:
        _add(identifier, "OperationalSuffix", suffix)
    for tag, code in (("DepartureAirport", airport), ("ArrivalAirport", destination)):
        _add(identifier, tag, code, CodeContext=IATA if len(code) == 3 else ICAO)
    _add(identifier, "OriginDate", str(leg.origin_date if leg else utc_date(schedule.scheduled)))
    data = SubElement(flight_leg, "LegData")
    _add_carousel(data, order)
    _add_times(data, order, schedule.scheduled, timetable.status(order.key).departure)
    return tostring(root, "unicode").encode()


def _add_carousel(data: Element, order: Order | FlightClosed) -> None:
    """Adds the make-up belt or its withdrawal, after the status of a cancelled flight."""
    if isinstance(order, FlightClosed) and order.cancelled:
        _add(data, "OperationalStatus", CANCELLED, CodeContext=STATUS_CODES, RepeatIndex="1")
    resources = SubElement(data, "AirportResources", Usage="Planned")
    resource = SubElement(resources, "Resource", DepartureOrArrival="Departure")
    if isinstance(order, Order):
        _add(resource, "BaggageMakeupBelt", order.carousel, RepeatIndex="1")
    else:  # an element that is left out would mean no change
        SubElement(resource, "BaggageMakeupBelt", {"xmlns:xsi": XSI, "xsi:nil": "true"}, RepeatIndex="1")


def _add_times(data: Element, order: Order | FlightClosed, scheduled: Time, departure: Time | None) -> None:
    """Adds the off-block times, and the moment from which the order holds."""
    times = [("OFB", "SCT", scheduled)]
    if departure and departure != scheduled:
        times.append(("OFB", "EST", departure))
    times.append((MAKE_UP_OPENS if isinstance(order, Order) else MAKE_UP_CLOSES, "EST", order.effective))
    for index, (qualifier, kind, moment) in enumerate(times, 1):
        codes = {"OperationQualifier": qualifier, "CodeContext": TIME_CODES, "TimeType": kind}
        _add(data, "OperationTime", _stamp(moment), **codes, RepeatIndex=str(index))


def _add(parent: Element, tag: str, text: str, **attributes: str) -> None:
    """Adds an element with this text."""
    SubElement(parent, tag, attributes).text = text


def _stamp(moment: Time) -> str:
    """Returns a moment in UTC, as AIDX spells it."""
    return f"{datetime.fromtimestamp(moment, UTC):%Y-%m-%dT%H:%M:%SZ}"
