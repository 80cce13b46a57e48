"""Takes operators' actions for a live terminal. Preview and Apply try each in the same way."""

import threading
import time
from collections.abc import Callable

from dispatcher.control_room.actions import clock_settings
from dispatcher.control_room.actions.events import event_of
from dispatcher.control_room.actions.refusals import vet
from dispatcher.control_room.actions.requests import Action, Undo
from dispatcher.control_room.actions.trial import Trial
from dispatcher.control_room.actions.what_if import Preview, preview
from dispatcher.control_room.errors import Unavailable, Unconfirmed
from dispatcher.control_room.sandbox import Sandbox
from dispatcher.control_room.views.overrides import override_view
from dispatcher.control_room.views.schema import OverrideView
from dispatcher.engine import Planned
from dispatcher.forecast.paths import Forecast
from dispatcher.service.terminal_runtime import TerminalRuntime
from streams.logs.interface import LogUnavailable
from streams.messages.overrides import Intervention, OverrideUndone

ECHO_SECONDS = 10.0  # for an override to come back through the log


class OverrideDesk:
    """Judges one action at a time. `latest` gives the plan in force, or raises if there is none."""

    def __init__(self, runtime: TerminalRuntime, sandbox: Sandbox, latest: Callable[[], Planned]) -> None:
        self._runtime, self._sandbox, self._latest = runtime, sandbox, latest
        self._history, self._forecast = runtime.history, Forecast(runtime.history)
        self._trying = threading.Lock()

    def preview(self, action: Action, company: str | None) -> Preview:
        """Returns what the action would do, and changes nothing."""
        with self._trying:
            trial = self._vetted(action, company)
        if not trial.state.has_roster:
            raise Unavailable("There is no roster, so no plan can be made to compare with.")
        return preview(trial, self._sandbox)

    def apply(self, action: Action, company: str | None) -> OverrideView:
        """Writes the action to the log, and waits until it is in the state: the next is judged with it."""
        if isinstance(action, Undo) and company is None and action.override in self._settings():
            clock_settings.undo_setting(action.override, action.by, self._runtime)
            _await(lambda: self._settings()[action.override].status == "undone")
            return self._settings()[action.override]
        with self._trying:
            trial = self._vetted(action, company)
            try:
                self._runtime.publish([trial.event])
            except LogUnavailable as error:
                raise Unconfirmed(f"The log did not confirm it ({error}). Check the overrides.") from error
            _await(lambda: self._has_read(trial.event))
            assert trial.subject
            facts, name = trial.after.facts, trial.subject.id
            entry = next(entry for entry in facts.entries if entry.override.id == name)
            return override_view(entry, trial.after.standings[name], facts)

    def _vetted(self, action: Action, company: str | None) -> Trial:
        """Tries the action on a copy of the hall, and raises if it is impossible."""
        planned, runtime = self._latest(), self._runtime
        if runtime.history is not self._history:
            self._history, self._forecast = runtime.history, Forecast(runtime.history)
        with runtime.state() as live:
            state, changes = live.copy(), runtime.changes
        start = max(planned.snapshot.start, runtime.clock.next_start(state.now, state.airport.loading))
        is_current = (planned.changes, planned.now, planned.plan.start) == (changes, state.now, start)
        made = planned if is_current and not (planned.plan.failure or planned.plan.cut_short) else None
        event = event_of(action, state, start, company)
        trial = Trial(event, state, self._forecast, start, company, planned.baselines, made)
        vet(trial, getattr(action, "revision", None))
        return trial

    def _settings(self) -> dict[str, OverrideView]:
        """Returns the settings of the clock by their ids."""
        return {setting.id: setting for setting in clock_settings.settings_of(self._runtime)}

    def _has_read(self, event: Intervention) -> bool:
        """Says whether the override, or the undoing, has come back through the log."""
        with self._runtime.state() as state:
            if isinstance(event, OverrideUndone):
                return event.override in state.overrides.undone
            return event.id in state.overrides.given


def _await(has_come: Callable[[], bool]) -> None:
    """Waits for what was written to come back through the log."""
    give_up = time.monotonic() + ECHO_SECONDS
    while not has_come():
        if time.monotonic() > give_up:
            raise Unconfirmed("It is in the log, but the dispatcher has yet to read it. Don't repeat it.")
        time.sleep(0.02)
