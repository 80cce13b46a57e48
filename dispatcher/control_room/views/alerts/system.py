"""Raises the alerts about the feed, the clock, the service and its planner, and says what to do now."""

from collections.abc import Iterator

from airport.clock import HOUR, MINUTE
from airport.wording import counted
from dispatcher.control_room.views.schema import Alert
from dispatcher.control_room.views.view_model import ViewModel
from dispatcher.service.health import Cause, Health

GRAVE = "silent_feed", "clock", "service", "fallback", "late_plan", "no_roster", "no_reports"
SILENT_CLOCK = 90.0  # seconds of real time: a hall may tell its time only once a minute
SILENT_SORTER, BAGS_MISSED = 10 * MINUTE, 20
LETTERS_KEPT = 1 * HOUR

BY_HAND = "Dispatch by hand, and call the engineer on duty."
SET_THE_CLOCK = "Set the clock, and call the engineer on duty."
# For each cause: what is wrong, and what a dispatcher must do. The engineer has the detail from /readyz.
TROUBLES = {
    Cause.STARTING: ("Beltwise is starting", "Orders that were sent still hold. Wait a moment."),
    Cause.LOG_DOWN: ("Beltwise can't reach its log", f"No order goes out. {BY_HAND}"),
    Cause.NO_ROSTER: ("No roster is known", "No order goes out. Have today's roster sent."),
    Cause.NO_CLOCK: ("The hall has not told the time", f"No order goes out. {SET_THE_CLOCK}"),
    Cause.CLOCK_AHEAD: ("The hall's clock is ahead", f"It is not believed. {SET_THE_CLOCK}"),
    Cause.CLOCK_BEHIND: ("The hall's clock is behind", f"Orders come too late. {SET_THE_CLOCK}"),
    Cause.CLOCK_STOPPED: ("The hall's clock stands still", f"No order goes out. {SET_THE_CLOCK}"),
    Cause.CLOCK_MIXED: ("A simulation and a real hall both tell the time", "Call the engineer on duty."),
    Cause.PLANNING_STUCK: ("Planning is stuck", BY_HAND),
}


def trouble_of(health: Health) -> tuple[str, str]:
    """Returns what is wrong with the service and what a dispatcher must do, as a title and sentences."""
    advice = f"{BY_HAND} Tell them: {health.public_detail}."
    return TROUBLES.get(health.cause, ("Beltwise can't dispatch", advice))


def alerts(model: ViewModel) -> Iterator[Alert]:
    """Yields the alerts about Beltwise itself."""
    facts, snapshot, plan = model.facts, model.projection.snapshot, model.projection.plan
    yield from staleness(model)
    if model.service.is_interim:
        detail = "Its first start compiles it, in half a minute. Then its plan appears, and the clock runs."
        title = "A simple rule's plan, until the planner is ready"
        yield Alert("fallback", _everything(model), title, detail)
    elif plan.failure:
        cause = f" The cause: {plan.failure}." * (facts.company is None)
        detail = f"Orders go on, by a simpler rule. If this lasts, call the engineer on duty.{cause}"
        yield Alert("fallback", _everything(model), "A fallback plan is in force", detail)
    if snapshot.flights and snapshot.start + model.airport.loading.period <= facts.now:
        detail = f"The last plan was made for {model.clock(snapshot.start)}. Flights keep what they have."
        yield Alert("late_plan", _everything(model), "The plan is overdue", f"{detail} {BY_HAND}")
    letters = model.service.dead_letters if facts.company is None else ()
    if letters and (not letters[-1].time or letters[-1].time > facts.now - LETTERS_KEPT):
        last, title = letters[-1], f"{counted(model.service.set_aside, 'event')} set aside"
        when = f", at {model.clock(last.time)}" if last.time else ""
        detail = f"The latest{when}: {last.reason[:200].rstrip('.')}. The dead letters topic has them."
        yield Alert("dead_letters", 0.0, title, detail)


def staleness(model: ViewModel) -> Iterator[Alert]:
    """Yields the reasons why what is shown may not be the present."""
    if silence := _silence(model):
        yield silence
    health = model.service.health
    # A planner that keeps failing makes the service unready, but the fallback's orders go on.
    falls_back = health.cause is Cause.PLANNING_STUCK and model.projection.plan.failure
    if not (health.ready or health.cause is Cause.NO_ROSTER or model.service.is_interim or falls_back):
        title, advice = trouble_of(health)
        detail = f"{advice} This is the hall as of {model.clock(model.facts.now)}."
        yield Alert("clock" if health.about_the_clock else "service", _everything(model), title, detail)


def _silence(model: ViewModel) -> Alert | None:
    """Returns an alert if the hall has stopped reporting, or only its sorter."""
    facts, silence = model.facts, model.service.silence
    if silence >= SILENT_CLOCK and model.projection.jobs:  # by the wall clock, a night is silent too
        detail = (
            f"Nothing has come for over {counted(silence // MINUTE, 'minute')}, so bags and delays "
            "since then are missing here. Check the carousels by radio, and call the engineer on duty."
        )
        return Alert("silent_feed", _everything(model), "The feed is silent", detail)
    if facts.last_bag is not None and (quiet := facts.now - facts.last_bag) >= SILENT_SORTER:
        rate = sum(float(flight.uncertain[0].mean()) for flight in model.projection.snapshot.flights)
        # A night is quiet too, so only the last minutes are held against the forecast.
        if (missed := rate * SILENT_SORTER / model.airport.loading.period) >= BAGS_MISSED:
            detail = (
                f"No bag has been reported for {counted(quiet // MINUTE, 'minute')}. "
                f"About {missed:.0f} were due in the last {SILENT_SORTER // MINUTE}. Ask whether the "
                "sorter runs."
            )
            return Alert("silent_feed", _everything(model), "The bag feed is silent", detail)
    return None


def _everything(model: ViewModel) -> float:
    """Returns all the bags that are still to load."""
    jobs = (job for job in model.projection.snapshot.flights if model.facts.owns(job.key))
    return float(round(sum(float(job.bags.mean()) for job in jobs)))
