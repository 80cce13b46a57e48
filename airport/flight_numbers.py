"""One flight number has many spellings: BA117, BA0117, ba 117."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from airport.tables.cells import quoted

IATA_AIRLINE = "[A-Z][A-Z0-9]|[0-9][A-Z]"  # BA, B6, 4U
_AIRLINE = f"[A-Z]{{3}}|{IATA_AIRLINE}"
# Airline, number and suffix letter, as messages have them.
FLIGHT_NUMBER = re.compile(rf"({_AIRLINE}) ?([0-9]{{1,5}})([A-Z]?)")
# Tables may have a hyphen too, and say which of the day's departures of that number it is.
FLIGHT_NAME = re.compile(rf"({_AIRLINE})[ -]?0*([0-9]{{1,5}})([A-Z]?(?:/[0-9]+)?)", re.IGNORECASE)
_AS_NUMBER = re.compile(r"^([1-9])(?:[.,]0+)?[Ee]\+0?([0-9]{1,3})$")  # as a spreadsheet saves 6E101


@lru_cache(2**14)
def unpadded(text: str) -> str:
    """Returns the spelling that all others share: capitals, no spaces, and no zeros before the number."""
    squeezed = "".join(text.split()).upper()
    if parts := FLIGHT_NAME.fullmatch(squeezed):
        return f"{parts[1]}{parts[2]}{parts[3]}"
    return squeezed


@lru_cache(maxsize=8192)
def airline_of(text: str) -> str:
    """Returns the airline's code, or nothing if the text is no flight number."""
    return parts[1] if (parts := FLIGHT_NAME.fullmatch(unpadded(text))) else ""


def flight_number(flight: str, airline: str = "") -> str:
    """Returns a table's flight. The airline's code goes before a bare number, but not before a whole one."""
    flight = _AS_NUMBER.sub(r"\1E\2", unicodedata.normalize("NFKC", flight))
    if not (airline := unicodedata.normalize("NFKC", airline).strip(" .*")):
        return flight
    grouped = re.fullmatch(r"([1-9])\W([0-9]{3})", flight)  # formatted as a number: 1,117
    bare = re.fullmatch(r"0*([0-9]{1,5}[A-Za-z]?)(?:[.,]0+)?", grouped[1] + grouped[2] if grouped else flight)
    if bare is None and not re.match(r"[0-9]?[^\W\d]", flight):
        raise ValueError(f"flight: {quoted(flight)} is not a flight number")
    return airline + bare[1] if bare else flight


class FlightNames:
    """Finds the listed name that a spelling stands for."""

    def __init__(self, names: Iterable[str]) -> None:
        self._names: dict[str, list[str]] = {}
        for name in dict.fromkeys(names):
            self._names.setdefault(unpadded(name), []).append(name)

    def find(self, text: str) -> str:
        """Returns the listed name. An exact match comes first, and a failure raises ValueError."""
        names = self._names.get(unpadded(text), [])
        if text in names:
            return text
        if not names:
            raise ValueError(f"{quoted(text)} is not in the flights table")
        if len(names) > 1:
            raise ValueError(f"{quoted(text)} could be {quoted(names[0])} or {quoted(names[1])}")
        return names[0]
