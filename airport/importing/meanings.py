"""What the words in a flight table's cells mean. Readers raise ValueError with the cause."""

import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import lru_cache
from itertools import zip_longest

from airport.tables import cells
from airport.tables.cells import is_blank
from airport.tables.dates import minutes_in, read_weekdays
from airport.tables.fields import filled, words

PASSENGER_SERVICES = frozenset("JSGBQRCOL")  # scheduled, extra and charter; the others carry no bags
DEPARTING = re.compile(
    r"d|dep|depart(?:s|ures?|ing)?|out(?:bound|going)?|s|start|take ?off|abflug|salidas?"
    r"|partidas?|partenz[ae]|vertrek|a[vf]gang|decol+agem?|despegue"
)
ARRIVING = re.compile(
    r"a|arr|arriv(?:als?|ing|ees?|o|i)|in(?:bound|coming)?|l|land[iu]ng|ankunft|llegadas?|chegadas?"
    r"|a?ankomst|pouso|at+er+i[sz]+a[gj]e"
)

# In a heading, these say that a yes cancels.
CANCELLATION = r"cancel|an+ul|delet|remov|inactiv|storn|gestrichen|\b(?:cnl|cncl|cnx|canx|cxl)d?\b"
WHY_CANCELLED = rf"(?=.*(?:{CANCELLATION})).*(?:reason|cause|grund|date|time|\bat$|\bon$)"  # any cell cancels
# Under such a heading, a no cancels.
IN_FORCE = r"^(?:is |fl\w+ |record )?(?:a[ck]tive?|valid|enabled|gultig)(?: fla?g| ind| yn)?$"
PERIOD = re.compile(
    r"(\S{7,11}?|\d\d? ?[A-Za-z]{3}) ?"
    r"(?:–| - |to|bis|(?<=[A-Za-z.]\d\d)-|(?<=[A-Za-z])-(?=\d\d?\D+$)|(?<=\d{4})-(?=\d\d\D\w+\W?\d\d))"
    r" ?(\d\S{6,10}|\d\d? ?[A-Za-z]{3})"
)
NUMBER_PAIR = re.compile(r"(\w{2,3}? ?)(\d{1,4}) ?/ ?(\1?\d{1,4})")  # as in XA100/101

_IN_AND_OUT = {"i": "o", "ib": "ob", "e": "s", "entrada": "salida"}  # alone, I may be international
_YES = re.compile(r"(?i:true|yes|y|x|ja|wahr|oui|vrai|s[ií]|sim)|t|-?1(?:[.,]0*)?")
_NO = re.compile(r"(?i:false|non?|n|nein?|falsch|faux|nee|nej|n[aã]o)|f|0(?:[.,]0*)?")  # F may be Friday
_CANCELLED = re.compile(
    r"cancel|an+ul|delet|remov|withdr|suspend|not? op|non op|inactiv|gestrichen|ausgefallen|storn|geloscht"
    r"|suppr|instal?ld|innstilt|aflyst|peruttu|odwo|zrusen|iptal|n[ao]o? realiz"
    r"|^(?:c|cnl|cncl|cnld|can|canx|cnx|cx|cxl|cxld|cxx|dx|xld|noop|nop)$"
)
_FLYING = re.compile(
    r"depart|dep\b|sched|time|delay|board|gate|check|airborne|active|land|arriv|route|expect|estim|clos|call"
    r"|taxi|divert|operat|flown|block|plan|start|abgeflogen|verspat|punkt|decoll|retard|parti|salid|confirm|^ok$"
)
_FLIGHT_STATUS = r"^(?:fl\w+ ?)?(?:statu[st]|situa|stato|etat|estado \w)"  # a bare Estado may be Bahia
_UNREAD = re.compile(r"[Xx✗✘❌]|[^A-Za-z]*[^\W\d_A-Za-z][^A-Za-z]*")
_NO_PASSENGERS = re.compile(
    r"cargo|\bcgo\b|\bfrt\b|freight|fracht|\bfret\b|carga\b|\bmail\b|ferry|\bfry\b|\bpos\b|position|technical|training|\btest|empty|leerflug"
    r"|general aviation|business aviation|military"
)
_CABINS = re.compile(
    r"(?:[A-Z][0-9]{1,3}[ /.]?)+(?:VV.*)?|(?:[0-9]{1,3}[A-Z][ /.+]?)+|[0-9]{1,3}(?:[+/][0-9]{1,3})+"
)


def flag(text: str) -> bool | None:
    """Returns yes or no, or None if the cell says neither. A blank one says no."""
    return True if _YES.fullmatch(text) else False if is_blank(text) or _NO.fullmatch(text) else None


@lru_cache(4096)
def cancels(status: str) -> bool | None:
    """Says whether a status means that the flight does not leave, or returns None if it is not known."""
    plain = words(status[:200])
    if _CANCELLED.search(plain):
        return not re.search(r"\bnot cancel|uncancel|revok|reinstat", plain)
    return False if _FLYING.search(plain) else None


def arrivals_among(texts: Iterable[str]) -> set[str]:
    """Returns the words of a column that mean an arrival. Some do so only beside their opposite."""
    found = set(map(words, set(texts)))
    return {word for word in found if ARRIVING.fullmatch(word) or _IN_AND_OUT.get(word) in found}


def are_both_directions(texts: Iterable[str]) -> bool:
    """Says whether the cells have one word for arrivals and one for departures, and no other."""
    found = set(map(words, texts))
    others = found - arrivals_among(found)
    is_pair = any(_IN_AND_OUT.get(word) in others for word in found)
    return (len(found), len(others)) == (2, 1) and (is_pair or any(map(DEPARTING.fullmatch, others)))


def unread_statuses(heading: str, texts: Iterable[str], actuals: Iterable[str]) -> list[str]:
    """Returns the statuses that could cancel for all that is known, as no row with them has left.

    They are a cross, those in another script, and all of a column that has only foreign words, or yes and no.
    """
    rows = dict.fromkeys(zip_longest(texts, (not is_blank(text) for text in actuals), fillvalue=""))
    every, name = dict.fromkeys(str(text) for text, _ in rows), words(heading)
    verdicts = set(map(cancels, statuses := filled(every)))
    if len(every) < 2 or re.search(f"{CANCELLATION}|{IN_FORCE}", name):
        return []
    is_odd = not "".join(statuses).isascii() or set(map(flag, statuses)) == {True, False}
    is_foreign = is_odd and verdicts == {None} and re.search(_FLIGHT_STATUS, name)
    unread = (text for text in statuses if is_foreign or _UNREAD.fullmatch(text[:200]))
    return [text for text in unread if (text, True) not in rows and (True not in verdicts or not text[1:])]


@lru_cache(4096)
def has_no_passengers(service: str) -> bool:
    """Says whether an IATA service type, or a word for it, is that of cargo or positioning."""
    if len(service) == 1:
        return service.isalpha() and service.upper() not in PASSENGER_SERVICES
    return bool(_NO_PASSENGERS.search(plain := words(service[:200]))) and not re.search("pass|pax", plain)


def seats(texts: Sequence[str]) -> int | None:
    """Returns the sum of the cabins, which stand in a cell each or as in `C12Y156`."""
    counts = [cabin_seats(text) if _CABINS.fullmatch(text) else cells.count(text) for text in filled(texts)]
    return sum(counts) if counts else None


def cabin_seats(cabins: str) -> int:
    """Returns the sum of the seats in a configuration or in the booking classes: 168 for C12Y156VV320."""
    return sum(map(int, re.findall("[0-9]{1,3}", cabins.partition("VV")[0])))


@lru_cache(4096)
def delay(text: str) -> Decimal:
    """Returns a delay's number, or the minutes of one such as `1:20`, `1h 20m` or `PT20M`."""
    minutes = minutes_in(text)
    return cells.number(re.sub(r"(?<=[.,]\d{12})\d+", "", text)) if minutes is None else Decimal(minutes)


def stops(route: str) -> list[str]:
    """Returns the airports of a route such as `LIS-MUC-OSL`."""
    return re.split(r" ?[-–/>→] ?| ", route[:100].upper())


def weekdays(texts: Sequence[str]) -> frozenset[int]:
    """Returns days from 1 for Monday, of one cell or of a flag for each day."""
    if len(texts) == 7:
        return frozenset(
            day for day, text in enumerate(texts, 1) if flag(text.upper()) is not False and text != "."
        )
    return read_weekdays(texts[0])


def time_in(status: str) -> tuple[str, str]:
    """Returns the estimated and the actual time in a board's status, such as `Delayed to 08:45`."""
    if not (clock := re.search(r"(?i)\b\d\d?:\d\d(?: ?[ap]m)?$", status[:200])):
        return "", ""
    word = words(status[: clock.start()])
    is_estimate = re.search(r"^$|delay|\best|\betd|\bexp|\bnew|\bnow|verspat|erwartet|voraus|retard", word)
    is_actual = re.search(r"departed|^dep$|\batd|abgeflogen|gestartet", word)
    is_other = re.search(r"gate|board|check|info|arriv|land", word)
    return ("", "") if is_other else (clock[0] if is_estimate else "", clock[0] if is_actual else "")
