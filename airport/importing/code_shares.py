"""Finds the rows of a flight table that are another row's aircraft under a second number."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from airport.clock import Time
from airport.flight_numbers import IATA_AIRLINE, airline_of, unpadded
from airport.importing.meanings import flag
from airport.tables import fields
from airport.tables.cells import is_blank
from airport.tables.fields import AIRLINE, FLIGHT, Clue, Sample, mostly, sampled, words

OPERATING = r"\bmain|operat|\bop\b|master|prime|primary|parent|haupt|code ?shared|shared with|code ?share of"

_SHARED = r"code ?share|slave|duplicate|marketing"
_AIRLINE = re.compile(IATA_AIRLINE)
_PARTNERS = r"shares|marketing|\bmkt|partner"  # in a heading over their numbers
_LISTS = rf"{_PARTNERS}|\bhas\b|\barr|inbound|prev|next|link|rotat"
_OPERATED_BY = re.compile(
    r"(?i)(?:operated by|op\.? by|durchgef\w+ von|code ?share (?:of|with)):? (\w{2,3} ?\d{1,4})$"
)


def operating_column(sample: Sample, spare: Sample, columns: Mapping[str, str]) -> str | None:
    """Returns the column that names each row's operating flight, or that marks which rows operate."""
    own, times = ([unpadded(t) for t in sampled(sample, columns, f)] for f in ("flight", "scheduled"))
    listed = {(number, time) for flight, time in zip(own, times, strict=False) for number in _numbers(flight)}
    for test in (fields.is_flight, fields.is_flight_or_number):
        for heading in fields.matches(spare, "", mostly(test), _LISTS):
            rows = set(zip(own, map(unpadded, sample[heading]), times, strict=False))
            links = {(a, b, time) for a, b, time in rows if (b, time) in listed and b not in _numbers(a)}
            # Code-shares point to their aircraft's row, which never points back.
            is_one_way = links and not any((b, a, time) in links for a, b, time in links)
            is_headed = test is fields.is_flight or re.search(rf"{OPERATING}|{FLIGHT}", words(heading))
            if is_one_way and is_headed:
                return heading
    clues = (
        Clue("", rf"(?=.*(?:{OPERATING})).*(?:{FLIGHT})", mostly(fields.is_flight, or_empty=True), _LISTS),
        Clue("", _SHARED, lambda texts: any(map(_is_shared, texts)), _LISTS),
        Clue("", r"operat|^op(?: ?car)?$", lambda texts: bool(texts) and all(map(_is_yes_or_no, texts))),
        Clue("", "", lambda texts: any(_OPERATED_BY.search(text) or _is_mark(text) for text in texts)),
        Clue("", rf"(?=.*(?:operat|\bop\b)).*(?:{AIRLINE}|by$)", mostly(_AIRLINE.fullmatch)),
        Clue("", _PARTNERS, mostly(lambda text: all(map(fields.is_flight, _listed(text))))),
    )
    return fields.guess(spare, clues).get("")


class CodeShares:
    """Tells code-shares by the `operating` column, or by their aircraft. Rows are asked about in order."""

    def __init__(self, columns: Mapping[str, Sequence[str]], heading: str) -> None:
        self._marks_shared = bool(re.search(_SHARED, words(heading)))
        self._has_numbers = bool(re.search(FLIGHT, words(heading))) and not self._marks_shared
        flights = zip(columns["flight"], columns.get("airline") or [""] * len(columns["flight"]), strict=True)
        names = (unpadded(airline * flight[:1].isdigit() + flight) for flight, airline in flights)
        places = columns.get("destination") or [""] * len(columns["flight"])
        rows = list(zip(names, columns["scheduled"], places, columns.get("operating", ()), strict=False))
        self._listed = {(number, time) for name, time, *_ in rows for number in _numbers(name)}
        self._operators = {(airline_of(name), time, to) for name, time, to, by in rows if name.startswith(by)}
        # A column of partners' numbers stands in the operator's row, or in the rows of all.
        lists = rows if re.search(_PARTNERS, words(heading)) else []
        self._partners = {(partner, time) for _, time, _, text in lists for partner in _listed(text)}
        self._first: dict[tuple[str, Time, str, bool], str] = {}  # the flight of each aircraft's departure
        self.together = Counter[tuple[Time, str]]()  # flights that fly, by time and destination

    def is_marked(self, operating: str) -> bool:
        """Says whether a cell marks its row: by a yes for code-share, or a no for operating."""
        if self._marks_shared:
            return _is_shared(operating)
        return _is_mark(operating) or (not is_blank(operating) and flag(operating) is False)

    def is_repeat(
        self, row: Mapping[str, str], flight: str, scheduled: Time, destination: str, cancelled: bool
    ) -> bool:
        """Says whether another row has this departure: the operator's, or the first with its tail or gate."""
        operating, own = row.get("operating", ""), unpadded(flight)
        if operating:
            operating = said[1] if (said := _OPERATED_BY.search(operating)) else operating
        if self._partners and (own, row["scheduled"]) in self._partners:
            group = "", scheduled, destination or min([own, *_listed(operating)]), cancelled
            return is_blank(operating) or self._first.setdefault(group, own) != own
        if not own.startswith(operating) and (operating, row["scheduled"], destination) in self._operators:
            return True
        is_number = fields.is_flight_or_number(operating) and (self._has_numbers or flag(operating) is None)
        operator = unpadded(operating) if is_number and not self._partners else ""
        if operator and operator not in _numbers(own) and (operator, row["scheduled"]) in self._listed:
            return True
        for key in (operator, row.get("tail", ""), row.get("gate", "") if destination else ""):
            is_known = len(key) > 1 and not is_blank(key) and key.upper() not in ("TBA", "TBD", "TBN")
            if is_known and self._first.setdefault((key, scheduled, destination, cancelled), own) != own:
                return True
        self.together[scheduled, destination] += bool(destination) and not cancelled
        return False


def _numbers(flight: str) -> set[str]:
    """Returns a flight's number with its airline and without."""
    return {flight, flight.removeprefix(airline_of(flight)).lstrip("0")}


def _listed(text: str) -> list[str]:
    """Returns the flight numbers in a list such as `XB7101, XC 9101`."""
    return [] if is_blank(text) else [unpadded(part) for part in re.split(r"[,;/|] ?| (?=\w?[A-Z])", text)]


def _is_mark(text: str) -> bool:
    """Says whether a cell is the bare word for a code-share, which marks its row under any heading."""
    return words(text) in ("codeshare", "code share", "codeshared")


def _is_shared(text: str) -> bool:
    """Says whether a cell under a heading for code-shares marks its row."""
    return bool(flag(text) or re.search(_SHARED, words(text)))


def _is_yes_or_no(text: str) -> bool:
    """Says whether a cell could tell if its row operates."""
    return flag(text) is not None or text == "O"  # for operating
