"""Tries an override on a copy of the hall, which is then read just as the board and the engine read it."""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property

import msgspec

from airport.clock import Time
from airport.flights import FlightKey
from dispatcher.baseline import Baselines, previous_plan
from dispatcher.control_room.sandbox import Sandbox
from dispatcher.control_room.views.facts import Facts, facts_of
from dispatcher.control_room.views.projection import Projection
from dispatcher.control_room.views.standings import OverrideStanding, standings_of
from dispatcher.control_room.views.view_model import ViewModel
from dispatcher.engine import Planned
from dispatcher.forecast.paths import Forecast
from dispatcher.planning.snapshot import Snapshot
from dispatcher.snapshot_builder import take_snapshot
from dispatcher.state.fold import HallState
from dispatcher.state.journal import Journal
from streams.logs.interface import Record
from streams.messages.base import FlightMessage
from streams.messages.overrides import Intervention, Override, OverrideUndone


class Version:
    """The hall with the override, or without it. Only `snapshot` reads the forecast."""

    def __init__(
        self,
        state: HallState,
        forecast: Forecast,
        start: Time,
        also: Collection[FlightKey],
        company: str | None,
        made: Planned | None = None,
    ) -> None:
        self.state, self._forecast, self._start = state, forecast, start
        self._also, self._company, self._made = also, company, made

    @cached_property
    def facts(self) -> Facts:
        """Returns what the board would be built from."""
        return replace(facts_of(self.state, self._also), company=self._company)

    @cached_property
    def snapshot(self) -> Snapshot:
        """Returns what the engine would plan from."""
        return self._made.snapshot if self._made else take_snapshot(self.state, self._forecast, self._start)

    @cached_property
    def standings(self) -> dict[str, OverrideStanding]:
        """Returns where each override would stand."""
        return standings_of(self.facts, self.snapshot)

    def planned(self, sandbox: Sandbox, baselines: Baselines) -> ViewModel:
        """Returns the board's model, with the plan that the engine would make, or has made."""
        previous = previous_plan(baselines, self._start, self.state.overrides)
        plan = self._made.plan if self._made else sandbox.plan(self.snapshot, previous)
        return ViewModel(self.facts, Projection(self.snapshot, plan))


class Trial:
    """The hall without and with one override. It never changes `state`, and nothing else may meanwhile.

    If the engine has `made` a plan of this very state, that spares planning the hall without the override.
    """

    def __init__(
        self,
        event: Intervention,
        state: HallState,
        forecast: Forecast,
        start: Time,
        company: str | None = None,
        made: Planned | None = None,
    ) -> None:
        self.event, self.airport, self.start = event, state.airport, start
        undone = state.overrides.given.get(event.override) if isinstance(event, OverrideUndone) else event
        self.subject: Override | None = undone  # the override that is given or undone, if there is one
        also = [undone.key] if isinstance(undone, FlightMessage) else []
        journal = Journal(airport=state.airport)
        journal.state = state.copy()
        journal.take_event(Record(0, msgspec.json.encode(event)))
        self.set_aside = journal.dead_letters.pop().reason if journal.dead_letters else None
        self.before = Version(state, forecast, start, also, company, made)
        self.after = Version(journal.state, forecast, start, also, company)

    def clock(self, moment: Time) -> str:
        """Returns the moment as the board would show it."""
        return self.before.facts.clock(moment)
