"""Tries an override on a copy of the hall, which is then read just as the board and the engine read it."""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property

import msgspec

from airport.clock import Time
from airport.flights import FlightKey
from dispatcher.baseline import Baselines, previous_plan
from dispatcher.control_room.sandbox import Sandbox
from dispatcher.control_room.views.facts import BEHIND, as_filed, facts_between
from dispatcher.control_room.views.projection import Projection
from dispatcher.control_room.views.standings import OverrideStanding, standings_of
from dispatcher.control_room.views.view_model import ViewModel
from dispatcher.engine import Planned
from dispatcher.forecast.paths import Forecast
from dispatcher.planning.plan import Plan
from dispatcher.planning.snapshot import Snapshot
from dispatcher.snapshot_builder import take_snapshot
from dispatcher.state.fold import HallState
from dispatcher.state.inventory import Inventory
from dispatcher.state.journal import Journal
from streams.logs.interface import Record
from streams.messages.base import FlightMessage
from streams.messages.overrides import Intervention, OverrideUndone


class Version:
    """The hall with the override, or without it. It keeps nothing of the state that can change."""

    def __init__(
        self,
        state: HallState,
        snapshot: Snapshot,
        baselines: Baselines,
        also: Collection[FlightKey],
        company: str | None,
        plan: Plan | None = None,
    ) -> None:
        keys = {*also, *(job.key for job in snapshot.flights)}
        facts = facts_between(Inventory(state), state, state.now - BEHIND, snapshot.start, keys)
        self.facts, self.snapshot = replace(facts, company=company), snapshot
        self._previous, self._plan = previous_plan(baselines, snapshot.start, state.overrides), plan

    @cached_property
    def standings(self) -> dict[str, OverrideStanding]:
        """Returns where each override would stand."""
        return standings_of(self.facts, self.snapshot)

    def planned(self, sandbox: Sandbox) -> ViewModel:
        """Returns the board's model, with the plan that the engine would make, or has made."""
        plan = self._plan or sandbox.plan(self.snapshot, self._previous)
        return ViewModel(self.facts, Projection(self.snapshot, plan))


class Trial:
    """The hall `before` and `after` one override, which it applies to the `state` that it is given.

    If the engine has `made` a plan of this very state, that spares planning the hall without the override.
    """

    def __init__(
        self,
        event: Intervention,
        state: HallState,
        forecast: Forecast,
        start: Time,
        company: str | None = None,
        baselines: Baselines = (),
        made: Planned | None = None,
    ) -> None:
        self.event, self.state, self.airport, self.start = event, state, state.airport, start
        given = state.overrides.given.get(event.override) if isinstance(event, OverrideUndone) else event
        self.subject = given and as_filed(given, state)  # the override that is given or undone, if any
        also = [self.subject.key] if isinstance(self.subject, FlightMessage) else []
        snapshot = made.snapshot if made else take_snapshot(state, forecast, start)
        self.before = Version(state, snapshot, baselines, also, company, made.plan if made else None)
        journal = Journal(airport=state.airport)
        journal.state = state
        journal.take_event(Record(0, msgspec.json.encode(event)))
        self.set_aside = journal.dead_letters.pop().reason if journal.dead_letters else None
        self.after = Version(state, take_snapshot(state, forecast, start), baselines, also, company)

    def clock(self, moment: Time) -> str:
        """Returns the moment as the board would show it."""
        return self.before.facts.clock(moment)
