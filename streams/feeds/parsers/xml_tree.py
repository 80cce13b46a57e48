"""Parses XML from a stranger into a tree that knows its lines, within limits on depth and size."""

import io
from xml.etree.ElementTree import Element, TreeBuilder
from xml.sax import ContentHandler, SAXParseException
from xml.sax.xmlreader import AttributesImpl, Locator

from defusedxml import DefusedXmlException, sax  # type: ignore[import-untyped]

from streams.feeds.parsers.raw import Unreadable, Xml

MAX_DEPTH = 64
MAX_ELEMENTS = 500_000


class _Tree(ContentHandler):
    """Builds the tree, with tags that have lost their prefix, and notes the line of each element."""

    def __init__(self, first_line: int) -> None:
        super().__init__()
        self.builder, self.lines = TreeBuilder(), dict[Element, int]()
        self._lines_before, self._depth, self._place = first_line - 1, 0, Locator()

    def setDocumentLocator(self, locator: Locator) -> None:
        """Keeps what tells the parser's line."""
        self._place = locator

    def startElement(self, name: str, attrs: AttributesImpl) -> None:
        """Opens an element, unless that passes a limit."""
        line = self._lines_before + (self._place.getLineNumber() or 1)
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise Unreadable(f"it nests deeper than the limit of {MAX_DEPTH} levels", line)
        if len(self.lines) >= MAX_ELEMENTS:
            raise Unreadable(f"it has more than the limit of {MAX_ELEMENTS:,} elements")
        self.lines[self.builder.start(name.rpartition(":")[2], dict(attrs.items()))] = line

    def endElement(self, name: str) -> None:
        """Closes an element."""
        self._depth -= 1
        self.builder.end(name.rpartition(":")[2])

    def characters(self, content: str) -> None:
        """Adds text to the open element."""
        self.builder.data(content)


def parse_xml(message: Xml) -> tuple[Element, dict[Element, int]]:
    """Returns the root and each element's line, or raises Unreadable."""
    tree = _Tree(message.line)
    try:
        sax.parse(io.StringIO(message.text), tree, forbid_dtd=True)
    except DefusedXmlException:
        raise Unreadable("it declares a document type or entities, which AIDX has no use for") from None
    except SAXParseException as error:
        line = message.line + (error.getLineNumber() or 1) - 1
        raise Unreadable(f"it is not well-formed XML: {error.getMessage()}", line) from None
    return tree.builder.close(), tree.lines
