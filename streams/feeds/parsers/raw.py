"""A message before it is parsed, and what can be wrong with it."""

from typing import NamedTuple

from msgspec import Struct

BAGGAGE_KINDS = frozenset({"BSM", "BPM", "BUM"})
MOVEMENT_KINDS = frozenset({"MVT", "MVA", "DIV"})
# Only listed kinds are named in a report: three other letters could be a passenger's name.
UNREAD_KINDS = frozenset(
    kind
    for family in (
        "BTM BNS BCM BMM BRQ BAM",  # baggage
        "ASM SSM SCR SMA SAL SHL SIR SAQ WIR GCR RQM",  # schedules, slots and requests
        "LDM CPM UCM SCM LIR UWS NTM ALI SLS LPM",  # load control
        "PNL ADL PTM PSM PFS PRL ETL FTL SOM TPM PAL CAL PIL AVS",  # passengers
        "FFM FWB FHL FSU FBL FFR",  # cargo
    )
    for kind in family.split()
)


class Unreadable(ValueError):
    """Gives the cause in our own words, never the message's, and the line if that is known."""

    def __init__(self, cause: str, line: int = 0) -> None:
        super().__init__(cause)
        self.cause, self.line = cause, line


class TypeB(Struct, gc=False):
    """Holds the lines between a message's kind and its end mark, trimmed and in capitals."""

    kind: str
    line: int
    body: list[str]


class Xml(NamedTuple):
    """Holds one XML document and the line on which it starts."""

    line: int
    text: str


class FeedProblem(NamedTuple):
    """Says why a message, or a part of it, was left out."""

    line: int
    cause: str


class OtherKind(NamedTuple):
    """Stands for a message of a kind that is not read. The kind is empty if it is not a known one."""

    line: int
    kind: str = ""


Raw = TypeB | Xml | FeedProblem | OtherKind
