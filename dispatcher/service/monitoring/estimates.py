"""Reports what airport.toml states against what the scans have measured."""

from collections.abc import Iterable

from prometheus_client.core import GaugeMetricFamily

from dispatcher.learning.estimates import Estimate
from dispatcher.service.terminal_runtime import TerminalRuntime

MEANINGS = {
    "loading_rate_bags": "Bags that a handler loads in a period, by size of aircraft.",
    "travel_seconds": "Transit to a carousel, retrieval from storage, and setup after an opening.",
    "bag_volume_ratio": "Today's bags over those of earlier days.",
}


def estimate_gauges(runtimes: Iterable[TerminalRuntime]) -> list[GaugeMetricFamily]:
    """Returns each estimate as `stated`, `planned` and `measured`, the last with its `low` and `high`."""
    rates, travel, volume = (
        GaugeMetricFamily(f"beltwise_{name}", meaning, labels=["terminal", *about, "value"])
        for (name, meaning), about in zip(MEANINGS.items(), (["aircraft"], ["leg"], []), strict=True)
    )
    for runtime in (each for each in runtimes if each.latest):  # only an instance that plans has them
        with runtime.state() as state:
            estimates = state.estimates
        for size in estimates.rates:
            _add(rates, [runtime.name, size.label], size.rate)
        for leg in "transit", "retrieval", "setup":
            _add(travel, [runtime.name, leg], getattr(estimates, leg), scale=60)
        _add(volume, [runtime.name], estimates.volume)
    return [rates, travel, volume]


def _add(gauge: GaugeMetricFamily, labels: list[str], estimate: Estimate, scale: float = 1) -> None:
    """Adds an estimate's series. What the scans can't tell has none."""
    values = {"stated": estimate.stated, "planned": estimate.value}
    if estimate.measured is not None:
        values |= {"measured": estimate.measured, "low": estimate.low, "high": estimate.high}
    for name, value in values.items():
        gauge.add_metric([*labels, name], scale * value)
