"""Guesses which column holds what. A heading only proposes a guess: the cells below it must bear it out."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from airport.flight_numbers import FLIGHT_NAME
from airport.tables import cells
from airport.tables.dates import (
    DayOrMonth,
    from_unix_time,
    read_clock,
    read_stamp,
    read_weekdays,
    weekday_of,
    with_year,
)

Sample = Mapping[str, Sequence[str]]  # the first cells under each heading
Test = Callable[[Sequence[str]], bool]  # of a column's filled cells

DATE = r"date|datum|\btag\b|fecha|\bdata\b|\bjour|\bday\b|\bdia\b|giorno|\bdag\b|\bdato\b|\bdof\b|\bsdt\b"
FLIGHT = r"flight|flt|\bfl (?:n[or]|num)|flug|\bvol\b|vuelo|\bvoo\b|\bvolo\b|vlucht|outbound"
AIRLINE = r"airline|carrier|operator|gesellschaft|compagn|compania|empresa|\bal\b"
COMPANY = r"company|handling|\bagent\b|\bgha\b|firma|employer|abfertiger|societe|contractor|provider"
CAROUSEL = r"carousel|carrousel|karussell|rundlauf|chute|lateral|make ?up|\bmup?\b|belt|\bband\b|pier|cinta"
PERSON = (
    r"handler|staff|employ[e]|member|person|\bpers\b|mitarbeiter|worker|loader|emplead|medewerker|\bemp\b"
)
START = r"\bstart|\bbegin|\bfrom\b|\bvon\b|\bab\b|debut|inicio|inizio|desde|\bvan\b|\bopen|offn|ouvert|apert"
END = r"\bend|\buntil\b|\btill?\b|\bto\b|\bbis\b|\bfin|hasta|\btot\b|\bclos|schlie|schluss|ferme|cierre|eind"

UTC = re.compile(r"(?i)(?:etc/)?(?:utc|gmt)|[uz]|zulu|\+00:?00")  # in a column of zones or time modes

_NOT_UTC = re.compile(r"(?i)(?:utc|gmt) ?[-+−] ?0?[1-9]|(?:not|nicht) (?:in )?(?:utc|gmt)")
_ASIDE = re.compile(r"export|print|updat|modif|birth|geburt|\bhire|eintritt|manager|supervis")
_NO_WORD = "(?!)"  # matches no heading
_SERIAL_TIME = re.compile(r"[2-7]\d{4}[.,]0*[1-9]\d*")  # a spreadsheet's day number with a time of day


class Clue(NamedTuple):
    """Says that a column holds `field` if its heading has `words` and not `unless`, and its cells fit."""

    field: str
    words: str
    fits: Test
    unless: str = _NO_WORD


def guess(sample: Sample, clues: Iterable[Clue], known: Mapping[str, str] = {}) -> dict[str, str]:
    """Returns the `known` headings, and one for each other field that a clue finds. Early clues go first."""
    columns = dict(known)
    for field, named, fits, unless in clues:
        if field not in columns and (found := matches(sample, named, fits, unless, columns.values())):
            columns[field] = found[0]
    return columns


def matches(
    sample: Sample, named: str, fits: Test, unless: str = _NO_WORD, taken: Collection[str] = ()
) -> list[str]:
    """Returns every heading not yet `taken` that has the words `named` and not `unless`, if its cells fit.

    One that is about the export itself, or a person's past or superior, comes last.
    """
    found = (
        heading
        for heading, texts in sample.items()
        if heading not in taken
        and re.search(named, words(heading))
        and not re.search(unless, words(heading))
        and fits(filled(texts))
    )
    return sorted(found, key=lambda heading: bool(_ASIDE.search(words(heading))))


def sampled(sample: Sample, columns: Mapping[str, str], field: str) -> Sequence[str]:
    """Returns the first cells of a field, or none if no column holds it."""
    return sample.get(columns.get(field, ""), ())


@lru_cache(4096)
def words(heading: str) -> str:
    """Returns `sched dep time` for both `schedDepTime` and `SCHED_DEP_TIME`."""
    letters = unicodedata.normalize("NFKD", heading).encode("ascii", "ignore").decode()
    return " ".join(re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", letters).lower()))


def says_utc(heading: str) -> bool:
    """Says whether a heading puts its times in UTC. One with `UTC+2` names the local zone."""
    return bool(re.search(r"(?:utc|(?<!m)gmt|\bzulu|\bz)\b", words(_NOT_UTC.sub("", heading))))


def title_says_utc(title: str) -> bool:
    """Says whether the text above a table puts its times in UTC, as a mere time of printing does not."""
    without_times = words(re.sub(r"\d:\d\d ?\w+", "", _NOT_UTC.sub("", title[:2000])))
    return bool(re.search(r"(?:times?|zeiten|\bin)(?: [a-z]+){0,3} (?:utc|gmt|zulu)\b", without_times))


def filled(texts: Iterable[str]) -> list[str]:
    """Returns the cells that are not blank."""
    return [text for text in texts if not cells.is_blank(text)]


def mostly(test: Callable[[str], object], or_empty: bool = False) -> Test:
    """Returns a test that more than half of a column's different cells must pass."""

    def fits(texts: Sequence[str]) -> bool:
        some = list(dict.fromkeys(texts))[:100]
        return 2 * sum(bool(test(text)) for text in some) > len(some) or (or_empty and not some)

    return fits


def anything(texts: Sequence[str]) -> bool:
    """Passes every column, an empty one too."""
    return True


def is_flight(text: str) -> bool:
    """Says whether the text is a whole flight number, with its airline."""
    return bool(FLIGHT_NAME.fullmatch(text))


def is_flight_or_number(text: str) -> bool:
    """Says whether the text is a flight number, with or without its airline."""
    return is_flight(text) or bool(re.fullmatch(r"\d{1,5}[A-Za-z]?(?:[.,]0+)?", text))


def is_number(text: str) -> bool:
    """Says whether the text is a number."""
    return reads(cells.number, text)


def is_time(text: str) -> bool:
    """Says whether the text could be a time of day, with or without a date."""
    return reads(read_clock, text.removesuffix("Z")) or is_moment(text) or bool(_SERIAL_TIME.fullmatch(text))


def is_moment(text: str) -> bool:
    """Says whether the text has a time of day that could be nothing else."""
    text = from_unix_time(text)
    is_plain = ":" in text or bool(re.match(r"20\d{6}[T ]?\d{4,6}Z?$|\S{8,11} \d\d?[.h]\d\d", text))
    return is_plain and len(text) < 60 and (reads(read_clock, text) or reads(read_stamp, text))


def is_date(text: str) -> bool:
    """Says whether the text is a date alone, or one at midnight as databases write it."""
    at_midnight = ":" not in text or bool(re.search(r"[ T](?:0?0:00|12:00:00 AM)", text))
    return at_midnight and len(text) < 60 and reads(read_stamp, text) and not _SERIAL_TIME.fullmatch(text)


@lru_cache(4096)
def is_day(text: str) -> bool:
    """Says whether the text is a date, which may lack its year, or the names of weekdays."""
    if is_date(text) or named_days(text) is not None:
        return True
    lacks_year = r"\d.*(?:[^\W\d]{3}|\.$)|[^\W\d]{2}.* \d|^\d\d?/\d\d?$"
    return bool(2 < len(text) < 30 and re.search(lacks_year, text) and with_year(text, date(2024, 7, 1)))


@lru_cache(4096)
def named_days(text: str) -> tuple[frozenset[int], int | None] | None:
    """Returns the weekdays in `Thu`, `Mon-Fri` or `Thu 14`, and the day of the month if there is one."""
    names, numbers = re.findall(r"[^\W\d]+", text[:100]), re.findall(r"\d+", text[:100])
    if not names or numbers[1:] or any(weekday_of(name) is None and name != "to" for name in names):
        return None
    with suppress(ValueError):
        return read_weekdays(re.sub(r"\d+|\.", "", text).strip()), int(numbers[0]) if numbers else None
    return None


def is_word(text: str) -> bool:
    """Says whether the text has letters, and is no time."""
    return any(map(str.isalpha, text)) and not is_moment(text)


def reads(read: Callable[[str], object], text: str) -> bool:
    """Says whether `read` takes the text, if need be once it knows day from month."""
    try:
        read(text)
    except ValueError as error:
        return isinstance(error, DayOrMonth)
    return True
