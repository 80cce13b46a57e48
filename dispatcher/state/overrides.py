"""Works out what the overrides mean for one flight: its pins, and the carousels left to it."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from airport.clock import Time
from airport.flights import FlightKey
from airport.layout import Carousel
from dispatcher.state.fold import HallState
from streams.messages.override_store import Downtime, Entry
from streams.messages.overrides import FlightPinned


class Pins(NamedTuple):
    """What operators have fixed for one flight."""

    carousel: str | None = None
    opening: Time | None = None
    handlers: int | None = None


class Crowding(NamedTuple):
    """A moment at which a carousel has too few positions or stations for a flight, and who takes the rest."""

    time: Time
    thing: str
    free: int
    needed: int
    takers: tuple[FlightKey, ...]


class _Claim(NamedTuple):
    """The least that an open or pinned flight takes of its carousel."""

    key: FlightKey
    since: Time
    until: Time
    positions: int
    stations: int


def pins_of(entries: Iterable[Entry]) -> Pins:
    """Returns of each kind the latest pin that has not been undone."""
    pins = Pins()
    for pin, undone in sorted(entries, key=lambda entry: entry.override.time):
        if isinstance(pin, FlightPinned) and not undone:
            pins = Pins(
                pin.carousel or pins.carousel, pin.opening or pins.opening, pin.handlers or pins.handlers
            )
    return pins


def usable_carousels(
    allowed: Sequence[str],
    present: str | None,
    pinned: str | None,
    downtimes: Sequence[Downtime],
    since: Time,
    close: Time,
) -> Sequence[str]:
    """Returns where a flight may be, given that it needs its carousel from `since` to its close.

    An open flight stays where it is, unless that carousel fails and another does not. A pin to a
    carousel that fails is passed over: the flight's bags count for more.
    """
    failing = {downtime.carousel for downtime in downtimes if downtime.overlaps(since, close)}
    if present is not None and present not in failing:
        return allowed
    if pinned is not None and pinned in allowed and pinned not in failing:
        return [pinned]
    return [carousel for carousel in allowed if carousel not in failing]


def crowded_pins(state: HallState) -> dict[FlightKey, Crowding]:
    """Returns the flights whose pinned carousel has no room for them, even from their last opening on.

    Open flights come first, and then the pins in the order in which they were given. These pins give way.
    """
    entries = (it for it, undone in state.overrides.entries() if isinstance(it, FlightPinned) and not undone)
    ranks = {job.key: rank for rank, pin in enumerate(entries) if (job := state.job(pin.key))}
    if not ranks:
        return {}
    carousels, claims = {it.id: it for it in state.airport.carousels}, defaultdict[str, list[_Claim]](list)
    waiting, crowded, downtimes = [], {}, state.overrides.downtimes()
    for job in (job for job in state.jobs.values() if job.cancelled is None and job.close() > state.now):
        pins, timeline = pins_of(job.overrides.values()), state.timeline(job)
        if timeline:
            step = timeline[-1][1]
            stations = state.airport.own_handlers(pins.handlers or min(1, step.handlers))
            claims[step.carousel].append(
                _Claim(job.key, timeline[0][0], job.close(), job.terms.positions, stations)
            )
        elif pins.carousel in carousels:
            waiting.append((ranks[job.key], job, pins))
    for _, job, pins in sorted(waiting, key=lambda entry: entry[0]):
        name, last = pins.carousel or "", job.terms.rules.latest_opening(job.close())
        since = max(state.now, min(pins.opening or last, last))
        stations = pins.handlers or state.airport.least_handlers
        claim = _Claim(job.key, since, job.close(), job.terms.positions, stations)
        if any(down.carousel == name and down.overlaps(since, claim.until) for down in downtimes):
            continue
        if crowding := _crowding(claim, claims[name], carousels[name]):
            crowded[job.key] = crowding
        else:
            claims[name].append(claim)
    return crowded


def _crowding(claim: _Claim, others: Sequence[_Claim], carousel: Carousel) -> Crowding | None:
    """Returns the first moment at which the others leave too little of the carousel for the claim."""
    for time in sorted({claim.since, *(it.since for it in others if claim.since < it.since < claim.until)}):
        there = [other for other in others if other.since <= time < other.until]
        for thing, limit in ("position", carousel.positions), ("station", carousel.stations):
            needed, taken = getattr(claim, f"{thing}s"), {it.key: getattr(it, f"{thing}s") for it in there}
            if limit and (free := max(0, limit - sum(taken.values()))) < needed:
                return Crowding(time, thing, free, needed, tuple(key for key in taken if taken[key]))
    return None
