"""Streams boards as server-sent events. All viewers share one, and each takes the latest when ready.

Nothing is queued per viewer, so one that stops reading holds up nobody and costs one board of memory.
Each event is compressed once, on its own, so that the same bytes fit anywhere in any viewer's gzip stream.
"""

import asyncio
import logging
import time
import zlib
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, Self

import msgspec
from starlette.responses import Response, StreamingResponse
from starlette.types import Receive, Scope, Send

from dispatcher.control_room.api.patches import patch_between
from dispatcher.control_room.errors import Busy, RoomError, StandingBy
from dispatcher.control_room.room import Room, Viewpoint

LOOK_SECONDS = 0.25
HEARTBEAT_SECONDS = 2.0
MOST_VIEWERS = 500

log = logging.getLogger(__name__)


class _Text(NamedTuple):
    """A server-sent event, as it is and compressed."""

    plain: bytes
    packed: bytes

    @classmethod
    def of(cls, plain: bytes, first: bool = False) -> Self:
        """Compresses the event. Only a stream's first has the gzip header."""
        packer = zlib.compressobj(wbits=16 + zlib.MAX_WBITS if first else -zlib.MAX_WBITS)
        return cls(plain, packer.compress(plain) + packer.flush(zlib.Z_SYNC_FLUSH))


class _Event(NamedTuple):
    """What there is to tell at one moment: in whole, and for a board as a patch to the board before it."""

    number: int
    whole: _Text
    board: bytes = b""
    patch: _Text | None = None


GREETING = _Text.of(b"retry: 1000\n\n", first=True)
HEARTBEAT = _Text.of(b"event: heartbeat\ndata: {}\n\n")  # the board is still the latest
NOTHING_YET = _Event(0, HEARTBEAT)


class Broadcast:
    """The stream of one room for one company, or for all. It looks only while somebody watches."""

    def __init__(self, room: Room, company: str | None, stopping: Callable[[], bool]) -> None:
        self.viewers = 0
        self._room, self._viewpoint, self._stopping = room, Viewpoint(company=company), stopping
        self._event: _Event | None = NOTHING_YET  # none once another instance leads
        self._last = NOTHING_YET
        self._beat, self._told = asyncio.Event(), 0.0
        self._pump: asyncio.Task[None] | None = None

    async def events(self, patches: bool) -> AsyncIterator[_Text]:
        """Yields one viewer's events, until the server stops or another instance takes the terminal."""
        self._pump = self._pump or asyncio.create_task(self._run())
        yield GREETING
        sent = NOTHING_YET
        while not self._stopping():
            if self._event in (sent, None) or time.monotonic() > self._told + 2 * HEARTBEAT_SECONDS:
                await self._beat.wait()
            if self._event is None:
                return
            newer, sent = self._event.number - sent.number, self._event
            patch = sent.patch if patches and newer == 1 else None
            yield patch or sent.whole if newer else HEARTBEAT

    async def _run(self) -> None:
        """Wakes the viewers, for heartbeats too: if boards can't be built, they hear nothing, and know."""
        while self.viewers:
            event = await asyncio.to_thread(self._next_event)
            if event != self._event or time.monotonic() > self._told + HEARTBEAT_SECONDS or self._stopping():
                self._event, self._told = event, time.monotonic()
                self._beat.set()
                self._beat = asyncio.Event()
            await asyncio.sleep(LOOK_SECONDS)

    def _next_event(self) -> _Event | None:
        """Returns the event that tells the present, which is the last one if nothing has changed."""
        last, board = self._last, b""
        try:
            text = b"event: board\ndata: %b\n\n" % (board := self._room.board(self._viewpoint))
        except StandingBy:
            return None
        except RoomError as error:
            text = _waiting(error)
        except Exception as error:  # the stream goes on, and says that it has nothing to show
            text = _waiting(RoomError(f"The board can't be built: {type(error).__name__}."))
            if text != last.whole.plain:
                log.exception("the board can't be built")
        if text != last.whole.plain:
            patch = None
            if board and last.board:
                patch = _Text.of(b"event: patch\ndata: %b\n\n" % patch_between(last.board, board))
            self._last = _Event(last.number + 1, _Text.of(text), board, patch)
        return self._last


class Audience:
    """All the viewers of one room. Only the event loop's thread may use it."""

    def __init__(self, room: Room, stopping: Callable[[], bool]) -> None:
        self._room, self._stopping = room, stopping
        self._broadcasts: dict[str | None, Broadcast] = {}

    @contextmanager
    def place(self, company: str | None) -> Iterator[Broadcast]:
        """Checks and takes a place in one step, so that the limit holds when all reconnect at once."""
        if sum(broadcast.viewers for broadcast in self._broadcasts.values()) >= MOST_VIEWERS:
            raise Busy(f"A terminal takes at most {MOST_VIEWERS} viewers.")
        broadcast = self._broadcasts.setdefault(company, Broadcast(self._room, company, self._stopping))
        broadcast.viewers += 1
        try:
            yield broadcast
        finally:
            broadcast.viewers -= 1
            if not broadcast.viewers:
                del self._broadcasts[company]


class Subscription(Response):
    """The answer that gives one viewer a broadcast."""

    def __init__(self, audience: Audience, company: str | None, gzip: bool, patches: bool) -> None:
        super().__init__()
        self._audience, self._company, self._gzip, self._patches = audience, company, gzip, patches

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Streams the events for as long as the viewer stays."""
        headers = {"X-Accel-Buffering": "no"} | ({"Content-Encoding": "gzip"} if self._gzip else {})
        with self._audience.place(self._company) as broadcast:
            events = (it.packed if self._gzip else it.plain async for it in broadcast.events(self._patches))
            stream = StreamingResponse(events, headers=headers, media_type="text/event-stream")
            await stream(scope, receive, send)


def _waiting(error: RoomError) -> bytes:
    """Returns the event that says why there is no board, and whether setting the clock may help."""
    return b"event: waiting\ndata: %b\n\n" % msgspec.json.encode({"clock": False, **error.problem})
