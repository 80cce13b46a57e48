"""The embedded log, for a hall and a dispatcher in one process."""

import threading
import time
from collections import defaultdict
from collections.abc import Sequence

from streams.logs.interface import MOST_RECORDS, Bookmark, Extent, Record


class MemoryLog:
    """Keeps every record in lists until the process ends."""

    def __init__(self) -> None:
        self._values: defaultdict[tuple[str, str], list[bytes]] = defaultdict(list)
        self._times: dict[tuple[str, str, int], float] = {}  # by the offset that follows each append
        self._owners: dict[str, _Membership] = {}
        self._grown = threading.Condition()

    def append(self, topic: str, terminal: str, values: Sequence[bytes]) -> None:
        """Stores the values, and wakes the readers."""
        with self._grown:
            self._values[topic, terminal].extend(values)
            self._times[topic, terminal, self.end(topic, terminal)] = time.time()
            self._grown.notify_all()

    def reader(self, topic: str, terminal: str, offset: int = 0, identity: str = "") -> "_Reader":
        """Returns a reader that begins at `offset`."""
        with self._grown:
            place = Bookmark(f"{topic} of {terminal}", offset)
            return _Reader(self._values[topic, terminal], self._grown, place)

    def stored_at(self, topic: str, terminal: str, offset: int) -> float | None:
        """Returns the Unix time at which a record was appended."""
        ends = ((topic, terminal, end + 1) for end in range(offset, self.end(topic, terminal)))
        return next((self._times[end] for end in ends if end in self._times), None)

    def terminals(self, topic: str) -> list[str]:
        """Returns the terminals that have a record in this topic."""
        with self._grown:
            return sorted(name for (each, name), values in self._values.items() if each == topic and values)

    def end(self, topic: str, terminal: str) -> int:
        """Returns the offset that the next record will get."""
        with self._grown:
            return len(self._values[topic, terminal])

    def extent(self, topic: str, terminal: str) -> Extent:
        """Returns the whole topic, for nothing is ever deleted."""
        return Extent(0, self.end(topic, terminal))

    def check_writable(self, topic: str, terminal: str) -> None:
        """Does nothing, for an append can't fail."""

    def join(self, terminals: Sequence[str], timeout: float) -> "_Membership":
        """Joins the instances of this process that share the terminals."""
        return _Membership(self._owners, terminals)

    def close(self) -> None:
        """There is nothing to release."""


class _Reader:
    """Reads one of the lists."""

    def __init__(self, values: list[bytes], grown: threading.Condition, place: Bookmark) -> None:
        self._values, self._grown, self.place = values, grown, place

    def poll(self, wait: float = 0.0) -> list[Record]:
        """Returns the next records, and waits up to `wait` seconds for one."""
        place = self.place
        with self._grown:
            place.verify(Extent(0, len(self._values)))
            self._grown.wait_for(lambda: len(self._values) > place.offset, wait)
            values = self._values[place.offset : place.offset + MOST_RECORDS]
        records = [Record(*entry) for entry in enumerate(values, place.offset)]
        place.offset += len(records)
        return records

    def close(self) -> None:
        """There is nothing to release."""


class _Membership:
    """The first to ask keeps a terminal until it leaves: within one process, nobody dies alone."""

    def __init__(self, owners: "dict[str, _Membership]", terminals: Sequence[str]) -> None:
        self._owners, self._terminals = owners, terminals

    def owned(self) -> frozenset[str]:
        """Returns this member's terminals, and takes those that nobody has."""
        return frozenset(name for name in self._terminals if self._owners.setdefault(name, self) is self)

    def close(self) -> None:
        """Gives the terminals up."""
        for name in self.owned():
            del self._owners[name]
