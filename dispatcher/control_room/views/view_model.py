"""Joins the hall as it stands to the plan in force. The plan may be a little older than the facts."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from airport.clock import Time
from airport.flights import FlightKey
from airport.layout import Airport
from dispatcher.control_room.views.causes import FlightDiagnosis, Reason
from dispatcher.control_room.views.facts import Facts, FlightFacts
from dispatcher.control_room.views.losses import Lost
from dispatcher.control_room.views.occupancy import HallOccupancy
from dispatcher.control_room.views.projection import Projection
from dispatcher.control_room.views.schema import FlightView, OverrideView, PersonView, PinsView, Status, Step
from dispatcher.control_room.views.slips import Slips
from dispatcher.control_room.views.standings import OverrideStanding, standings_of
from dispatcher.control_room.views.steps import activity_of, present_step, standing_of
from dispatcher.service.health import Health
from dispatcher.state.warnings import HallWarning
from streams.messages.notices import DeadLetter

WORTH_A_REASON = 0.5  # expected left bags


class ServiceFacts(NamedTuple):
    """What only a live service knows."""

    silence: float = 0.0  # the seconds of real time in which the hall has sent neither news nor a tick
    shadow: bool = False
    set_aside: int = 0  # events, since the start
    dead_letters: tuple[DeadLetter, ...] = ()  # the latest of them, the newest last
    health: Health = Health()
    warnings: tuple[HallWarning, ...] = ()
    clock_settings: tuple[OverrideView, ...] = ()
    is_interim: bool = False  # the plan is a simple rule's, which the demo shows while the planner compiles
    unplanned_news: int = 0  # messages that have come since the plan's snapshot


@dataclass(frozen=True)
class ViewModel:
    """All that the views of one moment are built from. It holds every company's flights and people."""

    facts: Facts
    projection: Projection
    service: ServiceFacts = ServiceFacts()  # noqa: RUF009 (it is immutable)
    losses: Mapping[FlightKey, Lost] = field(default_factory=dict)

    @property
    def airport(self) -> Airport:
        """Returns the hall's layout and rules."""
        return self.facts.airport

    def seen_by(self, company: str | None) -> "ViewModel":
        """Returns the model whose texts name only that company's flights and people."""
        return self if company is None else replace(self, facts=replace(self.facts, company=company))

    @property
    def steps(self) -> dict[FlightKey, list[Step]]:
        """Returns each flight's course."""
        return self.occupancy.steps

    @cached_property
    def flights(self) -> dict[FlightKey, FlightView]:
        """Returns the flights that whoever looks may see, in the order of their closes."""
        own = (flight for key, flight in self.facts.flights.items() if self.facts.owns(key))
        slips = Slips(self.projection, self.facts)
        return {it.key: self._view(it, slips) for it in sorted(own, key=lambda it: (it.close, it.key))}

    @cached_property
    def people(self) -> dict[str, PersonView]:
        """Returns the named handlers whom whoever looks may see."""
        everybody = self.occupancy.people
        return {label: it for label, it in everybody.items() if self.facts.company in (None, it.company)}

    @cached_property
    def standings(self) -> dict[str, OverrideStanding]:
        """Returns where each override stands, by its id."""
        return standings_of(self.facts, self.projection.snapshot)

    @cached_property
    def occupancy(self) -> HallOccupancy:
        """Returns what is taken in the hall over time."""
        return HallOccupancy(self.facts, self.projection)

    def reason(self, flight: FlightFacts) -> Reason | None:
        """Returns why the flight has left bags or is expected to, if it has or is."""
        if (lost := self.losses.get(flight.key)) and not self.facts.is_active(flight):
            return lost.reason if self.facts.company is None else lost.own_reason
        at_risk = self.at_risk(flight)
        return FlightDiagnosis(flight, self.occupancy).reason(at_risk) if at_risk >= WORTH_A_REASON else None

    def clock(self, moment: Time) -> str:
        """Returns the moment as the airport's clocks show it, with its day unless that is today."""
        return self.facts.clock(moment)

    def clock_of(self, period: int) -> str:
        """Returns the start of one of the plan's periods in the same way."""
        return self.clock(self.projection.snapshot.time_of(period))

    def is_counted(self, flight: FlightFacts) -> bool:
        """Says whether the flight's bags count as at risk or not. Until it is planned, nobody can tell."""
        return self.facts.is_active(flight) and self.planned_from(flight) <= self.projection.snapshot.start

    def planned_from(self, flight: FlightFacts) -> Time:
        """Returns the start of the flight's window, or when it is due if a rule leaves it until then."""
        if due := self.projection.plan.undecided.get(flight.key):
            return self.projection.snapshot.time_of(due)
        return flight.terms.rules.earliest_opening(flight.close)

    def at_risk(self, flight: FlightFacts) -> float:
        """Returns the bags that the flight is expected to leave. Board, alerts and previews all count so."""
        return round(self.projection.left.get(flight.key, 0.0), 1) if self.is_counted(flight) else 0.0

    def _view(self, flight: FlightFacts, slips: Slips) -> FlightView:
        """Returns the one view of a flight from which every page is drawn."""
        steps, facts = self.steps[flight.key], self.facts
        present, status = present_step(flight, steps, facts), self._status(flight, steps)
        planned = self.projection.jobs.get(flight.key) if self.facts.is_active(flight) else None
        reason = self.reason(flight)
        return FlightView(
            *flight.key,
            destination=flight.destination,
            status=status,
            scheduled=flight.scheduled,
            departure=flight.departure,
            close=flight.close,
            steps=steps,
            pins=PinsView(*flight.pins) if any(flight.pins) else None,
            arrived=len(flight.bags.arrived),
            loaded=flight.bags.loaded,
            left=flight.bags.in_hall if status == "closed" else 0,
            at_risk=self.at_risk(flight),
            paused=bool(present and present.paused),
            positions=flight.terms.positions,
            inferred_arrived=flight.bags.inferred_sorting,
            inferred_loaded=flight.bags.inferred_loading,
            slip=slips.of(planned) if planned else None,
            now=present,
            activity=activity_of(flight, present, facts),
            standing=standing_of(flight, status, steps, facts, self.service.shadow),
            cause=reason.title if reason else "",
            unconfirmed=flight.bags.unconfirmed,
            company=flight.terms.company,
            stand=flight.terms.stand,
        )

    def _status(self, flight: FlightFacts, steps: list[Step]) -> Status:
        """Returns where the flight is in its life."""
        if not self.facts.is_active(flight):
            return "closed" if flight.cancelled is None else "cancelled"
        if steps:
            return "open" if steps[0].time <= self.facts.now else "planned"
        in_view = flight.key in self.projection.jobs or flight.close <= self.projection.snapshot.start
        return "unopened" if in_view and flight.key not in self.projection.plan.undecided else "later"
