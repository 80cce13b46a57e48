"""Finds where an XML document ends in a stream, without parsing it."""

import re

from streams.feeds.parsers.raw import Xml

XML_START = re.compile(r"\s*+<(?:(\?xml)|(?:[\w.-]{1,40}:)?(?:(IATA_AIDX_)|Envelope\b))")
_PROLOGUE = re.compile(r"<!--|-->|<([A-Za-z_][\w:.-]{0,120})")


class OpenDocument:
    """Gathers a document line by line. It ends with the end tag of its root, which may be an envelope."""

    def __init__(self, line: int) -> None:
        self.line, self.length = line, 0
        self._lines: list[str] = []
        self._root, self._in_comment = "", False
        self._end: re.Pattern[str] | None = None

    def is_cut_off_by(self, text: str, start: int) -> bool:
        """Says whether the text begins another document, and so cannot belong to this one."""
        if (opening := XML_START.match(text, start)) is None:
            return False
        if opening[1]:
            return not self._lines[-1].rstrip().endswith("CDATA[")
        return bool(self._root) and (not opening[2] or "IATA_AIDX_" in self._root)

    def add(self, text: str, start: int) -> int | None:
        """Takes the line from `start` on, and returns where in it the document ends, if it does."""
        if self._end is None:
            self._find_root(text, start)
        found = self._end.search(text, start) if self._end else None
        end = found.end() if found else None
        self._lines.append(text[start:end])
        self.length += len(self._lines[-1]) + 1
        return end

    def message(self) -> Xml:
        """Returns what has been gathered, whole or not."""
        return Xml(self.line, "\n".join(self._lines).lstrip())

    def _find_root(self, text: str, start: int) -> None:
        """Notes the first tag outside a comment, whose end tag ends the document."""
        for mark in _PROLOGUE.finditer(text, start):
            if not mark[1]:
                self._in_comment = mark[0] == "<!--"
            elif not self._in_comment:
                self._root, self._end = mark[1], re.compile(rf"</{re.escape(mark[1])}\s{{0,40}}>")
                return
