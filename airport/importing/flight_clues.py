"""Guesses what each column of a flight table holds, from its heading and its first cells."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from statistics import fmean

from airport.airport_codes import airport_code, is_airport
from airport.flight_numbers import IATA_AIRLINE
from airport.importing import meanings
from airport.importing.aircraft import is_freighter, is_surface_vehicle, type_code
from airport.importing.code_shares import OPERATING, operating_column
from airport.importing.meanings import ARRIVING, DEPARTING, cancels, flag
from airport.importing.time_forms import as_clocks, respelt
from airport.tables import fields
from airport.tables.dates import read_clock, read_weekdays, weekday_of
from airport.tables.fields import AIRLINE, COMPANY, FLIGHT, Clue, Sample, Test, filled, mostly, sampled, words
from airport.tables.mapping import numbered
from airport.tables.moments import clock_of

_ARRIVAL = r"\b(?:arr|ankunft|llegada|chegada|inbound|[sae](?:ta|ibt|ldt)\b)|^(?:a|in) | in$"
_SCHEDULED = r"sched|\bplan|geplan[td]|\bstd\b|\bsobt|\bcrs|\bsoll|prevu|previst|program|\bfiled"
_ACTUAL = r"\bact(?!ive)|effe[ck]t|\breal|\batd\b|\baobt|\bist\b|tatsach|reel|departed"
_ESTIMATED = r"\best|\betd\b|\b[et]obt|expect|revised|erwartet|verwacht|voraus|latest|\bnew\b"
_NOT_A_DAY = rf"{_ARRIVAL}|updat|creat|cancel"
_NOT_DEPARTURE = rf"{_NOT_A_DAY}|modif|board|check|gate|{fields.START}|\bclos|\bend|runway|take ?off|wheels"
_NOT_A_TIME = rf"{_NOT_DEPARTURE}|dist|dura|elaps|seat|pax|bag|fuel"
_NOT_A_NUMBER = (
    rf"{_ARRIVAL}|level|type|dist|dura|time|rule|count|hour|seat|gate|stand|terminal|{fields.PERSON}"
)
_DIRECTION = r"direction|\bdir\b|arr\w* dep|dep\w* arr|\ba ?d\b|\bd ?a\b|movement|richtung"
TWO_WAY = (  # a heading over nothing but directions
    r"^(?:fl\w+ |leg )?(?:dir|direction|richtung|sens|sentido|a ?d|d ?a|i ?o|e ?s|in out"
    r"|arr\w* dep\w*|dep\w* arr\w*)(?: code| ind\w*| flag)?$"
)
_DEPARTURE = r"\bdep|abflug|salida|partida|partenza|vertrek|off block"
_DELAY = r"delay|verspat|retard|retraso|atraso|ritardo"
_AIRCRAFT = r"aircraft|plane|equip|\beqp|\btyp|model|flugzeug|avion|aeronave|\ba ?c\b"
_WEEKDAYS = r"days|\bdow|freq|pattern|\bop\b|tage|jours|dias|mtwtfs"
_DAY_PATTERN = re.compile("".join(f"[{day} ._-]" for day in range(1, 8)))  # such as 1.3.5..
_CABIN = r"first|\bfst\b|\bbus|\bbiz|\beco|coach|\bprem|cabin|class|klasse|\b[fjcwym]\b"
_NO_CAPACITY = rf"sold|avail|book|free|occup|empty|left|factor|{_ARRIVAL}"
_SEATS = r"seat|sitz|siege|asiento|assento|posti|capacity|config|\bcap\b|max pax|plazas|stoel"
STATUS = r"statu[st]|state\b|remark|bemerkung|situa|estado|stato|etat"
_STATUS_IN_OTHER_SCRIPTS = r"(?i)статус|состояние|κατάσταση|حالة|סטטוס|สถานะ|[状狀][态態況]|상태|현황"
_FIRST_DAY = rf"{fields.DATE}|{_SCHEDULED}|\beff|{fields.START}"
_LAST_DAY = rf"{fields.END}|\bdis(?:c|\b)|expir|last"


def _is_time(text: str) -> bool:
    """Says whether the text could be a time, which may be marked as UTC."""
    return fields.is_time(text.removesuffix(" UTC").removesuffix(" GMT"))


def _is_route(text: str) -> bool:
    """Says whether the text is two or more airports in a row, such as `MUC-OSL`."""
    return len(stops := meanings.stops(text)) > 1 and "".join(stops).isalpha() and all(map(is_airport, stops))


def _is_aircraft(text: str) -> bool:
    """Says whether the text is a known type of aircraft, train or bus."""
    return bool(type_code(text)) or is_surface_vehicle(text) or is_freighter(text)


def _read_by(read: Callable[[str], object]) -> Test:
    """Returns a test that `read` takes most of a column's cells."""
    return mostly(lambda text: fields.reads(read, text))


def _have_any(*values: str) -> Test:
    """Returns a test that some cell has one of these values."""
    return lambda texts: not set(values).isdisjoint(texts)


def _is_direction(text: str) -> bool:
    """Says whether the text is a word for an arrival or a departure."""
    return bool(DEPARTING.fullmatch(word := words(text)) or ARRIVING.fullmatch(word))


def _are_both_directions(texts: Sequence[str]) -> bool:
    """Says whether the cells are directions under any heading. E and S may be about Schengen."""
    return meanings.are_both_directions(texts) and "e" not in map(words, texts)


def _are_two_codes(texts: Sequence[str]) -> bool:
    """Says whether the cells have two values, which are no places, bearings or kinds of traffic."""
    is_traffic = re.search(r"\b(?:dom|int|schengen|north|south|east|west)", words(" ".join(set(texts))))
    return len(set(texts)) == 2 and not is_traffic and not _AIRPORTS(texts)


def _are_flags(texts: Sequence[str]) -> bool:
    """Says whether each cell is a yes or a no."""
    return bool(texts) and all(flag(text) is not None for text in texts)


def _are_services(texts: Sequence[str]) -> bool:
    """Says whether the cells are service types. Without J, IATA's usual one, P may mean passengers."""
    if all(len(text) == 1 for text in texts):
        return "J" in texts or (
            "P" not in texts and bool({"F", "H", "M"} & set(texts) and {"C", "G"} & set(texts))
        )
    return any(len(text) > 1 and meanings.has_no_passengers(text) for text in texts)


def _tell_passengers_from_cargo(texts: Sequence[str]) -> bool:
    """Says whether some cells are a bare word for passengers, and others one for cargo or positioning."""
    found = set(map(words, texts))
    return bool(found & {"pax", "passenger", "passengers"}) and _are_services(texts)


def _are_weekdays(texts: Sequence[str]) -> bool:
    """Says whether a cell has several days, and so can't be the weekday of the row's own date."""
    with suppress(ValueError):
        return not _DATES(texts) and any([len(read_weekdays(text)) > 1 for text in texts])  # noqa: C419
    return False


_TIMES, _DATES = mostly(lambda text: _is_time(text) or clock_of(text)), mostly(fields.is_date)
_TIMES_OR_NONE = mostly(_is_time, or_empty=True)
_FLIGHTS, _NUMBERS = mostly(fields.is_flight), mostly(fields.is_number)
_FLIGHTS_OR_NUMBERS, _AIRPORTS = mostly(fields.is_flight_or_number), mostly(is_airport)
_CODES = mostly(re.compile(r"[A-Z0-9]{2,3}").fullmatch)
_PLACES = mostly(lambda text: not (text.isdigit() or fields.is_time(text)))
_PLACE = "(?:airport|apt|arp|iata|icao|station|code|stn)"
_DESTINATION = rf"dest|\bto\b|ziel|\bnach\b|\bades\b|bestemming|arr\w*? ?{_PLACE}"
_ORIGIN = rf"orig|\bfrom\b|\bvon\b|\badep\b|dep\w*? ?{_PLACE}"
_CLUES = (
    Clue("direction", _DIRECTION, mostly(_is_direction)),
    Clue(
        "direction", "", _are_both_directions, unless=rf"{COMPANY}|termin|gate|pier|hall|class|conco|status"
    ),
    Clue("direction", rf"{_DIRECTION}|\bmov|^t[iy]p[eo]?$", meanings.are_both_directions),
    Clue("direction", r"^(?:is )?(?:arrival|departure|outbound)$|^is inbound$", _are_flags),
    Clue("service", r"servi|\bsvc|\bstc\b|flight type|nature|segment|categor|flugart|traffic", _are_services),
    Clue("service", r"^(?:st|type?|kind)$", _are_services),
    Clue(
        "service", "", _tell_passengers_from_cargo, unless=rf"{STATUS}|{AIRLINE}|{COMPANY}|termin|stand|gate"
    ),
    Clue("service", r"^(?:is )?(?:cargo|freight(?:er)?)$", _are_flags),
    Clue("scheduled", _SCHEDULED, _TIMES, unless=rf"{_NOT_DEPARTURE}|{_ACTUAL}|utc|gmt|zulu"),
    Clue("scheduled", _SCHEDULED, _TIMES, unless=rf"{_NOT_DEPARTURE}|{_ACTUAL}"),
    Clue("actual", _ACTUAL, _TIMES_OR_NONE, unless=_NOT_A_TIME),
    Clue("estimated", _ESTIMATED, _TIMES_OR_NONE, unless=_NOT_A_TIME),
    # These change the days on which a row flies, in ways that are not read.
    Clue(
        "qualifier",
        r"except|\bexcl|\bnot op|ausser|\bsauf",
        lambda texts: bool(re.search(r"\d\d", "".join(texts))),
    ),
    Clue("qualifier", r"(?:freq|week)\w* (?:rate|interval)", _have_any("2", "3", "4")),
    Clue("qualifier", r"da(?:y|te) (?:offset|var|change|shift)", _have_any("1", "+1", "-1"), unless=_ARRIVAL),
    Clue("stops", r"^(?:\w+ of |num )?stops$", _NUMBERS),
    Clue("until", _LAST_DAY, _DATES, unless=_ARRIVAL),
    Clue("weekdays", _WEEKDAYS, _are_weekdays),
    Clue("weekdays", "", lambda texts: any(map(_DAY_PATTERN.fullmatch, texts)) and _are_weekdays(texts)),
    Clue("date", _FIRST_DAY, _DATES, unless=rf"{_NOT_A_DAY}|modif|\bact"),
    Clue("delay", _DELAY, _read_by(meanings.delay), rf"{_ARRIVAL}|code|reas|caus"),
    Clue("seats", _SEATS, _read_by(lambda text: meanings.seats([text])), rf"{_CABIN}|{_NO_CAPACITY}"),
    Clue("tail", r"\btail|\breg\b|registr|kennzeichen|immatric", bool, unless=_ARRIVAL),
    Clue("aircraft", _AIRCRAFT, mostly(_is_aircraft)),
    Clue("gate", r"\bgate$|flugsteig", lambda texts: bool(texts) and not _TIMES(texts), unless=_ARRIVAL),
    Clue("company", COMPANY, bool, unless=r"airline|aere|aerien"),
    Clue("stand", r"\bstand\b|parking|\bbay\b|standplatz", bool, unless=_ARRIVAL),
    Clue("airline", rf"{AIRLINE}|company", _CODES, rf"{_ARRIVAL}|shared"),
    Clue("flight", rf"{FLIGHT}|ident", _FLIGHTS, unless=rf"{_ARRIVAL}|{OPERATING}|share|icao"),
    Clue("flight", FLIGHT, _FLIGHTS_OR_NUMBERS, unless=rf"{_NOT_A_NUMBER}|{OPERATING}|\bid\b"),
    Clue("flight", rf"{FLIGHT}|call ?sign|ident", _FLIGHTS, unless=_ARRIVAL),
    Clue("flight", r"number|nummer|numero|\bn[or]\b", _FLIGHTS_OR_NUMBERS, unless=_NOT_A_NUMBER),
    Clue("destination", _DESTINATION, _AIRPORTS),
    Clue("origin", _ORIGIN, _AIRPORTS, unless="^arr"),
    Clue("destination", r"^arr|airport|iata|station|route", _AIRPORTS, unless=rf"{AIRLINE}|^dep"),
    Clue("destination", _DESTINATION, _PLACES),
    Clue("destination", r"city|airport|stadt|ville", _PLACES, unless="^dep"),
    Clue("scheduled", _DEPARTURE, _TIMES, rf"{_NOT_DEPARTURE}|delay"),
    Clue("scheduled", r"time|zeit|heure|\bhora|\bora\b|tijd", _TIMES, unless=rf"{_NOT_DEPARTURE}|block|dura"),
    Clue("actual", r"^dep time$", _TIMES),
    Clue("year", r"^(?:year|jahr)$", _NUMBERS),
    Clue("month", r"^(?:month|monat)$", _NUMBERS),
    Clue("day", r"^(?:day|tag|day of month)$", _NUMBERS),
    Clue(
        "flight", "", _FLIGHTS, unless=rf"{_NOT_A_NUMBER}|aircraft|equip|\breg|{fields.CAROUSEL}|^name$|^id$"
    ),
    Clue("date", "", mostly(lambda text: fields.is_date(text) and len(text) > 5), _NOT_A_DAY),
    Clue("scheduled", "", mostly(fields.is_moment), unless=_NOT_DEPARTURE),
    Clue("timezone", r"zone|\btz\b", mostly(lambda text: "/" in text), unless="^(?:arr|dest)"),
    Clue("timezone", r"zone|\btz\b|time|offset$", mostly(fields.UTC.fullmatch), unless="^(?:arr|dest)"),
    Clue("destination", "", _AIRPORTS, unless=rf"{AIRLINE}|{_ORIGIN}|{COMPANY}|statu|^dep|apt|home|^h "),
    Clue("direction", TWO_WAY, lambda texts: bool(meanings.arrivals_among(texts)) or _are_two_codes(texts)),
)


def guess_columns(sample: Sample, known: Mapping[str, str], airport: str | None) -> dict[str, str]:
    """Returns the `known` headings, and one for each other field that a column's name and cells suggest."""
    columns, sample = dict(known), _with_usual_times(sample, known)
    if "seats" not in columns:
        columns |= _cabins(sample)
    columns |= {} if "weekdays" in columns else _day_flags(sample)
    for heading in fields.matches(sample, "", mostly(meanings.PERIOD.fullmatch))[:1]:
        columns = {"date": heading, "until": heading} | columns
    for heading in fields.matches(sample, "", mostly(_is_route), taken=columns.values())[:1]:
        if "origin" not in columns | fields.guess(sample, _CLUES, columns | {"": heading}):
            columns = {"origin": heading, "destination": heading} | columns
    columns = fields.guess(sample, _CLUES, columns)
    if "scheduled" not in columns and "estimated" in columns.keys() - known.keys():  # as in a flight plan
        columns["scheduled"] = columns.pop("estimated")
    if not mostly(fields.is_flight, or_empty=True)(filled(sampled(sample, columns, "flight"))):
        codes = mostly(re.compile(IATA_AIRLINE).fullmatch)
        columns = fields.guess(
            sample, [Clue("airline", "", codes, rf"{_ARRIVAL}|term|country|state")], columns
        )
    spare = {heading: filled(texts) for heading, texts in sample.items() if heading not in columns.values()}
    status = _status(spare, len(sampled(sample, columns, "flight")))
    found = {"cancelled": status, "operating": operating_column(sample, spare, columns)}
    columns |= {field: heading for field, heading in found.items() if heading and field not in columns}
    if columns.get("cancelled") != "":
        headings = filled([columns.get("cancelled", ""), *_more_flags(sample, columns)])
        columns |= numbered("cancelled", headings) if "cancelled+2" not in known else {}
    if fields.matches(spare, rf"(?=.*(?:{_ARRIVAL})).*(?:{FLIGHT})", _FLIGHTS):
        # Each row is an aircraft's turnaround, so its origin is the arrival's.
        origins = set(map(airport_code, filled(sampled(sample, columns, "origin"))))
        columns |= {"origin": ""} if len(origins) > 1 or origins - {airport} else {}
        columns = fields.guess(spare, [Clue("arrived", _ARRIVAL, _read_by(read_clock), _ACTUAL)], columns)
    has_pairs = mostly(meanings.NUMBER_PAIR.fullmatch)(filled(sampled(sample, columns, "flight")))
    for heading in fields.matches(spare, _ARRIVAL, mostly(fields.is_moment), _ACTUAL):
        rows = zip(sample[heading], sampled(sample, columns, "scheduled"), strict=False)
        arrives_first = [arrival.zfill(5) < departure.zfill(5) for arrival, departure in filter(all, rows)]
        # Each row either arrives or departs, or it has the numbers of an arrival and of the next departure.
        if "scheduled" in columns and (not arrives_first or (has_pairs and fmean(arrives_first) > 0.5)):
            columns.setdefault("arrived", heading)
    if "weekdays" in columns and "date" in columns:
        columns = fields.guess(sample, [Clue("until", "", _DATES, rf"{_NOT_A_DAY}|modif|exc")], columns)
    if not columns.keys() & {"estimated", "actual", "delay"}:
        columns |= _estimates(sample, columns)
    if "until" not in known and not _is_period(sample, columns):
        columns.pop("until", None)
    if "until" in columns:  # then a single weekday is not the date's own
        columns = {field: heading for field, heading in columns.items() if field != "day"}
        readable = Clue("weekdays", rf"day|{_WEEKDAYS}", _read_by(read_weekdays))
        # One that can't be read must stop the import, or the flight would be put on every day.
        unreadable = Clue("weekdays", r"^(?:op\w* |week ?)?days(?: of \w+)?$|\bdow|^freq|pattern", bool)
        marked = {} if "weekdays" in columns else _days_by_place(sample, columns)
        columns = fields.guess(sample, [readable, unreadable], marked | columns)
    if "date" not in known and not _needs_date(sample, columns):
        columns.pop("date", None)
    return columns


def _with_usual_times(sample: Sample, known: Mapping[str, str]) -> Sample:
    """Returns the sample with its times as they will be read."""
    usual = {heading: list(map(respelt, texts)) for heading, texts in sample.items()}
    named, unless = (
        rf"{_SCHEDULED}|{_DEPARTURE}|^(?:time|zeit|heure|h?ora|tijd)$",
        rf"{_NOT_A_TIME}|{_DELAY}|{fields.DATE}|{FLIGHT}|block",
    )
    found = (
        [known["scheduled"]]
        if known.get("scheduled") in usual
        else fields.matches(usual, named, bool, unless)
    )
    readers = {heading: as_clocks(usual[heading], heading) for heading in found}
    are_clocks = mostly(lambda text: len(text) > 2 and fields.is_time(text))
    if any(are_clocks(filled(usual[heading])) for heading in found if not readers[heading]):
        return usual
    if as_clock := next(filter(None, readers.values()), None):
        for heading in fields.matches(usual, rf"{named}|{_ACTUAL}|{_ESTIMATED}", bool, unless):
            usual[heading] = list(map(as_clock, usual[heading]))
    return usual


def _estimates(sample: Sample, columns: Mapping[str, str]) -> dict[str, str]:
    """Returns a column of times that, under whatever heading, is often empty or the same as the schedule."""
    scheduled = sampled(sample, columns, "scheduled")
    unless = rf"{_NOT_DEPARTURE}|{_SCHEDULED}|utc|local"
    for heading in fields.matches(sample, "", mostly(fields.is_moment), unless, taken=columns.values()):
        on_time = sum(text in ("", own) for text, own in zip(sample[heading], scheduled, strict=False))
        if 0.3 * len(scheduled) < on_time < len(scheduled):
            return {"estimated": heading}
    return {}


def _cabins(sample: Sample) -> dict[str, str]:
    """Returns the columns whose sum is the seats, unless one has the total."""
    if fields.matches(sample, _SEATS, _NUMBERS, unless=rf"{_CABIN}|{_NO_CAPACITY}"):
        return {}
    found = fields.matches(sample, _SEATS, mostly(fields.is_number, or_empty=True), _NO_CAPACITY)
    alone = fields.matches(sample, rf"^(?:(?:{_CABIN})\w* ?)+$", _NUMBERS)
    found = found or (alone if alone[1:] else [])
    return numbered("seats", found) if any(filled(sample[heading]) for heading in found) else {}


def _day_flags(sample: Sample) -> dict[str, str]:
    """Returns the columns Monday to Sunday, if the table has all seven."""
    found = {
        weekday_of(heading): heading for heading, texts in sample.items() if all(len(t) < 6 for t in texts)
    }
    days = [found[day] for day in range(1, 8) if day in found]
    return numbered("weekdays", days) if len(days) == 7 else {}


def _days_by_place(sample: Sample, columns: Mapping[str, str]) -> dict[str, str]:
    """Takes seven columns of marks as Monday to Sunday. Fewer, or with Sunday first, can't be read."""
    are_marks = mostly(lambda text: len(text) == 1, or_empty=True)
    marks = fields.matches(sample, r"^\w{0,4}$", are_marks, taken=columns.values())
    if len(marks) == 7 and not re.match("s|d[io]|zo", words(marks[0])):
        return numbered("weekdays", marks)
    return {"qualifier": marks[0]} if marks[4:] else {}


def _status(spare: Sample, rows: int) -> str | None:
    """Returns the column that tells of the most cancellations. A code such as CX needs a heading to match."""

    def told(heading: str) -> int | None:
        texts, name = spare[heading], words(heading)
        says_why = re.search(meanings.WHY_CANCELLED, name) and len(texts) < rows
        if says_why or (re.search(meanings.CANCELLATION, name) and (_are_flags(texts) or not texts)):
            return sum(flag(text) is not False for text in texts)
        is_known = mostly(lambda text: len(text) > 4 and cancels(text) is not None)(texts)
        if re.search(_ARRIVAL, name) or not (
            is_status_heading(heading) or (is_known and any(map(cancels, texts)))
        ):
            return None
        return sum(bool(cancels(text)) for text in texts)

    counts = {heading: count for heading in spare if (count := told(heading)) is not None}
    return max(
        counts, key=lambda heading: (counts[heading], any(map(_is_status, spare[heading]))), default=None
    )


def _more_flags(sample: Sample, columns: Mapping[str, str]) -> Iterator[str]:
    """Yields each spare yes or no that may cancel, unless it cancels all rows, or one that has left."""
    named = rf"{meanings.IN_FORCE}|^(?:is )?(?:{meanings.CANCELLATION})\w*(?: flag| ind)?$"
    for heading in fields.matches(sample, named, _are_flags, taken=columns.values()):
        cancelling = not re.search(meanings.IN_FORCE, words(heading))
        marks = [flag(text) == cancelling for text in filled(sample[heading])]
        rows = zip(sample[heading], sampled(sample, columns, "actual"), strict=False)
        has_left = any(
            flag(text) == cancelling for text, actual in rows if filled([text]) and filled([actual])
        )
        if not has_left and not (all(marks) and len(marks) == len(sample[heading])):
            yield heading


def is_status_heading(heading: str) -> bool:
    """Says whether a heading is that of statuses or remarks."""
    return bool(re.search(STATUS, words(heading)) or re.search(_STATUS_IN_OTHER_SCRIPTS, heading))


def _is_status(text: str) -> bool:
    """Says whether the text is a status whose meaning is known."""
    return cancels(text) is not None


def _is_period(sample: Sample, columns: Mapping[str, str]) -> bool:
    """Says whether some row's last day differs from its first."""
    firsts, lasts = (sampled(sample, columns, field) for field in ("date", "until"))
    is_one_cell = bool(lasts) and firsts is lasts
    return is_one_cell or any(last and first != last for first, last in zip(firsts, lasts, strict=False))


def _needs_date(sample: Sample, columns: Mapping[str, str]) -> bool:
    """Says whether the date adds to the scheduled time. Beside an offset, it can only check a time zone."""
    texts = filled(sampled(sample, columns, "scheduled"))
    has_offsets = mostly(re.compile(r".{12,}(?:Z|[+-]\d\d:?\d\d)").fullmatch)(texts)
    return not has_offsets or ("timezone" in columns and not fields.says_utc(columns.get("date", "")))
