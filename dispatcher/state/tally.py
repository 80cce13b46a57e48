"""Keeps the counts of one job's bags up to date as their messages come, so that a replan only reads them."""

from bisect import bisect_left, insort
from dataclasses import dataclass, field

from msgspec import Struct
from msgspec.structs import astuple

from airport.clock import Time


class TaggedBag(Struct, frozen=True, gc=False):
    """What all the messages about one tag add up to."""

    inbound: str = ""  # none: from check-in
    seen: Time | None = None  # at the sorter, or else at its first scan after that
    due: Time | None = None  # at the sorter, if it was announced from check-in
    at_sorter: bool = False  # it was scanned there
    loaded: Time | None = None


_NO_BAG = TaggedBag()


@dataclass(slots=True)
class Tally:
    """A job's bags by tag, without those that were withdrawn or have moved to another flight."""

    by_tag: dict[str, TaggedBag] = field(default_factory=dict)
    arrived: list[Time] = field(default_factory=list)  # like every list here, in order
    loadings: list[Time] = field(default_factory=list)
    awaited: list[Time] = field(default_factory=list)  # when the unseen bags from check-in are due
    unscanned: list[Time] = field(default_factory=list)  # the same, for all that the sorter has not scanned
    waiting: dict[str, Time] = field(default_factory=dict)  # seen, and not loaded
    tagged_transfers: dict[str, int] = field(default_factory=dict)  # by inbound
    seen_transfers: dict[str, int] = field(default_factory=dict)
    sorter_scans: int = 0
    last_sorter_scan: Time = 0
    last_loaded: tuple[Time, str] = (0, "")  # with its tag

    def put(self, tag: str, bag: TaggedBag | None) -> None:
        """Counts the bag in place of what was counted for its tag. With None, the tag counts no more."""
        had_inbound, was_seen, was_due, was_at_sorter, was_loaded = astuple(self.by_tag.pop(tag, _NO_BAG))
        inbound, seen, due, at_sorter, loaded = astuple(bag or _NO_BAG)
        if bag:
            self.by_tag[tag] = bag
        if seen != was_seen:
            _move(self.arrived, was_seen, seen)
        if loaded != was_loaded:
            _move(self.loadings, was_loaded, loaded)
            self.last_loaded = max(self.last_loaded, (loaded or 0, tag))
        if seen is not None and loaded is None:
            self.waiting[tag] = seen
        else:
            self.waiting.pop(tag, None)
        self.sorter_scans += at_sorter - was_at_sorter
        if at_sorter and seen and seen > self.last_sorter_scan:
            self.last_sorter_scan = seen
        if due or was_due:
            _move(self.awaited, None if was_seen else was_due, None if seen else due)
            _move(self.unscanned, None if was_at_sorter else was_due, None if at_sorter else due)
        if inbound != had_inbound or (inbound and seen != was_seen):
            _recount(self.tagged_transfers, had_inbound, inbound)
            _recount(self.seen_transfers, had_inbound if was_seen else "", inbound if seen else "")


def _move(times: list[Time], old: Time | None, new: Time | None) -> None:
    """Replaces one time with another in a sorted list. None stands for no entry."""
    if old is not None:
        del times[bisect_left(times, old)]
    if new is not None:
        insort(times, new)


def _recount(counts: dict[str, int], old: str, new: str) -> None:
    """Moves one bag from one inbound's count to another's. An empty name stands for none."""
    if old:
        counts[old] -= 1
    if new:
        counts[new] = counts.get(new, 0) + 1
