"""Fits an older plan to the hall as it now stands, without a solver.

Each job keeps its plan where that is still legal and fits, so that news spoils no other's. A job whose
plan the hall would refuse then gets the nearest one that it would not: on another carousel, with fewer
handlers, or at another time.
"""

from collections.abc import Iterable, Iterator

from dispatcher.planning.booking import Booking
from dispatcher.planning.plan import FlightPlan, Plan, Profile
from dispatcher.planning.snapshot import Job, Snapshot
from dispatcher.planning.work_rules import is_legal


def repaired(old: Plan, snapshot: Snapshot) -> Booking:
    """Returns a legal booking that is as near to the old plan as the news allows."""
    booking, elapsed = Booking(snapshot), old.periods_before(snapshot)
    wanted = [
        (job, own)
        for job, _, fixed in booking.commitments
        if (own := old.flights.get(job.key)) and own.carousel is not None
        if not (fixed or job.is_pinned or (own.breach and job.loading))
    ]

    def offer(job: Job, options: Iterable[FlightPlan]) -> bool:
        """Books the first of the options that is allowed, legal and fits."""
        allowed = (one for one in options if one.carousel in job.carousels)
        return booking.offer(job, (one for one in allowed if is_legal(job, one.profile, snapshot)))

    # Where not all fit, those with the most bags per period are served first.
    wanted.sort(key=lambda entry: -entry[0].expected_bags / entry[0].close)
    spoiled = [
        (job, own)
        for job, own in wanted
        if not offer(job, [FlightPlan(own.carousel, own.profile.later(elapsed, job.close))])
    ]
    for job, own in spoiled:
        offer(job, _substitutes(job, own, elapsed, booking))
    return booking


def _substitutes(job: Job, old: FlightPlan, elapsed: int, booking: Booking) -> Iterator[FlightPlan]:
    """Yields plans in the order of their likeness to the old one."""
    snapshot, free = booking.snapshot, booking.free
    if job.loading:
        if job.loading.handlers and old.profile.team_opening is None:  # or else its floor is the nearest
            yield FlightPlan(job.carousels[0], Profile.steady(job.loading.handlers, 0, job.close))
        return
    length = len(old.profile.handlers) - (old.profile.opening or 0)
    nearest = sorted(snapshot.openings(job), key=lambda opening: abs(job.close - length - opening))
    profiles = [old.profile.later(elapsed, job.close)] + [
        Profile.steady(handlers, opening, job.close)
        for handlers in range(max(old.profile.handlers), snapshot.least_handlers - 1, -1)
        for opening in nearest[: snapshot.airport.loading.block if handlers > 1 else None]
    ]
    stations = free.stations[:, max(0, job.close - length) : job.close].min(axis=1)
    carousels = sorted(job.carousels, key=lambda carousel: (carousel != old.carousel, -stations[carousel]))
    for profile in profiles:
        roomy = (carousel for carousel in carousels if free.has_room(job, carousel, profile.opening or 0))
        yield from (FlightPlan(carousel, profile) for carousel in roomy)
