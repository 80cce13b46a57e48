"""Brings any export of scans to one row for each scan: a log of events, or a table of bags with times."""

import re
from collections.abc import Iterator, Sequence
from functools import cache

from airport.airport_codes import airport_code, is_airport
from airport.importing.meanings import flag
from airport.importing.scan_words import Point, by_words
from airport.importing.void_rows import void_clues, without_void_rows
from airport.tables import fields
from airport.tables.cells import is_blank
from airport.tables.fields import AIRLINE, CAROUSEL, DATE, FLIGHT, Clue, anything, mostly
from airport.tables.mapping import Layout, MappedFile, kept_rows
from airport.tables.reader import Table, TableFile

BATCH_ROWS = 50_000

_INBOUND = r"inbound|\barr|feeder|zubringer|ankunft|\bin\b|incoming|\bfrom\b|connect|transfer|llegada|apport"
_TAG = r"\btag\b|\blpn?\b|licen[cs]e|plate|barcode|\biata code|bag ?(?:id|n[or]|num|tag)|etiq|gepack|label"
_EVENT = r"event|ereignis|action|activ|process|step|vorgang|meldung"
_HANDLER = r"user|handler|staff|loader|employ|operator|benutzer|mitarbeiter|scanned by"
_NAMES = r"passenger|\bpax|surname|\bpnr|fluggast|passag"


def _are_few_words(texts: Sequence[str]) -> bool:
    """Says whether a column has a small vocabulary, and no times."""
    return 0 < len(set(texts)) <= 60 and not mostly(fields.is_moment)(texts)


def _are_events(texts: Sequence[str]) -> bool:
    """Says whether a column has the words of at least two points of the hall."""
    return _are_few_words(texts) and len(set(by_words(set(texts)).values()) - {"ignored"}) > 1


def _is_day(text: str) -> bool:
    """Says whether a cell is a day, which German calls `Tag`."""
    return len(text) < 3 or text.isalpha() or bool(re.search(r"\d[./-]\d+[./-]", text))


def _is_bare_code(text: str) -> bool:
    """Says whether a cell holds an airport's code and nothing else."""
    return text.isalpha() and is_airport(text)


def _are_airports(texts: Sequence[str]) -> bool:
    """Says whether a column holds airports, and not places such as EBS, which have such codes too."""
    return mostly(_is_bare_code)(texts) and not by_words(set(texts))


_FLIGHTS = mostly(lambda text: fields.is_flight(text.partition("/")[0].strip()))
_CLUES = (
    Clue("airport", r"^(?:scan |event )?(?:airport|station|stn|apt)(?: code)?$", _are_airports),
    Clue("tag", _TAG, mostly(lambda text: not _is_day(text)), unless="count"),
    Clue("tag", r"\bbag|\btag\b|\blpn\b", mostly(re.compile(r"[A-Z]{0,3}\d{6,}(?:\.0)?").fullmatch)),
    Clue("tag", "", mostly(re.compile(r"[02-9]\d{9}").fullmatch), unless="time|zeit"),
    Clue(
        "flight_date", rf"(?=.*(?:{FLIGHT}|\bdep|\bstd|sched)).*(?:{DATE})", mostly(fields.is_date), _INBOUND
    ),
    Clue("date", DATE, mostly(fields.is_date), unless=_INBOUND),
    Clue("time", r"stamp|scan|event|^(?:date ?)?time|zeit", mostly(fields.is_time), r"sched|\bstd|\bdep"),
    Clue("time", "", mostly(fields.is_moment), unless=r"sched|\b[sea]t[ad]\b|\bdep"),
    Clue("inbound", _INBOUND, mostly(fields.is_flight, or_empty=True), unless="date|time|scan"),
    Clue("flight", rf"{FLIGHT}|\bdep", _FLIGHTS),
    Clue("flight", FLIGHT, mostly(fields.is_flight_or_number), unless=_INBOUND),
    Clue("airline", AIRLINE, mostly(lambda text: len(text) <= 3), unless=rf"{_INBOUND}|^operator"),
    Clue("event", rf"{_EVENT}|status|type|code", _are_events),
    Clue("event", rf"{_EVENT}|evenement", _are_few_words, unless="loc"),
    Clue("place", rf"{CAROUSEL}|locat|place|\bort\b|standort|station|lieu|ubicac|position|\bwhere", anything),
    *void_clues(r"result|outcome|ergebnis", "deleted|geloscht|void", r"valid|success\w*|accepted"),
    Clue("event", "", _are_events),
    Clue("event", r"status|scan type|\btype?\b|code|point", _are_few_words, unless="bag|tag|loc"),
    Clue("place", r"point|scanner|device|reader|\barea|zone|resource|equip", anything),
    Clue("handler", _HANDLER, anything, unless=_NAMES),
    Clue("segregation", r"segreg|class|klasse|cabin", mostly(lambda text: len(text) <= 8)),
    Clue("flight", "", _FLIGHTS),
    Clue("inbound", FLIGHT, _FLIGHTS, unless="icao|iata|share|operat|market|outbound|onward|\\bdep"),
)


class ScanLayout(Layout, frozen=True, kw_only=True):
    """Holds the `[scans]` table of a mapping. `events` gives the point of each event word or time column."""

    FIELDS = (
        *("time", "date", "tag", "flight", "airline", "flight_date", "event", "place", "handler"),
        *("inbound", "segregation", "airport", "void"),
    )

    events: dict[str, Point] = {}  # noqa: RUF012


class ScanFile(MappedFile):
    """An export of scans in any layout. `spread` has the headings that are events, in a table of bags."""

    KIND = "scans"

    def __init__(self, file: TableFile, layout: ScanLayout, surer: Sequence[Clue] = ()) -> None:
        super().__init__(file, layout, (*surer, *_CLUES))
        timed = fields.matches(file.sample, "", mostly(fields.is_moment, or_empty=True))
        flags = [h for h, texts in file.sample.items() if all(flag(text) is not None for text in texts)]
        points = by_words(timed) | {h: p for h, p in by_words(flags).items() if p == "left"} | layout.events
        wide = [
            h for h in file.sample if points.get(h, "ignored") != "ignored" and (h in timed or h in flags)
        ]
        is_wide = sum(bool(fields.filled(file.sample[heading])) for heading in wide) > 1
        self.spread = wide if is_wide and not layout.named.get("event") else []
        if self.spread:
            self.columns = {
                f: h for f, h in self.columns.items() if f not in ("time", "event") and h not in wide
            }
        elif "event" not in self.columns and "place" in self.columns:  # the scanner's place is the event
            self.columns["event"] = self.columns["place"]
        self.needed = ("tag", "flight") if self.spread else ("tag", "flight", "time", "event")

    @property
    def is_whole(self) -> bool:
        """Says whether it has bags' tags, and events with their times."""
        tags, events = fields.filled(self.sampled("tag")), fields.filled(self.sampled("event"))
        is_headed = re.search(rf"{_TAG}|\bbag", fields.words(self.columns.get("tag", "")))
        is_tagged = is_headed and not mostly(_is_day)(tags)
        is_sure = "tag" in self.columns and (is_tagged or _are_events(events) or self.is_named)
        return bool(self.spread or "time" in self.columns) and bool(is_sure)

    def scans(self, airport: str) -> Iterator[Table]:
        """Yields a row for each scan at this airport, a batch at a time."""
        is_here = cache(lambda text: airport_code(text) == airport or not _is_bare_code(text))
        has_airports = any(airport_code(text) == airport for text in set(self.sampled("airport")))
        for table in self.batches(BATCH_ROWS):
            if has_airports:
                stays = list(map(is_here, table.columns["airport"]))
                table = kept_rows(table, stays, "as of other airports", self.left_out)
            table = without_void_rows(self, table)
            times = [table.columns[f"spread.{heading}"] for heading in self.spread]
            for heading, texts in zip(self.spread, times, strict=True):
                rows = [at for at, text in enumerate(texts) if not is_blank(text) and flag(text) is not False]
                columns = {field: [table.columns[field][at] for at in rows] for field in ScanLayout.FIELDS}
                columns["event"] = [heading] * len(rows)
                # A mere mark, such as for a bag that was left, has the time of the bag's last scan.
                columns["time"] = [_last_time(times, at) if flag(texts[at]) else texts[at] for at in rows]
                yield Table(table.path, [table.row_numbers[at] for at in rows], columns)
            if not self.spread:
                yield table


def _last_time(columns: Sequence[Sequence[str]], row: int) -> str:
    """Returns the last time in a bag's row."""
    return next((texts[row] for texts in reversed(columns) if flag(texts[row]) is None), "")
