"""Cuts a stream of bytes into whole lines, however it is encoded and wherever its chunks end."""

import codecs
import re

from airport.tables.text_file import normalized

SNIFFED_BYTES = 8
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LINE_END_SO_FAR = re.compile(r"\r\r?\Z")


class Lines:
    """Decodes a stream. All that is read from it is ASCII, so a code page's letters become U+FFFD."""

    def __init__(self, longest: int) -> None:
        """Of a line that is longer than `longest`, some is dropped, but it still comes out as too long."""
        self._longest = longest
        self._decoder: codecs.IncrementalDecoder | None = None
        self._start = b""
        self._open: list[str] = []  # the pieces of the line that has not ended yet
        self._open_length = 0
        self._returns = ""  # carriage returns that ended a line, and may yet get their line feed

    @property
    def in_mid_line(self) -> bool:
        """Says whether a line has begun and not ended."""
        return self._open_length > 0

    def feed(self, chunk: bytes, last: bool = False) -> str:
        """Returns the lines that the chunk completes, each with a line feed."""
        ended, line_feed, rest = (self._text(chunk, last) + "\n" * last).rpartition("\n")
        lines = self._take() + ended + line_feed if line_feed else ""
        if rest and self._open_length <= self._longest:
            self._open.append(rest)
            self._open_length += len(rest)
        return lines

    def take_open_line(self, ending: re.Pattern[str]) -> str:
        """Returns the line that still lacks its line end, if it ends like this."""
        return self._take() if ending.search("".join(self._open[-200:])[-200:]) else ""

    def _take(self) -> str:
        """Returns the open line, and begins a new one."""
        line, self._open, self._open_length = "".join(self._open), [], 0
        return line

    def _text(self, chunk: bytes, last: bool) -> str:
        """Returns a chunk's text, in which a line end that spans two chunks counts once."""
        if self._decoder is None:
            chunk = self._start = self._start + chunk
            if len(chunk) < SNIFFED_BYTES and not last:
                return ""
            self._decoder = codecs.getincrementaldecoder(_wide_encoding(chunk) or "utf-8")("replace")
        counted, text = self._returns, self._returns + self._decoder.decode(chunk, last).replace("\x00", "")
        self._returns = returns[0] if (returns := _LINE_END_SO_FAR.search(text[-2:])) else ""
        if self._returns == "\r\r":  # one line end or two: what follows will tell
            text, self._returns = text[:-1], "\r"
        return normalized(text)[len(counted) :]


def _wide_encoding(data: bytes) -> str | None:
    """Returns the encoding if the bytes are UTF-16 or UTF-32, by their mark or their zeros."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:200:2], data[1:200:2]
    if 0 not in even and odd.count(0) > len(odd) / 2:
        return "utf-16-le"
    if 0 not in odd and even.count(0) > len(even) / 2:
        return "utf-16-be"
    return None
