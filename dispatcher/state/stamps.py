"""Corrects an event that is stamped ahead of the clock, and would count over all that follows it.

A correction is the same event with an earlier time. Of two messages with one id, the fold keeps the earlier.
"""

import logging
from collections.abc import Iterable
from time import monotonic

from msgspec.structs import replace

from airport.clock import MINUTE, Time
from streams.messages.events import Event

TOLERANCE = 2 * MINUTE  # between a sender's clock and the hall's

log = logging.getLogger(__name__)


class Stamps:
    """Judges each stamp at the next reading of the clock, since events rightly run ahead of the last tick."""

    def __init__(self, read_at: Time = 0, unjudged: Iterable[Event] = ()) -> None:
        self._read_at = read_at  # the last reading, after which the unjudged events were received
        self.unjudged = list(unjudged)
        self._last_words: dict[object, Time] = {}  # by subject
        self._quiet_until = 0.0

    def corrections(self, now: Time) -> list[Event]:
        """Takes a reading, and returns what was stamped ahead of it, with the time of its receipt."""
        received, receipt, limit = self.unjudged, min(self._read_at, now), now + TOLERANCE
        self.unjudged, self._read_at = [], now
        if all(event.time <= limit for event in received):
            return []
        corrected_already = {(type(event), event.id) for event in received if event.time <= limit}
        last_words = {subject: time for subject, time in self._last_words.items() if receipt <= time <= limit}
        corrections = []
        for event in received:
            subject, time = _subject(event), event.time
            if time <= limit:
                receipt = max(receipt, min(time, now))  # what follows it on the log has come no sooner
            elif (type(event), event.id) in corrected_already:
                continue
            else:  # a second after the last update on its subject, it keeps the order of receipt
                time = max(receipt or now, last_words.get(subject, 0) + 1)
                corrections.append(replace(event, time=time))
            last_words[subject] = max(time, last_words.get(subject, 0))
        self._last_words = last_words
        if corrections and monotonic() >= self._quiet_until:
            self._quiet_until, about = monotonic() + MINUTE, {"id": corrections[0].id}
            log.warning("an event was stamped ahead of the clock, and counts from its receipt", extra=about)
        return corrections


def _subject(event: Event) -> object:
    """Returns what the event is about. Of two with the same subject, the later overrules the earlier."""
    if tag := getattr(event, "tag", ""):
        return "bag", tag
    return tuple(getattr(event, name, None) for name in ("flight", "inbound", "handler", "since"))
