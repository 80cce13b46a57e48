"""Names what a hall has that the dissertation's model lacks."""

from collections.abc import Sequence

from airport.day import Flight
from airport.layout import Airport
from dispatcher.crew.handlers import Skill
from dispatcher.planning.snapshot import Snapshot


def beyond_the_dissertation(airport: Airport, flights: Sequence[Flight] = ()) -> str | None:
    """Returns what the hall or a day has that would make the method's plans illegal, if anything."""
    rules = [*airport.flights, *(part for rule in airport.flights for part in rule.parts or ())]
    for what, key in ("handling companies", "company"), ("skill levels", "level"):
        if any(getattr(rule, key) not in (None, getattr(Skill(), key)) for rule in rules):
            return f"{what}, and a [[flights]] rule of {airport.name} sets {key}"
        if named := [
            flight.flight for flight in flights if getattr(flight, key) not in (None, getattr(Skill(), key))
        ]:
            return f"{what}, and flight {named[0]} has a {key}"
    return None


def left_out(snapshot: Snapshot) -> list[str]:
    """Returns what the snapshot has that the method can only ignore. Its plans are legal all the same."""
    present = {
        "retrieval times": snapshot.physics.retrieval > 0,
        "setup times": snapshot.physics.setup > 0,
        "stands": any(job.stand for job in snapshot.flights),
        "make-up plans": any(job.planned_carousel is not None for job in snapshot.flights),
    }
    return [name for name, is_there in present.items() if is_there]
