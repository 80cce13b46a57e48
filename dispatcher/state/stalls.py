"""Notices a job that is not being loaded: its bags are on the belt, it has handlers, and no scan comes."""

import math
from collections.abc import Callable, Iterable, Sequence

from airport.clock import HOUR, MINUTE, Time
from airport.flights import FlightKey
from dispatcher.state.fold import HallState
from dispatcher.state.hands import Hands
from dispatcher.state.job import JobState
from dispatcher.state.stock import stock_of
from dispatcher.stays import Stay

FEWEST_BAGS, MISSED_SHARE = 3, 0.1  # fewer bags than both on the belt may have been loaded without a scan
QUIET_BAGS = 5  # the time of so many bags, or a period if that is longer, must pass without a scan
URGENT = 45 * MINUTE  # before its close, a team must no longer leave a job waiting for later ones
SLOW_START = 2  # periods after the setup in which the first scan may still come


def stalls(
    state: HallState, is_scanned: Callable[[JobState], bool], arrived: Callable[[JobState], Sequence[Time]]
) -> dict[FlightKey, Time]:
    """Returns since when each job has stalled, among those whose loading is scanned."""
    now, quiet_from = state.now, state.now - state.airport.loading.period
    recent = [job for job in state.jobs.values() if job.ends_at > now - HOUR and (job.orders or job.reports)]
    hands, found = Hands.so_far(state, now), {}
    for job in recent:
        if job.bags.last_loaded[0] > quiet_from or len(job.bags.waiting) < FEWEST_BAGS:
            continue
        if (
            (stays := state.stays(job))
            and now < stays[-1].until
            and job.cancelled is None
            and is_scanned(job)
        ):
            stay = stays[-1]
            beside = (it for it in recent if (own := state.stays(it)) and own[-1].carousel == stay.carousel)
            if since := _stalled_since(job, arrived(job), stay, beside, hands, state):
                found[job.key] = since
    return found


def _stalled_since(
    job: JobState,
    arrived: Sequence[Time],
    stay: Stay,
    beside: Iterable[JobState],
    hands: Hands,
    state: HallState,
) -> Time | None:
    """Returns since when the job has stalled, if it has. Its handlers may be busy with jobs `beside` it."""
    bags, period, travel = job.bags, state.airport.loading.period, state.estimates.travel
    quiet_from = state.now - int(max(period, QUIET_BAGS * period / state.rate(job)))
    last, fewest = bags.last_loaded[0], max(FEWEST_BAGS, MISSED_SHARE * len(bags.loadings))
    began = last if last >= stay.since else stay.since + int(travel.setup) + SLOW_START * period
    if began > quiet_from or len(bags.waiting) < fewest:
        return None
    if "belt" in state.scan_points:
        trails = map(state.flights[job.flight_key].scans.get, bags.waiting)
        waiting = sum(it[-1].point == "belt" and it[-1].time <= quiet_from for it in trails if it)
    else:
        here, interval = [t for t in arrived if t <= quiet_from], period / state.airport.storage.release_rate
        waiting = stock_of(here, bags.loadings, stay, quiet_from, travel, interval).on_belt
    if waiting < fewest:
        return None
    rightly_first = job.closes_at if job.closes_at <= state.now + URGENT else math.inf
    busy = [it for it in beside if it.bags.last_loaded[0] > quiet_from and it.closes_at <= rightly_first]
    idle = (
        stint.since <= quiet_from and state.now < stint.until
        for stint in hands.of(job)
        if not any(stint.serves(other.key, other.terms) for other in busy)
    )
    return max(last, stay.since) if any(idle) else None
