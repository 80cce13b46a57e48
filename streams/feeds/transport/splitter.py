"""Finds the messages in a stream. A broken one ends where the next begins, so it costs only itself."""

import re

from streams.feeds.parsers.raw import (
    BAGGAGE_KINDS,
    MOVEMENT_KINDS,
    UNREAD_KINDS,
    FeedProblem,
    OtherKind,
    Raw,
    TypeB,
)
from streams.feeds.transport.lines import Lines
from streams.feeds.transport.open_document import XML_START, OpenDocument

MAX_TYPE_B_LENGTH = 64 * 1024  # the networks that carry it stop at about that
MAX_XML_LENGTH = 16 * 1024 * 1024

# A correction or a possible duplicate is read like any other message.
_KINDS = {
    spelling.format(kind): kind
    for kind in BAGGAGE_KINDS | MOVEMENT_KINDS | UNREAD_KINDS
    for spelling in ("{}", "COR {}", "{} COR", "PDM {}", "{} PDM", "PDM COR {}")
}
_KIND_AND_MORE = re.compile(r"(BSM) +(ADD|CHG|DEL)$|(?:COR )?(MVT|MVA|DIV) +([A-Z0-9 ]{3,10}/[0-9]{1,2}\..*)")
_FRAME_MARK = re.compile("[\x01\x02\x03\x04\x1a]")  # SOH, STX, ETX, EOT, and the end of a DOS file
_BORDER = re.compile(r"ZCZC|NNNN$|=$|Q[A-Z] [A-Z0-9]{7}\b")
_HEADING = re.compile(r"= ?([A-Z]{3,12})\b[ :]*(.*)")  # of SITATEX, such as =PRIORITY
_READ_KINDS = tuple(BAGGAGE_KINDS | MOVEMENT_KINDS)
# Each part of a long message stands alone.
_END = re.compile(rf"END\s*(?:({'|'.join(_READ_KINDS)})|PART(?: ?[0-9]{{1,3}}|\b))")
_SITATEX_TRAILER = "SUPPLEMENTARY SENDER"
_ADDRESSES = re.compile(
    r"\.[A-Z0-9]{7,8}\b.*|(?![A-Z]{2}[0-9]{6})[A-Z0-9]{7,8}(?: +[A-Z0-9]{7,8})*|COR|PDM"
    r"|(?:SS|DD|FF|GG|KK|[0-9]{6})(?: [A-Z]{8})+"  # as the AFTN has them
)
_ANY_END = re.compile(
    r"(?:ENDB[SPU]M|NNNN|\x03|</(?:[\w.-]{1,40}:)?(?:IATA_AIDX_\w{1,40}|Envelope)\s{0,40}>)\Z"
)
# Nearly every message is a well-formed BSM or BPM, which is far quicker to take at once than line by line.
_WELL_FORMED = re.compile(
    r"(?:Q[A-Z] [A-Z0-9 ]{7,200}\n\.[A-Z0-9]{7} [A-Z0-9 /]{0,40}\n)?"
    r"(B[SP]M)\n((?:CHG\n|DEL\n)?(?:\.[ -~]{0,200}\n){1,200}+)END\1\n"
)


class Splitter:
    """Cuts a stream of bytes into messages, wherever its chunks end."""

    def __init__(self) -> None:
        self._lines = Lines(MAX_XML_LENGTH)
        self._found: list[Raw] = []
        self._message: TypeB | None = None
        self._xml: OpenDocument | None = None
        self._line = 1
        self._length = self._filled = 0  # of the open message: characters, and lines that are not empty
        self._skipping = False  # through text that has been reported once
        self._after_gap = False
        self._heading = ""  # the SITATEX heading that the next line stands under
        self._announced: OtherKind | None = None  # the kind that the headings gave

    def feed(self, chunk: bytes, last: bool = False) -> list[Raw]:
        """Returns the messages that the chunk completes."""
        text, start = self._lines.feed(chunk, last), 0
        while start < len(text):
            is_idle = self._message is None and self._xml is None and not self._heading
            if is_idle and (whole := _WELL_FORMED.match(text, start)):
                body = whole[2][:-1].upper().split("\n")
                self._line += whole[0].count("\n")
                self._found.append(TypeB(whole[1], self._line - len(body) - 2, body))
                start, self._skipping = whole.end(), False
            else:
                end = text.index("\n", start)
                self._take(self._line, text[start:end])
                self._line, start = self._line + 1, end + 1
        if last:
            self._break_off()
        found, self._found = self._found, []
        return found

    def pause(self) -> list[Raw]:
        """Returns what ends because the sender has gone quiet: an MVT, or a last line with no line end."""
        if line := self._lines.take_open_line(_ANY_END):
            self._take(self._line, line)
        if self._could_end_movement() and not self._lines.in_mid_line:
            self._break_off()
        found, self._found = self._found, []
        return found

    def _take(self, number: int, line: str) -> None:
        """Takes in a line, in which a frame mark ends the open message."""
        if line.isprintable():
            self._take_text(number, line)
            return
        for place, piece in enumerate(_FRAME_MARK.split(line)):
            if place and not self._heading:
                self._break_off()
            if piece:
                self._take_text(number, piece)

    def _take_text(self, number: int, text: str) -> None:
        """Takes in a line without frame marks, as XML, a heading or Type B."""
        if self._xml is not None or ("<" in text and self._starts_xml(text)):
            text = self._take_xml(number, text)
            if not text:
                return
        line = text.strip().upper()
        if line[:1] == "=" and (heading := _HEADING.match(line)):
            if self._heading in ("", "TEXT"):
                self._break_off()
            self._heading, line = heading[1], heading[2]
        if self._heading:
            self._take_heading(number, line)
        elif line[3:4] == " " and (joined := _KIND_AND_MORE.match(line)):
            self._break_off()
            self._begin(joined[1] or joined[3], number - 1)
            self._take_text(number, joined[2] or joined[4])
        elif self._message is None:
            self._take_outside(number, line)
        elif (end := _END.match(line)) and end[1] in (self._message.kind, None):
            self._found.append(self._message)
            self._message = None
            if rest := text.strip()[end.end() :]:  # a sender need not end its last line
                self._take_text(number, rest)
        else:
            self._take_inside(self._message, number, line)

    def _take_heading(self, number: int, line: str) -> None:
        """Takes in a line of SITATEX, which gives the kind under =SMI. The text may repeat that."""
        if line in _KINDS:
            self._announced = OtherKind(number, _KINDS[line])
        elif line in ("", "COR", "PDM"):
            pass
        elif self._announced and (self._heading in ("TEXT", "SMI") or line[0] == "." or "/" in line[:9]):
            kind, self._heading, self._announced = self._announced.kind, "", None
            self._begin(kind, number - 1)
            self._take_text(number, line)
        elif self._heading == "TEXT":
            self._heading = ""
            self._take_outside(number, line)

    def _take_inside(self, message: TypeB, number: int, line: str) -> None:
        """Adds a line to the open message, or ends that."""
        # Free text in a baggage message may look like a kind, and its end mark is yet to come.
        is_kind = line in _KINDS and (
            message.kind in MOVEMENT_KINDS or _KINDS[line] not in UNREAD_KINDS or line[0] == "B"
        )
        if is_kind or (line[:1] != "." and _BORDER.match(line)):
            self._break_off()
            self._take_outside(number, line)
        elif not line and self._could_end_movement():
            self._break_off()
        else:
            message.body.append(line)
            self._length, self._filled = self._length + len(line) + 1, self._filled + bool(line)
            if self._length > MAX_TYPE_B_LENGTH:
                self._skip(FeedProblem(message.line, _too_long(message.kind, MAX_TYPE_B_LENGTH)))

    def _take_outside(self, number: int, line: str) -> None:
        """Takes in a line between messages: a kind, an envelope, or text to report once."""
        after_gap, self._after_gap = self._after_gap, not line or line.startswith("END")
        if line in _KINDS:
            self._begin(_KINDS[line], number)
        elif _BORDER.match(line):
            self._skipping = False
        elif line.startswith(_SITATEX_TRAILER):
            self._skipping = True
        elif self._skipping and ("<?XML" in line or (line.endswith(_READ_KINDS) and not _END.match(line))):
            self._skip(OtherKind(number))  # the damaged start of another message
        elif not line or _ADDRESSES.fullmatch(line[:200]):
            pass
        elif not self._skipping or (after_gap and len(line) == 3 and line.isalpha()):
            self._skip(OtherKind(number))

    def _begin(self, kind: str, number: int) -> None:
        """Opens a message, or skips one of a kind that is not read."""
        if kind in UNREAD_KINDS:
            self._skip(OtherKind(number, kind))
        else:
            self._message, self._skipping = TypeB(kind, number, []), False
            self._length = self._filled = 0

    def _starts_xml(self, text: str) -> bool:
        """Says whether the line begins a document."""
        return bool(XML_START.match(text)) or (
            self._message is None and not self._skipping and text.lstrip().startswith("<")
        )

    def _take_xml(self, number: int, text: str) -> str:
        """Returns what is left of the line. One line may hold many documents."""
        if text.strip() in _KINDS:
            self._break_off()
            return text
        start = 0
        while not start or text.find("<", start) >= 0:
            if self._xml is None or self._xml.is_cut_off_by(text, start):
                self._break_off()
            self._xml = document = self._xml or OpenDocument(number)
            end = document.add(text, start)
            if document.length > MAX_XML_LENGTH:
                self._skip(FeedProblem(document.line, _too_long("XML", MAX_XML_LENGTH)))
            elif end:
                self._break_off()
            if end is None:
                return ""
            start = end
        return text[start:]

    def _could_end_movement(self) -> bool:
        """Says whether a movement is open that has its flight, and something about it."""
        return self._message is not None and self._message.kind in MOVEMENT_KINDS and self._filled > 1

    def _break_off(self) -> None:
        """Ends whatever is open, as a message or as a problem."""
        if self._xml is not None:  # if it is not whole, its parser will say what it lacks
            self._found.append(self._xml.message())
        elif (message := self._message) and message.kind in MOVEMENT_KINDS:
            self._found.append(message)
        elif message:
            cause = f"{message.kind}: it ends without END{message.kind}"
            self._found.append(FeedProblem(message.line, cause))
        elif self._announced:
            line, kind = self._announced
            self._found.append(FeedProblem(line, f"{kind}: its envelope has no text"))
        self._message, self._xml, self._skipping = None, None, False
        self._heading, self._announced = "", None

    def _skip(self, report: FeedProblem | OtherKind) -> None:
        """Reports the open text once, and passes over the rest of it."""
        self._found.append(report)
        self._message, self._xml, self._skipping = None, None, True


def _too_long(kind: str, limit: int) -> str:
    """Returns the cause for a message that is past its limit."""
    return f"{kind}: it is longer than the limit of {limit:,} characters"


def split(data: bytes) -> list[Raw]:
    """Returns the messages in bytes that are complete."""
    return Splitter().feed(data, last=True)
