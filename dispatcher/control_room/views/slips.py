"""Says how likely each flight is to close later than is known, and which others would suffer by it.

An open flight that slips keeps its positions and, unless it may pause, its handlers. If the plan has promised
those to a flight that has yet to open, that one waits. Of several that could wait, the cheapest do.
"""

from collections.abc import Iterator

from airport.clock import MINUTE
from airport.wording import counted, listed
from dispatcher.control_room.views.facts import Facts
from dispatcher.control_room.views.projection import LIKELY, Projection
from dispatcher.control_room.views.schema import Slip, Threat
from dispatcher.planning.flow import flow
from dispatcher.planning.plan import Profile
from dispatcher.planning.snapshot import Job

WORTH_A_WORD, WORTH_COSTING = 0.05, 0.25  # chances


class Slips:
    """The slips that may upset one plan."""

    def __init__(self, projection: Projection, facts: Facts) -> None:
        self._projection, self._snapshot, self._plan = projection, projection.snapshot, projection.plan
        self._airport, self._facts = projection.airport, facts
        self._to_open = [
            flight
            for flight in self._snapshot.flights
            if not flight.loading and self._plan.flights[flight.key].carousel is not None
        ]
        self._spare = projection.free_staff - projection.reserve

    def of(self, flight: Job) -> Slip | None:
        """Returns the flight's slip, unless it is hardly possible. A remote one is not costed."""
        if not len(flight.overrun) or (chance := float(flight.overrun[0])) < WORTH_A_WORD:
            return None
        periods = int((flight.overrun >= chance / 2).sum())  # the median, if it slips at all
        close, likely = self._snapshot.time_of(flight.close + periods), chance >= LIKELY
        costed = flight.overstay[:1].sum() >= WORTH_COSTING  # a slip before the opening binds nobody
        threats = sorted(set(self._threats(flight, flight.close + periods)), key=str) if costed else []
        minutes = periods * self._airport.loading.period // MINUTE
        text = (
            f"The chance is {min(chance, 0.99):.0%} that it closes later, then typically by "
            f"{minutes} minutes, at {self._facts.clock(close)}."
        )
        if threats:
            waiting = listed(f"{threat.flight} ({counted(threat.bags, 'bag')})" for threat in threats)
            text += f" It would keep what the plan has promised to {waiting}."
        elif costed and self._plan.flights[flight.key].carousel is not None:
            text += " The plan has room for that."
        return Slip(round(chance, 2), likely, close, threats, text)

    def _threats(self, flight: Job, until: int) -> Iterator[Threat]:
        """Yields the flights that would wait if this one stayed until that period."""
        projection, carousel = self._projection, self._plan.flights[flight.key].carousel
        during, bound = slice(flight.close, until), projection.bound_by(flight)
        kept = self._plan.flights[flight.key].profile.handlers[-1] if bound.any() else 0
        if carousel is None or flight.close >= self._snapshot.horizon:
            return
        opening = [other for other in self._to_open if flight.close <= projection.opening(other) < until]
        if kept and round((self._spare + bound)[during].min()) < kept:
            yield from self._cheapest(opening, until)
        stations = (self._snapshot.stations - projection.handlers)[carousel, during].min()
        positions = (self._snapshot.positions - projection.positions)[carousel, during].min()
        if stations < kept or positions < flight.positions:
            here = [other for other in opening if self._plan.flights[other.key].carousel == carousel]
            if not any(self._fits_elsewhere(other, carousel) for other in here):
                yield from self._cheapest(here, until)

    def _fits_elsewhere(self, flight: Job, carousel: int) -> bool:
        """Says whether another carousel has the positions and stations for the flight."""
        projection, others = self._projection, [index for index in flight.carousels if index != carousel]
        stay = others, slice(projection.opening(flight), flight.close)
        handlers = max(self._plan.flights[flight.key].profile.handlers)
        has_positions = (self._snapshot.positions - projection.positions)[stay] >= flight.positions
        has_stations = (self._snapshot.stations - projection.handlers)[stay] >= handlers
        return bool((has_positions & has_stations).all(axis=1).any())

    def _cheapest(self, flights: list[Job], until: int) -> Iterator[Threat]:
        """Yields the one of these flights that loses least by waiting, if even that loses a bag."""
        losses = [(self._loss(flight, until), flight.key) for flight in flights]
        if losses and (least := min(losses))[0] >= 1:
            bags, key = least
            yield Threat(key.date, self._facts.link(key).flight, round(bags, 1))

    def _loss(self, flight: Job, until: int) -> float:
        """Returns the further bags that the flight leaves if it can't open before that period."""
        (carousel, profile, _), left = self._plan.flights[flight.key], self._projection.left[flight.key]
        if until > flight.close - self._airport.loading.block:
            return float(flight.bags.mean()) - left
        team = tuple(self._projection.handlers[carousel, : flight.close].tolist())
        handlers = profile.handlers if profile.team_opening is None else team
        later = Profile((0,) * until + handlers[until:], until)
        return float(flow(flight, later, self._snapshot).left.mean()) - left
