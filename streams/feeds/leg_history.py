"""Keeps a late old AIDX message from undoing a newer one.

A leg carries only what has changed, so each of its items is ordered on its own: a late cancellation still
counts after a newer estimate, and a late estimate does not.
"""

from dataclasses import dataclass, field
from typing import Any

from airport.clock import DAY, HOUR, Time
from streams.feeds.parsers.aidx import ACTUAL, ESTIMATED, TARGET, FlightLeg, Sent

SEQUENCE_MEMORY = HOUR  # after which a lower number is taken for that of a sender that has started again

# The items that stand alone, each with the value that says nothing of it.
_ITEMS: dict[str, Any] = {
    "cancelled": None,
    "has_returned": False,
    "has_passengers": None,
    "seats": None,
    "terminal": "",
    "stand": "",
    "belt": "",
}


@dataclass
class LegHistory:
    """Holds what earlier messages said of one leg, and when each item of it was sent and received."""

    attempt: int = 0
    has_passengers: bool = True
    terminal: str = ""
    _latest: dict[str, tuple[Sent, Time]] = field(default_factory=dict)

    def news(self, leg: FlightLeg, sent: Sent, received: Time) -> FlightLeg:
        """Returns the leg without the items that a later message has given, and remembers the rest."""
        if sent.stamp and sent.stamp > received + DAY:  # a mistyped year would outrank all that follows
            sent = sent._replace(stamp=None)

        def is_news(item: str) -> bool:
            if item in self._latest and _is_before(sent, received, *self._latest[item]):
                return False
            self._latest[item] = sent, received
            return True

        if leg.off_block.get(ACTUAL):  # it overtakes the estimates that were sent before it
            is_news(ESTIMATED)
        old = {
            item: blank for item, blank in _ITEMS.items() if getattr(leg, item) != blank and not is_news(item)
        }
        leg = leg._replace(
            **old,
            off_block={k: t for k, t in leg.off_block.items() if is_news(ESTIMATED if k == TARGET else k)},
            arrival={evidence: time for evidence, time in leg.arrival.items() if is_news(evidence)},
        )
        self.attempt, self.terminal = max(self.attempt, leg.attempt), leg.terminal or self.terminal
        if leg.has_passengers is not None:
            self.has_passengers = leg.has_passengers
        return leg


def _is_before(sent: Sent, received: Time, other: Sent, other_received: Time) -> bool:
    """Says whether a message was sent before another: by their stamps, or else by their numbers."""
    if sent.stamp and other.stamp and sent.stamp != other.stamp:
        return sent.stamp < other.stamp
    if sent.sequence is None or other.sequence is None:
        return False
    return sent.sequence < other.sequence and received < other_received + SEQUENCE_MEMORY
