"""States the work rules once, for every planner and for the refusal of pins.

A flight opens within its window, and then has at least one handler. A number of handlers holds for a
block, the last one too, and changes only so often. Where delayed flights may pause, all this binds only
up to the close that was known at the opening: from then on a block is one period, and may have no handler.
The plan's validation has its own statement on purpose.
"""

from types import SimpleNamespace
from typing import Any, NamedTuple

from airport.rules import Rules
from dispatcher.kernels import inner_kernel
from dispatcher.planning.plan import FlightPlan, Profile
from dispatcher.planning.snapshot import Job, Loading, Snapshot

UNLIMITED = -1
OPENS_LATE = "its last legal opening was missed, so it opens for less than a block"


class ProfileLimits(NamedTuple):
    """The work rules and the pins, as they bear on one flight from the start of a plan."""

    close: int
    bound: int  # the period up to which the rules bind
    is_open: int
    handlers: int  # now; 0 if the flight is not open, or paused
    releasing: int
    wait: int  # periods until the handlers may change
    changes: int  # still allowed, or UNLIMITED
    block: int
    earliest: int  # opening
    latest: int
    fewest: int  # handlers, while open
    may_stay_closed: int


def limits_of(flight: Job, rules: Rules) -> ProfileLimits:
    """Works out what the rules and the flight's pins leave to the planner."""
    loading, pinned, close = flight.loading, flight.pinned_opening, flight.close
    changes, block = changes_left(loading, rules, close), rules.block if loading else flight.block(rules)
    return ProfileLimits(
        close,
        close if flight.pinned_handlers else flight.bound_until,
        is_open=int(loading is not None),
        handlers=loading.handlers if loading else 0,
        releasing=int(bool(loading and loading.releasing)),
        wait=min(close, _wait(loading, rules, flight.pause_from)) if loading else 0,
        changes=UNLIMITED if changes >= close // block else changes,
        block=block,
        earliest=0 if loading else flight.earliest if pinned is None else pinned,
        latest=close - block if pinned is None else pinned,
        fewest=flight.pinned_handlers or 1,
        may_stay_closed=int(not loading and pinned is None),
    )


@inner_kernel
def block_at(limits: ProfileLimits, period: int) -> int:
    """Returns how long a number of handlers must hold if it is set in this period."""
    return limits.block if period < limits.bound else 1


@inner_kernel
def may_have(limits: ProfileLimits, state: Any, handlers: int, period: int) -> bool:
    """Says whether a profile in this state, with its handlers, wait and changes, may have so many next."""
    if period >= limits.bound:
        return bool(handlers == state.handlers or (state.wait == 0 and period >= limits.earliest))
    if handlers == state.handlers:
        return bool(handlers or limits.may_stay_closed or period < limits.latest)
    if handlers < limits.fewest or period + limits.block > limits.close:
        return False
    if state.handlers == 0:
        return bool(limits.earliest <= period <= limits.latest)
    return bool(state.wait == 0 and (state.changes > 0 or limits.changes == UNLIMITED))


@inner_kernel
def count_period(limits: ProfileLimits, old: Any, new: Any, handlers: int, period: int) -> None:
    """Writes the state that follows `old` after a period with so many handlers. The two may be one."""
    new.wait = max(0, old.wait - 1) if handlers == old.handlers else block_at(limits, period) - 1
    new.changes = max(0, old.changes - (old.handlers > 0 and handlers != old.handlers))
    new.handlers = handlers


def is_legal(flight: Job, profile: Profile, snapshot: Snapshot) -> bool:
    """Says whether the job may be loaded by this profile, which may stem from an older plan."""
    loading, opening = flight.loading, profile.opening
    if profile.team_opening is not None:
        is_in_time = opening == 0 if loading else opening in snapshot.openings(flight)
        return is_in_time and not (loading and loading.releasing and profile.release)
    if not loading and opening is None:
        return False
    limits = limits_of(flight, snapshot.airport.loading)
    state = SimpleNamespace(handlers=limits.handlers, wait=limits.wait, changes=max(0, limits.changes))
    for period, handlers in enumerate(profile.handlers):
        if handlers > (flight.pinned_handlers or handlers) or not may_have(limits, state, handlers, period):
            return False
        if not limits.releasing <= (period >= profile.release) <= handlers + limits.is_open:
            return False
        count_period(limits, state, state, handlers, period)
    return True


def declared(flight: Job, plan: FlightPlan, snapshot: Snapshot) -> FlightPlan:
    """Returns the plan, with its breach named if the job opens too late for a whole block."""
    if flight.may_open_late and not flight.loading and any(plan.profile.handlers):
        is_short = flight.close - (plan.profile.opening or 0) < snapshot.airport.loading.block
        return plan._replace(breach=OPENS_LATE) if is_short else plan
    return plan


def changes_left(loading: Loading | None, rules: Rules, close: int) -> int:
    """Returns how often the handlers can still change before the close."""
    most = close if rules.max_changes is None else rules.max_changes - (loading.changes if loading else 0)
    return max(0, min(most, close // rules.block))


def next_change(loading: Loading, rules: Rules, close: int, pause_from: int | None = None) -> int | None:
    """Returns the first period in which the handlers may change, if there is one."""
    period = _wait(loading, rules, pause_from)
    if changes_left(loading, rules, close) and close - period >= rules.block:
        return period
    return max(period, pause_from) if pause_from is not None and max(period, pause_from) < close else None


def settle_at(
    handlers: int, loading: Loading, rules: Rules, close: int, pause_from: int | None = None
) -> Profile:
    """Returns the profile that goes to `handlers` as soon as the rules allow, if they ever do."""
    change = next_change(loading, rules, close, pause_from)
    held = close if change is None else change
    return Profile((loading.handlers,) * held + (handlers,) * (close - held), 0)


def minimal(loading: Loading, rules: Rules, close: int, pause_from: int | None) -> list[Profile]:
    """Returns the profiles of which one takes no more in any period than any given legal profile.

    That is one handler as soon as may be, and then a pause. There are two if the block of that one
    handler would put the pause off. The one with fewer handler periods comes first.
    """
    dropped = settle_at(1, loading, rules, close, pause_from)
    if pause_from is None or pause_from >= close:
        return [dropped]
    wait = _wait(loading, rules, pause_from)
    pause = max(wait, pause_from)
    held = _paused_at(pause, (loading.handlers,) * close)
    if loading.handlers <= 1 or wait >= pause_from or next_change(loading, rules, close, pause_from) != wait:
        return [held]
    dropped = _paused_at(max(pause, wait + rules.block), dropped.handlers)
    if wait + rules.block <= pause:
        return [dropped]
    return sorted([held, dropped], key=lambda profile: sum(profile.handlers))


def first_pause(flight: Job, handlers: int, rules: Rules) -> int:
    """Returns the first period in which the flight may pause, if it has so many handlers from the start."""
    loading, pause_from = flight.loading, flight.close if flight.pause_from is None else flight.pause_from
    if loading and loading.handlers == handlers:
        return max(pause_from, _wait(loading, rules, pause_from))
    return max(pause_from, rules.block) if pause_from > 0 else 0


def _wait(loading: Loading, rules: Rules, pause_from: int | None) -> int:
    """Returns what is left of the present block."""
    is_bound = pause_from is None or -loading.held < pause_from
    return max(0, (rules.block if is_bound else 1) - loading.held)


def _paused_at(period: int, handlers: tuple[int, ...]) -> Profile:
    """Returns the profile with these handlers up to the period, and none from then on."""
    return Profile(handlers[:period] + (0,) * (len(handlers) - period), 0)
