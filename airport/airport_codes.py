"""An airport has two codes, such as MUC and EDDM. Beltwise goes by the first, which is IATA's."""

import re
import unicodedata
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import Literal
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import airportsdata

from airport.errors import BeltwiseError


@lru_cache(maxsize=4096)
def airport_code(text: str) -> str:
    """Returns the IATA code for an ICAO code, and any other text in capitals and without stray marks."""
    code = unicodedata.normalize("NFKC", text).strip().strip(" .,;*").upper()
    if in_brackets := re.search(r"\(([A-Z]{3,4})\)$", code):  # Munich (MUC)
        code = in_brackets[1]
    listed = _airports("ICAO").get(code) if len(code) == 4 else None
    return (listed["iata"] if listed else "") or code


def listed_zone(code: str) -> str | None:
    """Returns the name of the airport's time zone, if the airport is listed."""
    listed = _airports("ICAO" if len(code) == 4 else "IATA").get(code)
    return listed["tz"] if listed else None


def is_airport(text: str) -> bool:
    """Says whether the text is the code of a listed airport."""
    return bool(listed_zone(airport_code(text)))


def zone_of(code: str, name: str | None) -> ZoneInfo:
    """Returns the zone that was named for the airport, or else the listed one."""
    if name is None and (name := listed_zone(code)) is None:
        raise BeltwiseError(f"the time zone of airport {code!r} is not known: give it with --timezone")
    try:
        return ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise BeltwiseError(f"time zone {name!r} is not a name such as Europe/Zurich") from None


@cache
def _airports(kind: Literal["IATA", "ICAO"]) -> Mapping[str, airportsdata.Airport]:
    """Returns the listed airports by one kind of code."""
    return airportsdata.load(kind)
