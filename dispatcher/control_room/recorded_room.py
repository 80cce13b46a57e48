"""Keeps the control room of a day that is over, with a frame for each period."""

import pickle
import zlib
from bisect import bisect_right
from dataclasses import replace

import msgspec

from airport.clock import HOUR, Time
from airport.flights import FlightKey
from dispatcher.control_room.errors import Unavailable
from dispatcher.control_room.room import EVERYTHING, Room, TerminalView, Viewpoint
from dispatcher.control_room.sandbox import Sandbox
from dispatcher.control_room.views.board import board_of
from dispatcher.control_room.views.changes import replan_between
from dispatcher.control_room.views.facts import facts_of
from dispatcher.control_room.views.losses import Losses, Lost, loss_views, losses_of, updated
from dispatcher.control_room.views.projection import Projection
from dispatcher.control_room.views.schema import Replan
from dispatcher.control_room.views.search import Directory
from dispatcher.control_room.views.view_model import ViewModel
from dispatcher.planning.plan import Plan
from dispatcher.planning.snapshot import Snapshot
from dispatcher.state.fold import HallState


class RecordedRoom(Room):
    """A room that one thread records while others look. Frames are packed: sample paths are mostly zeros."""

    def __init__(self, name: str, sandbox: Sandbox) -> None:
        super().__init__(name, sandbox)
        self._complete = False
        self._moments: list[Time] = []
        self._frames: list[bytes] = []
        self._shown: dict[FlightKey, tuple[int, int]] = {}  # each flight's first and last frame
        self._directory, self._losses = Directory({}, frozenset()), dict[FlightKey, Lost]()
        self._today: Losses = {}
        self._plan: Plan | None = None
        self._replan: Replan | None = None

    def record(self, state: HallState, snapshot: Snapshot, plan: Plan) -> None:
        """Adds the frame of one period."""
        facts, number = facts_of(state), len(self._frames)
        model = ViewModel(facts, Projection(snapshot, plan))
        if self._plan and (replan := replan_between(self._plan, plan, snapshot, state.now)).count:
            self._replan = replan
        self._plan, self._directory = plan, Directory.of(state)
        self._today = updated(self._today, state, facts)
        standing = {key: lost for key, lost in self._losses.items() if key not in facts.flights}
        self._losses = standing | dict(self._today)
        self._keep_first_forecasts(model)
        frame = facts, snapshot, replace(plan, warm_start=None), self._replan, self._today
        self._frames.append(zlib.compress(pickle.dumps(frame), 1))
        spans = {key: (self._shown.get(key, (number,))[0], number) for key in facts.flights}
        self._shown = self._shown | spans
        self._moments.append(state.now)

    def finish(self, state: HallState) -> None:
        """Explains the day's losses once more from all that is known, just as a replay's report does."""
        self._losses, self._complete = losses_of(state, self._losses), True

    def view(self, company: str | None = None) -> TerminalView:
        """Returns the terminal's name, and the moments and losses recorded so far."""
        complete, moments = self._complete, list(self._moments)  # in this order, a complete day lacks none
        losses = loss_views(self._losses, company)
        hours = {
            it.close: sum(other.bags for other in losses if 0 <= it.close - other.close < HOUR)
            for it in losses
        }
        close = max(hours, key=hours.__getitem__, default=None)
        worst = next((moment for moment in moments if close and moment >= close), None)
        return TerminalView(self.name, moments, complete, losses=losses, worst=worst)

    def directory(self) -> Directory:
        """Returns all the flights and handlers of the day."""
        return self._directory

    def board(self, viewpoint: Viewpoint = EVERYTHING) -> bytes:
        """Returns the last board up to that moment, as JSON."""
        model, replan = self._unpacked(self._number(viewpoint.at))
        return msgspec.json.encode(board_of(model.seen_by(viewpoint.company), replan))

    def view_model(self, viewpoint: Viewpoint = EVERYTHING, also: FlightKey | None = None) -> ViewModel:
        """Returns what that board is built from. For a flight that is not on it, the nearest that has it."""
        number = self._number(viewpoint.at)
        first, last = self._shown.get(also, (number, number)) if also else (number, number)
        return self._unpacked(min(max(number, first), last))[0].seen_by(viewpoint.company)

    def _number(self, at: Time | None) -> int:
        """Returns which frame is the last up to that moment."""
        if not self._moments:
            raise Unavailable("The day is being replayed, and its first plan is being made.")
        return max(0, bisect_right(self._moments, at or 0) - 1)

    def _unpacked(self, number: int) -> tuple[ViewModel, Replan | None]:
        """Returns a frame's model, with the latest figures of each of its losses, and its last replan."""
        facts, snapshot, plan, replan, then = pickle.loads(zlib.decompress(self._frames[number]))
        latest = {key: it for key, it in self._losses.items() if key in then and then[key].close == it.close}
        return ViewModel(facts, Projection(snapshot, plan), losses=then | latest), replan
