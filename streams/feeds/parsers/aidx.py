"""Parses the flight legs of an AIDX notification or response, bare or in an envelope such as SOAP."""

from collections.abc import Iterator
from datetime import UTC, date, datetime
from typing import NamedTuple
from xml.etree.ElementTree import Element

from airport.airport_codes import airport_code
from airport.clock import DAY, Time
from airport.day import MAX_DAYS_AWAY
from airport.importing.meanings import PASSENGER_SERVICES
from airport.tables.dates import read_stamp
from streams.feeds.parsers.fields import AIRPORT_CODE, IN_THE_FUTURE, ArrivalKind, flight_number, utc_midnight
from streams.feeds.parsers.raw import Unreadable, Xml
from streams.feeds.parsers.xml_tree import parse_xml

ROOT, RESPONSE = "IATA_AIDX_FlightLegNotifRQ", "IATA_AIDX_FlightLegRS"
NAMESPACE = "http://www.iata.org/IATA/2007/00"
ORIGINATOR = "Beltwise"
MAX_CODE_SHARES = 100
ORIGIN_DAYS = MAX_DAYS_AWAY - 1  # from OriginDate, which may be a day off the operating day
MAX_STAMP_LENGTH = 64
ALL_CABINS = "7"
MAX_NAME_LENGTH = 20  # of a stand, a terminal or a belt
CANCELLED, REINSTATED = "DX", "SQ"
UNCONFIRMED_CANCELLATION = "SO"  # in no code list that could be opened, so the control room is told
CANCELLATIONS = frozenset({CANCELLED, UNCONFIRMED_CANCELLATION, "NOP"})
RETURNS = frozenset({"GRT", "RST", "RR", "RFA", "FR"})  # to the stand, from the ground or from the air
DIVERSIONS = frozenset({"DV", "DIV"})
_PROGRESS = "SCH INI SEQ BST RDT DIR DIC OFB TKO FIR FIN LAN ONB OP RT 7DO 7IN"  # which change nothing here
KNOWN_STATUSES = frozenset({REINSTATED, *CANCELLATIONS, *RETURNS, *DIVERSIONS, *_PROGRESS.split()})
SCHEDULED, ESTIMATED, TARGET, ACTUAL = "SCT", "EST", "TAR", "ACT"

_OTHER_KINDS = {
    "IATA_AIDX_FlightLegRQ": "AIDX request",
    "IATA_AIDX_FuelNotifRQ": "AIDX fuel",
    "IATA_AIDX_FlightLegLinkGroundMovementNotifRQ": "AIDX ground movement",
    "Fault": "SOAP fault",
}
_ARRIVAL_TIMES = {
    ("TDN", "SCT"): ArrivalKind.SCHEDULED_TOUCHDOWN,
    ("ONB", "SCT"): ArrivalKind.SCHEDULED_ON_BLOCK,
    ("TDN", "EST"): ArrivalKind.ESTIMATED_TOUCHDOWN,
    ("TDN", "ACT"): ArrivalKind.TOUCHDOWN,
    ("ONB", "EST"): ArrivalKind.ESTIMATED_ON_BLOCK,
    ("ONB", "ACT"): ArrivalKind.ON_BLOCK,
}


class Sent(NamedTuple):
    """Holds what a document says of its place among its sender's others, as far as it does."""

    stamp: float | None = None
    sequence: int | None = None


class LegElement(NamedTuple):
    """Holds a leg that is yet to be parsed, so that a bad one costs only itself."""

    line: int
    element: Element
    sent: Sent


class Contents(NamedTuple):
    """Holds a document's legs, or why it has none that count."""

    legs: list[LegElement]
    is_own: bool = False
    is_test: bool = False
    other_kind: str | None = None  # if it is no document of flight legs; empty if it is of no known kind


class FlightLeg(NamedTuple):
    """Holds what one leg says, and the faults in times that the rest can do without.

    What a leg leaves out is unchanged, and is empty here. A time that it withdraws is there, as None.
    """

    number: str
    origin_date: date  # in UTC, and of the flight's first leg
    origin: str
    destination: str  # as planned
    lands_at: str  # empty if it is diverted to an airport that is not named
    attempt: int  # at this leg, from 1 on; 0 if it is not given
    is_replaced: bool  # by a later attempt
    is_deleted: bool
    cancelled: bool | None  # False reinstates
    statuses: frozenset[str]  # those that are spelt like a code
    has_returned: bool
    off_block: dict[str, Time | None]  # by type
    arrival: dict[ArrivalKind, Time | None]
    code_shares: tuple[str, ...]
    has_passengers: bool | None
    seats: int | None
    terminal: str
    stand: str
    belt: str
    departure_fault: str
    arrival_fault: str


def contents_of(message: Xml) -> Contents:
    """Returns what the document holds, or raises Unreadable."""
    root, lines = parse_xml(message)
    documents = list(_documents(root))
    if not documents:  # a SOAP body may carry the document as text
        carrier = next((each for each in root.iter() if "IATA_AIDX_" in (each.text or "")), None)
        if carrier is not None and (text := (carrier.text or "").strip()).startswith("<"):
            root, lines = parse_xml(Xml(lines[carrier], text))
            documents = list(_documents(root))
    if not documents:
        kinds = (_OTHER_KINDS[each.tag] for each in root.iter() if each.tag in _OTHER_KINDS)
        return Contents([], other_kind=next(kinds, ""))
    real = [document for document in documents if _attribute(document, "Target") != "TEST"]
    if not real:
        return Contents([], is_test=True)
    legs = [
        LegElement(lines[leg], leg, sent)
        for document in real
        for sent in [_sent(document)]
        for leg in document.iterfind("FlightLeg")
    ]
    if not legs and real[0].find("Errors") is not None:
        raise Unreadable("it is a response that reports errors")
    if not legs and real[0].tag == ROOT:
        raise Unreadable("it has no FlightLeg")
    sender = real[0].find("Originator")
    return Contents(legs, is_own=sender is not None and sender.get("CompanyShortName") == ORIGINATOR)


def is_general_aviation(leg: Element) -> bool:
    """Says whether the leg is of a private aircraft, which has no airline and no flight number."""
    return leg.find("GeneralAviationLegIdentifier") is not None


def parse_leg(leg: Element, latest: Time) -> FlightLeg:
    """Returns what the leg says, or raises Unreadable. No actual time in it can be after `latest`."""
    identifier = leg.find("LegIdentifier")
    if identifier is None or (number := _number(identifier)) is None:
        raise Unreadable("a leg has no LegIdentifier with an Airline and a FlightNumber")
    origin, destination = _text(identifier, "DepartureAirport"), _text(identifier, "ArrivalAirport")
    if not (AIRPORT_CODE.fullmatch(origin) and AIRPORT_CODE.fullmatch(destination)):
        raise Unreadable("a leg needs the codes of its DepartureAirport and ArrivalAirport")
    day, destination = _origin_date(_text(identifier, "OriginDate")), airport_code(destination)
    shares = dict.fromkeys(map(_number, leg.iterfind("LegData/CodeShareInfo")))
    if len(shares) > MAX_CODE_SHARES:
        raise Unreadable(f"a leg has more than the limit of {MAX_CODE_SHARES} code-shares")
    statuses = [_text(status) for status in _in_order(leg, "LegData/OperationalStatus")]
    verdicts = [code in CANCELLATIONS for code in statuses if code in CANCELLATIONS or code == REINSTATED]
    times, faults = _times(leg, day, latest)
    repeat, service = identifier.find("RepeatNumber"), _text(leg, "LegData/ServiceType")
    return FlightLeg(
        number=number,
        origin_date=day,
        origin=airport_code(origin),
        destination=destination,
        lands_at=_lands_at(leg, destination, not DIVERSIONS.isdisjoint(statuses)),
        attempt=_whole(_text(identifier, "RepeatNumber")) or 0,
        is_replaced=repeat is not None and repeat.get("CurrentInd", "").strip().lower() in ("false", "0"),
        is_deleted=_text(leg, "SpecialAction") == "DELETE",
        cancelled=verdicts[-1] if verdicts else None,
        statuses=frozenset(code for code in statuses if code.isalnum() and len(code) <= 3),
        has_returned=not RETURNS.isdisjoint(statuses),
        off_block={kind: time for (qualifier, kind), time in times.items() if qualifier == "OFB"},
        arrival={evidence: times[code] for code, evidence in _ARRIVAL_TIMES.items() if code in times},
        code_shares=tuple(share for share in shares if share and share != number),
        has_passengers=service in PASSENGER_SERVICES if service else None,
        seats=_seats(leg),
        terminal=_resource(leg, "PublicTerminal") or _resource(leg, "AircraftTerminal"),
        stand=_resource(leg, "AircraftParkingPosition"),
        belt=_resource(leg, "BaggageMakeupBelt"),
        departure_fault=faults.get("OFB", ""),
        arrival_fault=faults.get("ONB") or faults.get("TDN", ""),
    )


def _documents(element: Element) -> Iterator[Element]:
    """Yields the notifications and responses in an element, however deep their envelopes are."""
    if element.tag in (ROOT, RESPONSE):
        yield element
    else:
        for child in element:
            yield from _documents(child)


def _sent(document: Element) -> Sent:
    """Returns the document's `TimeStamp` and `SequenceNmbr`. One that can't be read orders nothing."""
    try:
        stamp = _timestamp(_attribute(document, "TimeStamp"))
    except Unreadable:
        stamp = None
    return Sent(stamp, _whole(_attribute(document, "SequenceNmbr")))


def _whole(text: str) -> int | None:
    """Returns the whole number that the text is, if it is one."""
    return int(text) if text.isdecimal() and len(text) < 20 else None


def _in_order(element: Element, path: str) -> list[Element]:
    """Returns the repeats of an element by their `RepeatIndex`, and else as they stand."""
    return sorted(element.iterfind(path), key=lambda each: _whole(_attribute(each, "RepeatIndex")) or 0)


def _resource(leg: Element, tag: str) -> str:
    """Returns the first resource of this kind that the departure has in fact, or else is planned to have."""
    groups = leg.iterfind("LegData/AirportResources")
    for group in sorted(groups, key=lambda each: _attribute(each, "Usage") != "ACTUAL"):
        for resource in group.iterfind("Resource"):
            if _attribute(resource, "DepartureOrArrival") != "ARRIVAL":
                for name in ((each.text or "").strip() for each in _in_order(resource, tag)):
                    if 0 < len(name) <= MAX_NAME_LENGTH and name.isprintable():
                        return name
    return ""


def _text(element: Element, path: str = "") -> str:
    """Returns the text of an element or of its child, trimmed and in capitals."""
    return (element.findtext(path, "") if path else element.text or "").strip().upper()


def _attribute(element: Element, name: str) -> str:
    """Returns an attribute of the element, trimmed and in capitals."""
    return element.get(name, "").strip().upper()


def _number(element: Element) -> str | None:
    """Returns the flight number that an identifier or a code-share spells, if it does."""
    airline, digits = _text(element, "Airline"), _text(element, "FlightNumber")
    text = f"{airline} {digits}{_text(element, 'OperationalSuffix')}"
    return flight_number(text) if len(text) < 20 else None


def _origin_date(text: str) -> date:
    """Returns the date in a leg's key, or raises Unreadable."""
    try:
        day = date.fromisoformat(text[:10])  # XML lets a date end with a zone
    except ValueError:
        try:
            day = read_stamp(text[:MAX_STAMP_LENGTH]).moment.date()
        except ValueError:
            raise Unreadable("a leg has no OriginDate of the form YYYY-MM-DD") from None
    if not 1980 <= day.year <= 2200:
        raise Unreadable("a leg's OriginDate is not between 1980 and 2200")
    return day


def _lands_at(leg: Element, destination: str, is_diverted: bool) -> str:
    """Returns where it lands. The key keeps the planned airport, and the history ends with the present."""
    codes = map(_text, _in_order(leg, "LegData/PlannedArrivalAptHistory"))
    history = [airport_code(code) for code in codes if AIRPORT_CODE.fullmatch(code)]
    if set(history) <= {destination}:
        return "" if is_diverted else destination
    return history[-1]


def _times(
    leg: Element, origin_date: date, latest: Time
) -> tuple[dict[tuple[str, str], Time | None], dict[str, str]]:
    """Returns the times by qualifier and type, and by qualifier the cause if one can't be read."""
    times, faults = dict[tuple[str, str], Time | None](), {}
    for element in _in_order(leg, "LegData/OperationTime"):
        qualifier, kind = _attribute(element, "OperationQualifier"), _attribute(element, "TimeType")
        if qualifier not in ("OFB", "ONB", "TDN"):
            continue
        if not (text := _text(element)):  # it is nil
            times[qualifier, kind] = None
            continue
        try:
            if not kind:
                raise Unreadable("an OperationTime has no TimeType")
            moment = int(_timestamp(text))
            if abs(moment - utc_midnight(origin_date)) > ORIGIN_DAYS * DAY:
                raise Unreadable(f"an OperationTime is more than {ORIGIN_DAYS} days from its OriginDate")
            if kind == ACTUAL and moment > latest:
                raise Unreadable(IN_THE_FUTURE)
            times[qualifier, kind] = moment
        except Unreadable as error:
            faults[qualifier] = error.cause
    return times, faults


def _timestamp(text: str) -> float:
    """Returns a date and time as seconds since the Unix epoch. Without an offset it is in UTC."""
    try:
        moment, has_clock = datetime.fromisoformat(text if "T" in text else ""), True
    except ValueError:
        try:
            moment, has_clock = read_stamp(text[:MAX_STAMP_LENGTH])
        except ValueError:
            has_clock = False
    if not has_clock:
        raise Unreadable("an OperationTime is not an ISO 8601 date and time")
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _seats(leg: Element) -> int | None:
    """Returns the seats of all cabins together, if the leg gives them."""
    cabins = {
        cabin.get("Class"): int(seats)
        for cabin in leg.iterfind("LegData/CabinClass")
        if (seats := _text(cabin, "SeatCapacity")).isdecimal() and len(seats) <= 3
    }
    seats_in_all = cabins.get(ALL_CABINS) or sum(cabins.values())
    return seats_in_all if 0 < seats_in_all < 1000 else None
