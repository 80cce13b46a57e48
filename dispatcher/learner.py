"""Keeps a state's estimates up with its scans.

The estimates follow from today's events and from earlier days alone, so a restart or a takeover finds them
again. A job is read when its loadings have trebled, when it has closed, and when the estimates have moved.
"""

from functools import cache

from airport.clock import Time
from airport.flights import FlightKey
from dispatcher.learning.estimates import Estimates
from dispatcher.learning.evidence import Evidence, Guess, evidence_of
from dispatcher.learning.fit import Posterior, converged, estimates_from, guess_of
from dispatcher.learning.trace import Trace, stays_beside, trace_of
from dispatcher.state.fold import HallState
from dispatcher.state.hands import Hands
from dispatcher.state.job import JobState, ScanReading
from dispatcher.stays import Stay

GROWTH = 3  # the factor on a job's loadings from one reading to the next
FIRST_READING, ONCE_KNOWN, KNOWN_AFTER = 8, 60, 30  # loadings; the second, once so many jobs have loaded
# While few jobs have news, compared with all that were read, they are gathered for up to so many periods.
FEW, GATHERED_FOR = 0.15, 6


def learn(state: HallState, past: Posterior) -> Estimates:
    """Returns the state's estimates, brought up to date. It notes on each job what was read of it."""
    airport, period, estimates = state.airport, state.airport.loading.period, state.estimates
    jobs = [job for job in state.jobs.values() if job.bags.loadings and (job.orders or job.reports)]
    if estimates.prior is not past:
        estimates = estimates_from(_evidence(jobs), past, airport, _sizes(state))
    first = FIRST_READING if len(jobs) < KNOWN_AFTER else ONCE_KNOWN
    due = len([job for job in jobs if _has_news(job, state.now, first)])
    if not due or (due < FEW * len(jobs) and state.now // period % GATHERED_FOR):
        return estimates
    hands = Hands.so_far(state)
    stays = {job.key: own[0] for job in state.jobs.values() if (own := state.stays(job))}
    sharing = stays_beside(stays)
    trace = cache(lambda key: _trace(state, state.jobs[key], stays[key]))

    def read(estimates: Estimates) -> dict[FlightKey, Evidence] | None:
        guess = cache(lambda seats, speed: guess_of(estimates, seats, airport.handler_rate * speed, period))
        holds, has_read = cache(Guess.is_near), False
        for job in jobs:
            key, own = job.key, guess(job.schedule.seats, job.terms.speed)
            is_stale = job.reading and not holds(job.reading.evidence.guess, own)
            if (is_stale or _has_news(job, state.now, first)) and key in stays:
                beside = list(map(trace, sharing(key)))
                evidence = evidence_of(trace(key), beside, hands.of(job), airport, own, state.now)
                job.reading = ScanReading(evidence, len(job.bags.loadings), state.now >= job.ends_at)
                has_read = True
        return _evidence(jobs) if has_read else None

    return converged(read, estimates, past, airport, _sizes(state))


def _sizes(state: HallState) -> set[int]:
    """Returns the seats that the scheduled flights are known to have."""
    return {job.schedule.seats for job in state.jobs.values() if job.schedule.seats}


def _evidence(jobs: list[JobState]) -> dict[FlightKey, Evidence]:
    """Returns what was last read of each job."""
    return {job.key: job.reading.evidence for job in jobs if job.reading}


def _has_news(job: JobState, now: Time, first: int) -> bool:
    """Says whether the job has closed, or has loaded much more, since it was last read."""
    _, loadings, had_closed = job.reading or (None, 0, False)
    return (now >= job.ends_at and not had_closed) or len(job.bags.loadings) >= max(first, GROWTH * loadings)


def _trace(state: HallState, job: JobState, stay: Stay) -> Trace:
    """Returns the job's trace. That of a job which has closed is kept."""
    version = stay, len(job.bags.by_tag), len(job.bags.loadings)
    kept: tuple[object, Trace] | None = job.memo.get("trace")
    if kept and kept[0] == version:
        return kept[1]
    scans = state.flights[job.flight_key].scans
    bags = (
        (bag.seen if bag.at_sorter else None, scans.get(tag, ()), bag.loaded)
        for tag, bag in job.bags.by_tag.items()
    )
    trace = trace_of(job.key, job.terms, job.schedule.seats, stay, bags)
    if state.now >= job.ends_at:
        job.memo["trace"] = version, trace
    return trace
