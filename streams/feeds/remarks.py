"""Why a message that was understood changed nothing, or what had to be assumed to act on it."""

from collections import Counter
from enum import Enum
from typing import NamedTuple

LISTED = 5  # messages for each harmless reason; the rest are only counted


class Remark(Enum):
    """Gives a reason in words, and says whether someone in the control room should hear of it."""

    REPEAT = "it repeats what is known", False
    OVERTAKEN = "a later message has overtaken it", False
    ELSEWHERE = "it is about other airports", False
    ENDS_HERE = "its bags end their journey here", False
    NO_TAG = "it names no tag that could be read", False
    OTHER_SCAN = "it is no scan at the sorter, at loading or at a known place", False
    NO_TIME = "it gives no time that is read for this airport", False
    NO_PLACE = "its time of arrival names no airport", False
    NO_LEGS = "the response lists no flight", False
    BETTER_KNOWN = "a better time of arrival is known", False
    CODE_SHARE = "it is a code-share's copy of a known leg", False
    OWN = "it is a carousel assignment from Beltwise", False
    TEST = "it is a test message", False
    REPLACED = "a later attempt has replaced its leg", False
    NO_PASSENGERS = "it is no passenger flight", False
    OTHER_TERMINAL = "it leaves from a terminal that this hall does not serve", False
    UNLISTED = "its flight is in no schedule, and the news waits for one", False
    NAMESAKE = "its flight is in no schedule, though another airline's of that number is", True
    EXCLUDED = "it is no longer a passenger departure of this hall, and so is cancelled here", True
    TERMINALS = "departures of several terminals go to this hall: name its own with --serves", True
    BEFORE_RETURN = "its time is from before the return to the stand", True
    AFTER_LEAVING = "it had left, and is now taken to be back, as it has a later estimate", True
    NO_ESTIMATE = "it is delayed with no new time of departure, so the old one stands", True
    RETURN_ASSUMED = "it has returned with no new time of departure, so one is assumed", True
    STILL_CANCELLED = "it stays cancelled, as only the status SQ reinstates it", True
    UNCONFIRMED_CANCELLATION = "its status SO is taken as a cancellation: reinstate it if it does fly", True
    UNKNOWN_STATUS = "this status is not known and changes nothing: ask the sender if it should", True
    DELETED = "its leg is to be deleted, which is not read as a cancellation", True
    INBOUND_CANCELLED = "the inbound is cancelled, and its bags count until they are deleted", True
    INBOUND_DIVERTED = "the inbound is diverted, and no new time of arrival here is known", True
    INBOUND_UNTIMED = "the inbound's time of arrival is withdrawn, and no other is known", True
    INBOUND_HELD = "the inbound is held at its origin, and no new time of arrival is known", True

    def __init__(self, words: str, needs_attention: bool) -> None:
        self.words, self.needs_attention = words, needs_attention


class Note(NamedTuple):
    """Holds a remark on one message, ready to be shown."""

    line: int
    text: str
    needs_attention: bool


class MessageTally:
    """Accounts for every message: how many came, how many were bad or unread, and what was remarked."""

    def __init__(self, list_all: bool = False) -> None:
        self.messages = self.problems = self.lost = 0
        self.unread = Counter[str]()  # by kind
        self.remarks = Counter[Remark]()
        self._list_all = list_all
        self._notes: list[Note] = []

    def remark(self, remark: Remark, line: int, subject: str) -> None:
        """Counts the remark, and keeps a note of it unless it is harmless and has often been made."""
        self.remarks[remark] += 1
        if remark.needs_attention:
            self._notes.append(Note(line, f"{subject}: {remark.words}", True))
        elif self._list_all or self.remarks[remark] <= LISTED:
            self._notes.append(Note(line, f"{subject} changes nothing: {remark.words}", False))

    def take_notes(self) -> list[Note]:
        """Returns the notes that were made since the last call."""
        notes, self._notes = self._notes, []
        return notes

    def summary(self, airport: str, events: int) -> str:
        """Returns the account as a few lines of text."""
        head = f"{self.messages:,} messages, {events:,} events, {self.problems:,} problems"
        if self.lost:
            head += f", {self.lost:,} records lost"
        if elsewhere := self.remarks[Remark.ELSEWHERE]:
            head += f"; {elsewhere:,} messages were not about {airport}"
        lines = [head]
        if self.unread:
            kinds = (f"{count:,} {kind or 'of no known kind'}" for kind, count in self.unread.most_common())
            lines.append(f"not read: {', '.join(kinds)}")
        lines += [
            f"{count:,} {'to look into' if remark.needs_attention else 'changed nothing'}: {remark.words}"
            for remark, count in self.remarks.most_common()
            if remark is not Remark.ELSEWHERE
        ]
        return "\n".join(lines)
