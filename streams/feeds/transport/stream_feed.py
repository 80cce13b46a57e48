"""A feed on a pipe or a file, such as standard input."""

import os
import queue
import threading
from collections.abc import Callable

from airport.clock import Time
from streams.feeds.bridge import Delivery
from streams.feeds.transport.splitter import Splitter

CHUNK_BYTES = 256 * 1024


class StreamFeed:
    """Reads ahead in a thread, since not every system can wait on a pipe with a timeout."""

    def __init__(self, descriptor: int, name: str, clock: Callable[[], Time]) -> None:
        self.ended = False
        self._name, self._clock, self._splitter = name, clock, Splitter()
        self._chunks = queue.Queue[bytes | OSError](maxsize=4)
        threading.Thread(target=self._read, args=(descriptor,), daemon=True).start()

    def poll(self, wait: float) -> list[Delivery]:
        """Returns the messages that have come, after waiting up to `wait` seconds for any."""
        try:
            chunk = self._chunks.get(timeout=wait)
        except queue.Empty:
            messages = self._splitter.pause()
        else:
            if isinstance(chunk, OSError):
                raise OSError(chunk.errno, chunk.strerror, self._name)
            self.ended = not chunk
            messages = self._splitter.feed(chunk, last=self.ended)
        received = self._clock()
        return [Delivery(self._name, received, message) for message in messages]

    def commit(self) -> None:
        """Does nothing, as a pipe can't be read again."""

    def close(self) -> None:
        """Does nothing, as the descriptor is the caller's."""

    def _read(self, descriptor: int) -> None:
        """Queues each chunk, and then an empty one or the error that ended the stream."""
        try:
            while chunk := os.read(descriptor, CHUNK_BYTES):
                self._chunks.put(chunk)
            self._chunks.put(b"")
        except OSError as error:
            self._chunks.put(error)
