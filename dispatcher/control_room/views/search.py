"""Finds flights, carousels and handlers by what a dispatcher types, on the board or off it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from airport.clock import Time
from airport.flight_numbers import unpadded
from airport.flights import FlightKey
from dispatcher.control_room.views.schema import FlightName
from dispatcher.control_room.views.view_model import ViewModel
from dispatcher.state.fold import HallState

MOST_MATCHES = 30


@dataclass(frozen=True)
class Match:
    """A flight, a handler or a carousel that a search has found. An `exact` one is all that it can mean."""

    text: str
    exact: bool = False
    flight: FlightName | None = None
    handler: str | None = None
    carousel: str | None = None


class Listing(NamedTuple):
    """A flight or a part, as a search needs to know it."""

    number: str  # of the whole flight, without padding
    destination: str
    departure: Time
    close: Time
    cancelled: Time | None
    company: str


class Directory(NamedTuple):
    """All the flights and parts that a terminal knows, and the labels of all who have a shift."""

    flights: dict[FlightKey, Listing]
    handlers: frozenset[str]

    @classmethod
    def of(cls, state: HallState) -> "Directory":
        """Copies it out of the state."""
        flights = {
            key: Listing(
                unpadded(job.terms.flight),
                job.schedule.destination,
                job.departure(),
                job.close(),
                job.cancelled,
                job.terms.company,
            )
            for key, job in state.jobs.items()
        }
        return cls(flights, frozenset(label for label, it in state.handlers.items() if it.schedules))

    def nearest(self, now: Time, company: str | None) -> list[tuple[FlightKey, Listing]]:
        """Returns the flights of one company or of all, the one that closes nearest to now first."""
        own = (entry for entry in self.flights.items() if company in (None, entry[1].company))
        return sorted(own, key=lambda entry: ("#" in entry[0].flight, abs(entry[1].close - now), entry[0]))


def matches_of(text: str, directory: Directory, model: ViewModel) -> list[Match]:
    """Returns what the text may mean, the likeliest first. An `exact` match is all that it can mean."""
    ranked = sorted(_ranked(_plain(text), directory, model), key=lambda entry: entry[0])
    return [match for _, match in ranked[:MOST_MATCHES]]


def _ranked(wanted: str, directory: Directory, model: ViewModel) -> Iterator[tuple[int, Match]]:
    """Yields each match with its rank: 0 for a whole name, 1 for a destination or carousel, 2 for a part."""
    now, taken = model.facts.now, False
    for label, person in model.people.items():
        if wanted in _plain(label):
            is_exact = wanted == _plain(label)
            yield 0 if is_exact else 2, Match(f"handler · {person.standing}", is_exact, handler=label)
    for carousel in model.airport.carousels:
        if wanted in _plain(carousel.id):
            yield 0 if wanted == _plain(carousel.id) else 2, Match("carousel", carousel=carousel.id)
    for key, listing in directory.nearest(now, model.facts.company):
        view = model.flights.get(key)
        carousels = (step.carousel for step in view.steps) if view and view.close > now else ()
        is_named = unpadded(wanted) == listing.number or wanted == _plain(key.flight)
        is_there = wanted in map(_plain, (listing.destination, *carousels))
        if is_named or is_there or wanted in _plain(key.flight):
            standing = view.standing if view else _off_the_board(listing, now)
            words = filter(None, (listing.destination, standing, f"departs {model.clock(listing.departure)}"))
            match = Match(" · ".join(words), is_named and not taken, flight=FlightName(*key))
            yield 0 if is_named else 1 if is_there else 2, match
            taken |= is_named


def _off_the_board(listing: Listing, now: Time) -> str:
    """Says why a flight is not on the board."""
    if listing.cancelled and listing.cancelled <= now:
        return "Cancelled"
    return "Closed" if listing.close <= now else "Not planned yet"


def _plain(text: str) -> str:
    """Returns the text without case and spaces."""
    return "".join(text.upper().split())
