"""Tells the sorter when a flight has closed or is cancelled, and when it loads again after all.

What has been told is read from the state, so a new leader neither repeats nor forgets any of it.
"""

from collections.abc import Iterator
from datetime import date

from dispatcher.planning.snapshot import Snapshot
from dispatcher.state.fold import HallState
from dispatcher.state.job import JobState
from streams.messages.orders import FlightClosed, Order


def closings_due(state: HallState, archived_through: date) -> Iterator[FlightClosed]:
    """Yields a closing, still to be numbered, for each close or cancellation that has not been told."""
    for key, job in state.jobs.items():
        if "told" in job.memo:  # until more is said of it
            continue
        cancellation = job.life[-1].cancelled
        cancelled, moment = (False, job.closes_at) if cancellation is None else (True, cancellation)
        if (moment > state.now and not cancelled) or key.date <= archived_through:
            continue
        if job.terms.part and not (job.orders or job.reports):
            continue  # the sorter has never sent its bags to a carousel
        told = _closing_in_force(job)
        if told and told.cancelled == cancelled and moment <= max(told.time, told.effective):
            job.memo["told"] = True
        else:
            yield FlightClosed(
                id="", time=state.now, effective=moment, cancelled=cancelled, sequence=0, **key._asdict()
            )


def resumptions(state: HallState, snapshot: Snapshot) -> Iterator[Order]:
    """Yields an order, still to be numbered, for each flight that loads though it was told as closed."""
    for flight in snapshot.flights:
        if (loading := flight.loading) and _closing_in_force(state.jobs[flight.key]):
            yield Order(
                id="",
                time=state.now,
                effective=snapshot.start,
                carousel=snapshot.airport.carousels[loading.carousel].id,
                handlers=loading.handlers,
                releasing=loading.releasing,
                sequence=0,
                **flight.key._asdict(),
            )


def _closing_in_force(job: JobState) -> FlightClosed | None:
    """Returns the job's closing, unless an order has followed it."""
    return last if type(last := job.last_instruction) is FlightClosed else None
