"""Brings any roster to one row for each shift: a list, with split shifts too, or a grid by dates."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property

from airport.archive.term_cells import BEFORE_A_LEVEL
from airport.crew import HandlerShift
from airport.errors import InputError
from airport.tables import fields
from airport.tables.cells import is_blank, quoted
from airport.tables.dates import minutes_in
from airport.tables.fields import CAROUSEL, COMPANY, DATE, END, PERSON, START, Clue, anything, mostly, words
from airport.tables.headings import with_own_headings
from airport.tables.mapping import Layout, MappedFile, NeedsMapping, ungroup
from airport.tables.moments import SPAN, WEEK, clock_of, filled_down, numbers_as_clocks
from airport.tables.reader import Row, Table, TableFile, in_one_piece
from airport.wording import some

_BREAK = r"break|pause|\brest\b|lunch|\bmeal|descanso|pausa|pauze|^unpaid"
_STAFF_NUMBER = rf"(?:{PERSON}).*(?:\bid\b|\bn[or]\b|num|badge|code)|badge|matricul|^id$"
_GIVEN_NAME = r"^(?:first|given|fore|vor) ?name|^prenom|^voornaam|^nombre$|^nome$"
_NAME = r"(?:last|family|sur|nach) ?name|^name$|^nom$|^apellido|^cognome|^(?:achter)?naam"
_ABSENCE = (
    r"(?:\w+ )?(?:leave|off)|holidays?|vacation|sick(?:ness)?|absen(?:t|ce)|pto|no.?show|\w*urlaub"
    r"|krank\w*|ferien?|maladie|cong[eé]s?|vacaciones|malattia|ziek|verlof"
)
_OFF = re.compile(rf"(?i)[-–—x./0:]*|r?do|free|frei|rest|a/?l|repos|libre|vrij|{_ABSENCE}")
# A remark tells of its own row only by its first words, and not if somebody stands in.
_AWAY = re.compile(
    rf"(?i)^(?!public|bank|.*(?:\bcover(?:s|ing|$| for)|vertretung))\W*(?:\w+\W+){{0,2}}"
    rf"(?:cancel|delet|storn|(?:{_ABSENCE})\b)"
    r"|^(?:(?:(?:meal|lunch) )?(?:break|lunch|pause)|training|course|schulung)$"
)
_LEVEL = re.compile(rf"(?:{BEFORE_A_LEVEL})?1?\d(?:\.0)?")
_AND = re.compile(r" ?; ?| [&+/] ")  # between names; a comma may follow a surname
_YES = re.compile(r"(?i)y|yes|true|x|ja|1")
_SHIFT = re.compile(
    rf"{SPAN.pattern}(?:\W*(?:{_BREAK})\W*(?:(\d{{1,3}}) ?(?:min\w*|'|(?=\W*$)))?\W*(?:{SPAN.pattern})?\)?)?",
    re.IGNORECASE,
)
_TURN = re.compile(r" ?\b(?:first|second|third|st|nd|rd|i+|split|shift|time|part|[ap]m|morning|evening)\b ?")
_BESIDE_A_GRID = (
    "handler",
    "handler+2",
    "company",
    "level",
    "place",
    "week",
    "status",
    "date",
    "break_minutes",
)
_TIMES = ("start", "end", "break_start", "break_end", "break_from", "break_until")


def _is_time(text: str) -> bool:
    """Says whether the text could be a shift's start or end, also as a number of hours."""
    return bool(clock_of(text)) or fields.is_time(text) or fields.is_number(text)


def _is_away(status: str) -> bool:
    """Says whether a row's status means that its shift is not worked."""
    return bool(_AWAY.search(status[:200].replace("_", " ")))


def _is_length(text: str) -> bool:
    """Says whether the text could be a break's length."""
    minutes = minutes_in(text)
    return bool(re.fullmatch(r"\d{1,3}(?:[.,]\d+)?", text)) if minutes is None else minutes < 180


_ARE_TIMES, _ARE_DATES = mostly(_is_time, or_empty=True), mostly(fields.is_date)
_ABSENT = Clue("status", "", lambda texts: any(re.fullmatch(_ABSENCE, t.lower()) for t in texts), "name|^nom")
PERSON_CLUES = (
    Clue("handler", _STAFF_NUMBER, anything),
    Clue("company", COMPANY, anything, unless=r"^agent"),
    Clue("handler", PERSON, anything, unless="count|needed|required|type|group|categor|status|class"),
    Clue("handler", r"name|\bagent|\buser|\bnom|\bwho\b|naam|operator", anything, unless="shift|first|vor"),
    Clue("company", COMPANY, anything),
    Clue("level", r"level|skill|qualif|stufe|niveau|grade", mostly(_LEVEL.fullmatch)),
)
_CLUES = (
    *PERSON_CLUES,
    Clue("week", WEEK, _ARE_DATES),
    Clue("end_date", END, _ARE_DATES, unless="time|zeit"),
    Clue("date", DATE, _ARE_DATES),
    Clue("date", rf"{DATE}|days|wochentag|\btage\b", mostly(fields.is_day), unless="off|rest|frei"),
    # Days that can't be read must be refused, or all shifts would fall on one.
    Clue("date", r"^(?:work |shift )?(?:days?|date|datum|weekday)$", lambda texts: len(set(texts)) > 1),
    Clue("status", r"statu|type|absen|remark|\bart\b|activity", lambda texts: any(map(_is_away, texts))),
    Clue("status", _AWAY.pattern, lambda texts: any(map(_YES.fullmatch, texts)), unless=_BREAK),
    Clue("count", r"^(?:count|people|headcount|quantity|qty|anzahl|workers)$", mostly(fields.is_number)),
    Clue(
        "break_minutes",
        rf"(?:{_BREAK}).*(?:min|length|dur|dauer|hour)",
        mostly(lambda text: _is_length(text) or fields.is_number(text), or_empty=True),
    ),
    Clue("break_start", rf"(?=.*(?:{_BREAK})).*(?:{START}|beginn)", _ARE_TIMES),
    Clue("break_end", rf"(?=.*(?:{_BREAK})).*(?:{END}|ende\b)", _ARE_TIMES),
    Clue("break_minutes", _BREAK, mostly(_is_length)),
    Clue("break_start", _BREAK, mostly(lambda text: SPAN.fullmatch(text) or _is_time(text))),
    Clue("break_end", _BREAK, mostly(fields.is_moment)),
    Clue("start", rf"{START}|beginn|\b(?:in|on)\b|kommt|entrada", _ARE_TIMES, unless=_BREAK),
    Clue("end", rf"{END}|ende\b|\b(?:out|off)\b|geht|salida", _ARE_TIMES, unless=_BREAK),
    Clue("shift", "", mostly(SPAN.match), unless=rf"{_BREAK}|^$|^(?:mo|tu|we|th|fr|sa|su|di|mi|do|so)"),
    Clue("shift", r"shift|schicht|dienst|duty|turno", anything),
    Clue("hours", r"hours|\bhrs\b|durat|length|dauer|stunden", mostly(_is_time)),
    Clue("date", "", mostly(lambda text: fields.is_date(text) and not text.isdigit())),
    Clue("place", rf"{CAROUSEL}|place|platz|station|position|\bpost|locat|einsatz|assign|puesto", anything),
    Clue("flight", fields.FLIGHT, mostly(fields.is_flight)),
)


class RosterLayout(Layout, frozen=True, kw_only=True):
    """Holds the `[roster]` table of a mapping. `codes` gives each shift code's hours, or "" for none."""

    FIELDS = (
        *("handler", "date", "start", "end", "end_date", "hours", "shift", "status", "count"),
        *("company", "level", "place", "flight", "week"),
        *("break_minutes", "break_from", "break_until", "break_start", "break_end"),
    )

    codes: dict[str, str] = {}  # noqa: RUF012


class RosterFile(MappedFile):
    """A roster in any layout. `spread` has the headings of a grid."""

    KIND = "a roster"

    def __init__(self, file: TableFile, layout: RosterLayout, surer: Sequence[Clue] = ()) -> None:
        file = with_own_headings(file, numbered=True)
        headings = {*layout.named.values(), *layout.filters.values()} - {""}
        if tuple(file.sample) == HandlerShift._fields and not headings <= file.sample.keys():
            layout = RosterLayout()  # the mapping is of the source from which an import wrote this table
        super().__init__(file, layout, (*surer, *_CLUES))
        self._codes = {code.casefold(): hours for code, hours in layout.codes.items()}
        for heading in fields.matches(file.sample, _STAFF_NUMBER, anything, taken=self.columns.values())[:1]:
            people = self.sampled("handler")
            if "handler" not in layout.named and len(set(file.sample[heading])) > 2 * len(set(people)):
                self.columns["handler"] = heading  # airports call a company a handler too
        if self._counts_people:
            self.columns |= {"count": self.columns["handler"], "handler": self.columns.pop("shift")}
        if "break_minutes" not in self.columns:  # so these are the break's own times, and not its window
            own = {"break_from": "break_start", "break_until": "break_end"}
            self.columns = {own.get(field, field): heading for field, heading in self.columns.items()}
        if "end" in self.columns:
            self.columns.pop("hours", None)
        given = fields.matches(file.sample, _GIVEN_NAME, anything)
        names = list(dict.fromkeys(given + fields.matches(file.sample, _NAME, anything)))
        if len(names) == 2 and self.columns.get("handler") in names:
            self.columns |= {"handler": names[0], "handler+2": names[1]}
        self._grid = self._grid_cells()
        if self._grid:
            self.spread = [heading for _, headings in self._grid for heading in headings]
            columns = {f: h for f, h in self.columns.items() if f in _BESIDE_A_GRID and h not in self.spread}
            first = [heading for heading in file.sample if heading not in self.spread][:1]
            self.columns = dict(zip(["handler"] * ("date" not in columns), first, strict=False)) | columns
        elif self._is_list:
            self.columns.pop("shift", None)
            self.columns = fields.guess(file.sample, [_ABSENT] * ("status" not in layout.named), self.columns)
            self.columns |= self._further_pairs() if "end" in self.columns else {}
        self.needed = () if self.is_whole else ("handler", "start", "end")

    def _grid_cells(self) -> list[tuple[dict[str, str], list[str]]]:
        """Returns what each column of a grid stands for, with its heading, or those of its start and end."""
        sample, pairs = self.file.sample, dict[str, list[str]]()
        for heading in sample:
            day, _, word = heading.rpartition(" ")
            if re.fullmatch(r"(?i)start|ende?|in|out|from|to|von|bis|beginn?", word) and fields.is_day(day):
                pairs.setdefault(day, []).append(heading)
        if grid := [({"date": day}, headings) for day, headings in pairs.items() if len(headings) == 2]:
            return grid
        if self._is_list:
            return []
        if "date" in self.columns and "handler" not in self.columns:  # a column for each person
            people = [heading for heading, texts in sample.items() if any(map(SPAN.match, texts))]
            return [({"handler": person}, [person]) for person in people if person != self.columns["date"]]
        return [({"date": heading}, [heading]) for heading in sample if fields.is_day(heading)]

    @property
    def _counts_people(self) -> bool:
        """Says whether each row is a shift with a name, under which `Staff` says how many work it."""
        heading = self.columns.get("handler", "")
        people, names = list(self.sampled("handler")), self.sampled("shift")
        return (
            words(heading) in ("staff", "handlers", "workers", "personal", "mitarbeiter")
            and "handler" not in self.layout.named
            and self._is_list
            and all(re.fullmatch(r"[1-9]\d?", text) for text in people)
            and people != [str(number) for number in range(1, len(people) + 1)]
            and 0 < len(names) == len(set(names))
        )

    @cached_property
    def _may_list_people(self) -> bool:
        """Says whether a cell may hold several people. It doesn't in an archive, or if all cells look so."""
        return self.columns.get("handler") != "handler" and not all(map(_AND.search, self.sampled("handler")))

    @property
    def _is_list(self) -> bool:
        """Says whether each row has a start, and an end or a length."""
        return "start" in self.columns and bool(self.columns.keys() & {"end", "hours"})

    @property
    def is_whole(self) -> bool:
        """Says whether it has people and their hours."""
        if self.spread:
            return bool(self.columns.keys() & {"handler", "date"})
        return "handler" in self.columns and (self._is_list or "shift" in self.columns)

    def shifts(self) -> Table:
        """Returns a row for each shift, with every field, under the number of the row that it came from."""
        spare = fields.matches(self.file.sample, "", mostly(SPAN.fullmatch), _BREAK)
        if not self._is_list and (lost := [heading for heading in spare if heading in self.unread])[1:]:
            cause = f"the shifts under {some(list(map(quoted, lost)))} have no day that can be read"
            raise InputError(self.file.path, f"{cause}: head them with dates such as 2025-08-21")
        table = in_one_piece(self.batches)
        table.columns.update({field: filled_down(table.columns[field]) for field in ("date", "week")})
        if "date" in self.columns and len(set(table.columns["date"])) > 1:
            ungroup(table, "handler")
        rows = [(number, shift) for number, row in table.rows() for shift in self._unfolded(row, number)]
        columns = {field: [shift[field] for _, shift in rows] for field in RosterLayout.FIELDS}
        numbers_as_clocks([columns[field] for field in _TIMES])
        return Table(table.path, [number for number, _ in rows], columns, table.unread)

    def _further_pairs(self) -> dict[str, str]:
        """Returns the headings of a split shift's further times, which differ from the first by a word."""

        def like(field: str) -> list[str]:
            own = _TURN.sub("", words(self.columns[field]))
            spare = (heading for heading in self.file.sample if heading not in self.columns.values())
            return [heading for heading in spare if _TURN.sub("", words(heading)) == own]

        return {
            f"{field}+{number}": heading
            for number, pair in enumerate(zip(like("start"), like("end"), strict=False), 2)
            for field, heading in zip(("start", "end"), pair, strict=True)
            if f"{field}+{number}" not in self.columns
            and _ARE_TIMES(fields.filled(self.file.sample[heading]))
        }

    def _unfolded(self, row: Row, number: int) -> Iterator[Row]:
        """Yields each shift in a row of the file."""
        if span := SPAN.fullmatch(row["break_start"]):
            row |= {"break_start": span[1], "break_end": span[2]}
        count = int(whole[1]) if (whole := re.fullmatch(r"(\d{1,3})(?:[.,]0+)?", row["count"])) else 1
        status = words(self.columns["status"]) if _YES.fullmatch(row["status"]) else row["status"]
        if _is_away(status) or not count:
            self.left_out["as not worked"] += 1
            return
        row |= {"handler": f"{row['handler']} {row.get('handler+2', '')}".strip(), "handler+2": ""}
        people = [f"{row['handler']}-{person}" for person in range(1, count + 1)]
        if count == 1 and self._may_list_people:
            people = fields.filled(_AND.split(row["handler"]))
        if people[1:]:
            for person in people:
                yield from self._unfolded(row | {"handler": person, "count": ""}, number)
            return
        for own, headings in self._grid:
            start, *end = (row[f"spread.{heading}"] for heading in headings)
            if end and not (_OFF.fullmatch(start) and _OFF.fullmatch(end[0])):
                yield row | own | {"start": start, "end": end[0]}
            elif not end:
                yield from self._in_cell(row | own, start, number)
        if "shift" in self.columns:
            yield from self._in_cell(row, row["shift"], number)
        elif not self.spread:
            is_off = all(_OFF.fullmatch(text) and text != "0" for text in (row["start"], row["end"]))
            if not (is_off and (row["start"] or row["date"])):
                yield row
            for field in row:
                if field.startswith("start+") and not is_blank(start := row[field]):
                    until = row.get(field.replace("start", "end"), "")
                    yield _without_break(row) | {"start": start, "end": until, "end_date": ""}

    def _in_cell(self, row: Row, cell: str, number: int) -> Iterator[Row]:
        """Yields the shifts in a cell such as `06:00-14:00 break 30 min 09:00-11:00 / 16:00-20:00`."""
        text = self._codes.get(cell.casefold(), cell)
        if is_blank(text) or _OFF.fullmatch(text):
            return
        found = list(_SHIFT.finditer(text[:500]))
        rest = _SHIFT.sub("", text[:500]).strip(" /,;+&()\n")
        if not found:
            cause = f"{quoted(cell)} is no shift such as 06:00-14:00: give its hours under [roster.codes]"
            raise NeedsMapping(self.file.path, f"{cause} in a mapping", number)
        if _is_away(rest) and not re.search(r"(?i)\boff\b", rest):
            self.left_out["as not worked"] += 1
            return
        if re.search(rf"\d:\d|{_BREAK}", rest, re.IGNORECASE):
            raise InputError(self.file.path, f"{quoted(cell)} has times that make no shift or break", number)
        for turn, shift in enumerate(found):
            start, end, minutes, since, until = (part.strip() for part in shift.groups(""))
            if re.fullmatch(r"\d\d? \d\d?", f"{start} {end}"):  # as text, these have lost no zeros
                start, end = f"{start}:00", f"{end}:00"
            own = (_without_break(row) if turn else row) | {"start": start, "end": end}
            if minutes:
                own |= {"break_minutes": minutes, "break_from": since, "break_until": until}
            elif since:
                own |= {"break_start": since, "break_end": until}
            yield own | {"place": row["place"] or rest}

    def unknown_codes(self) -> list[str]:
        """Returns the first rows' cells that stand for a shift and give no hours."""
        cells = [headings[0] for _, headings in self._grid if not headings[1:]]
        headings = cells or [self.columns[field] for field in self.columns.keys() & {"shift"}]
        texts = {text for heading in headings for text in fields.filled(self.file.sample[heading])}
        return sorted(
            t for t in texts if not (SPAN.search(t) or _OFF.fullmatch(t) or t.casefold() in self._codes)
        )


def _without_break(row: Row) -> Row:
    """Returns the row with its break's cells emptied."""
    return row | {field: "" for field in row if field.startswith("break_")}
