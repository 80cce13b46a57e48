"""Reads the gauges off the runtimes at each scrape."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import get_args

from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from dispatcher.crew.breaks import breaks_at_risk
from dispatcher.engine import Planned
from dispatcher.service.monitoring.estimates import estimate_gauges
from dispatcher.service.terminal_runtime import TerminalRuntime
from dispatcher.state.inventory import Inventory
from dispatcher.state.warnings import WarningKind, warnings_of

MEANINGS = {
    "leader": "1 if this instance gives the terminal's orders.",
    "shadow": "1 if this instance follows the hall in shadow mode, and gives no order.",
    "ready": "1 if this instance could give them.",
    "log_up": "1 if the events can be read and the orders written.",
    "epoch": "Rises with each takeover.",
    "lag_events": "Events on the log that have not been read yet.",
    "feed_silence_seconds": "Since the hall's own last event that was news.",
    "clock_behind_seconds": "By which a real hall's time is behind this machine's.",
    "hall_time_seconds": "The hall's time since the Unix epoch, or 0 until it is known.",
    "archive_failing": "1 while the archive can't be read, or a finished day can't be written.",
    "publishing_failing": "1 while plans, dead letters or checkpoints can't be written.",
    "history_days": "Past days behind the forecast.",
    "plan_age_seconds": "Since the last plan.",
    "plan_flights": "Flights in the plan.",
    "plan_gap": "The plan's cost less its lower bound, in the planner's objective.",
    "expected_left_bags": "Bags that the plan expects to leave.",
    "sorted_bags": "Bags of today's flights that have reached the sorter.",
    "loaded_bags": "Bags of today's flights that have been loaded.",
    "unconfirmed_bags": "Bags of today's flights that only unconfirmed orders say are loaded.",
    "left_bags": "Bags of today's closed flights that came in time and were not loaded.",
    "unmatched_bags": "Bags, here or announced, of flights that have no schedule.",
    "storage_bags": "Bags expected in storage when the plan starts.",
    "storage_capacity_bags": "Bags that storage holds.",
    "handlers_planned": "Handlers at work in the plan's first period.",
    "handlers_on_duty": "Handlers on the roster in the plan's first period.",
    "breaks_at_risk": "Named handlers whose break is overdue, unplanned or has no slack left.",
}


class Gauges(Collector):
    """Collects the gauges of all terminals. Only an instance that plans speaks for the hall."""

    def __init__(self, runtimes: Iterable[TerminalRuntime]) -> None:
        self._runtimes = list(runtimes)

    def collect(self) -> Iterator[GaugeMetricFamily]:
        """Yields each gauge as it stands now."""
        gauges = {
            name: GaugeMetricFamily(f"beltwise_{name}", meaning, labels=["terminal"])
            for name, meaning in MEANINGS.items()
        }
        belts = GaugeMetricFamily(
            "beltwise_belt_fill_ratio",
            "Bags expected at the carousel when the plan starts, over what its belt holds.",
            labels=["terminal", "carousel"],
        )
        warnings = GaugeMetricFamily(
            "beltwise_warnings",
            "Things that the control room is asked to look into.",
            labels=["terminal", "kind"],
        )
        for runtime in self._runtimes:
            figures = runtime.vitals()
            if planned := runtime.latest:
                figures |= _of_plan(planned)
                for carousel, fill in _belt_fills(planned).items():
                    belts.add_metric([runtime.name, carousel], fill)
            if (runtime.leading or runtime.shadow) and runtime.now:  # also with no roster, and so no plan
                bags, kinds = _of_today(runtime)
                figures |= bags
                kinds.update(warning.kind for warning in runtime.warnings())
                for kind in get_args(WarningKind):
                    warnings.add_metric([runtime.name, kind], kinds[kind])
            for name, figure in figures.items():
                gauges[name].add_metric([runtime.name], float(figure))
        yield from (*gauges.values(), belts, warnings, *estimate_gauges(self._runtimes))


def _of_plan(planned: Planned) -> dict[str, float]:
    """Returns the gauges of the plan in force."""
    snapshot, plan = planned.snapshot, planned.plan
    figures = {
        "plan_age_seconds": planned.age,
        "plan_flights": len(snapshot.flights),
        "expected_left_bags": planned.expected_left_bags,
        "storage_bags": snapshot.stored_elsewhere + sum(float(f.stored.mean()) for f in snapshot.flights),
        "storage_capacity_bags": snapshot.airport.storage.capacity,
        "handlers_planned": plan.at_work if snapshot.horizon else 0,
        "breaks_at_risk": len(breaks_at_risk(snapshot.handlers, plan.tasks)),
    }
    if snapshot.horizon:
        figures["handlers_on_duty"] = int(snapshot.staff[0])
    if plan.cost is not None and plan.bound is not None:
        figures["plan_gap"] = plan.cost - plan.bound
    return figures


def _belt_fills(planned: Planned) -> dict[str, float]:
    """Returns how full each carousel's belt is expected to be when the plan starts."""
    bags = dict.fromkeys(range(len(planned.snapshot.airport.carousels)), 0.0)
    for flight in planned.snapshot.flights:
        if flight.loading:
            bags[flight.loading.carousel] += float(flight.on_belt.mean())
    return {each.id: bags[place] / each.belt for place, each in enumerate(planned.snapshot.airport.carousels)}


def _of_today(runtime: TerminalRuntime) -> tuple[dict[str, float], Counter[str]]:
    """Returns the counts of today's bags, and of the hall's warnings by kind."""
    with runtime.state() as state:
        inventory = Inventory(state)
        totals, unmatched = inventory.totals(), sum(inventory.unmatched().values())
        kinds = Counter[str](warning.kind for warning in warnings_of(state, inventory))
    bags = {"sorted": totals.sorted, "loaded": totals.loaded, "left": totals.left, "unmatched": unmatched}
    bags["unconfirmed"] = totals.unconfirmed
    return {f"{name}_bags": count for name, count in bags.items()}, kinds
