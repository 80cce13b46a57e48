"""Turns warnings into alerts: gaps in a feed, news without an effect, and counts without proof."""

from collections import defaultdict
from collections.abc import Iterator

from airport.wording import listed
from dispatcher.control_room.views.schema import Alert, FlightName
from dispatcher.control_room.views.view_model import ViewModel
from dispatcher.control_room.views.wording import shown_name
from dispatcher.state.warnings import HallWarning, WarningKind

TITLES: dict[WarningKind, str] = {
    "no_roster": "No roster",
    "no_reports": "The hall does not report what it loads",
    "feed_lost": "Messages were lost",
    "feed_bad": "Messages could not be read",
    "feed_doubt": "Messages are in doubt",
    "machine_clock": "The clock was set by hand",
    "bad_makeup": "The make-up plan can't be read",
    "unmatched_bags": "Bags without a flight",
    "unmatched_news": "News without a flight",
    "unknown_handler": "News without a shift",
    "idle_company": "Handlers without flights",
    "two_spellings": "One flight, or two?",
    "inferred_sorting": "No sorter scans",
    "inferred_loading": "No loading scans",
    "refused_orders": "Order refused",
    "unconfirmed_orders": "Order unconfirmed",
    "misplaced": "Not where it was ordered",
    "not_loading": "Not being loaded",
    "missing_handler": "Has not turned up",
    "impossible_change": "Its new aircraft does not fit",
    "closed_early": "Closed without warning",
    "estimate_while_cancelled": "Cancelled, or not?",
}
# Scanners and interfaces fail for many flights at once.
JOINED: dict[WarningKind, str] = {
    "inferred_sorting": "The counts of {} are only inferred. Check the scanners.",
    "inferred_loading": "The counts of {} are only inferred. Check the scanners.",
    "unconfirmed_orders": "The hall has not confirmed the orders for {}. Ask whether it gets them.",
}
FOR_EVERY_COMPANY = "no_roster", "no_reports", "machine_clock"  # these name no flight and no person
MOST_OF_A_KIND, MOST_NAMED = 3, 8


def alerts(model: ViewModel) -> Iterator[Alert]:
    """Yields an alert for each warning, or one for many of a kind."""
    by_kind = defaultdict[WarningKind, list[HallWarning]](list)
    for warning in (*model.facts.warnings, *model.service.warnings):
        if _concerns(warning, model):
            by_kind[warning.kind].append(warning)
        elif warning.kind in ("feed_lost", "feed_bad"):
            by_kind[warning.kind].append(warning._replace(text="Check for delays by hand."))
    for kind, warnings in by_kind.items():
        topic = TITLES.get(kind) or kind.replace("_", " ").capitalize()
        if kind in JOINED and len(warnings) > MOST_OF_A_KIND:
            names = [shown_name(warning.flight.flight) for warning in warnings if warning.flight]
            bags = float(sum(warning.bags for warning in warnings))
            yield Alert(kind, bags, topic, JOINED[kind].format(listed(names, MOST_NAMED)))
            continue
        for warning in warnings:
            key, bags, detail = warning.flight, float(warning.bags), warning.text
            subject = shown_name(key.flight) if key else warning.handler
            if kind == "refused_orders" and key and (flight := model.flights.get(key)):
                if model.facts.flights[key].refusal is None:  # it was over then, and has come back
                    continue
                # The hall's own words may name another company's flight.
                words = detail if model.facts.company is None else "The hall has refused its order."
                bags, detail = flight.at_risk, f"{words} Now: {flight.standing}."
            link = FlightName(*key) if key in model.flights and key else None
            title = f"{subject}: {topic.lower()}" if subject else topic
            yield Alert(kind, bags, title, detail, link, warning.carousel, warning.handler)


def _concerns(warning: HallWarning, model: ViewModel) -> bool:
    """Says whether whoever looks may read the warning."""
    if model.facts.company is None or warning.kind in FOR_EVERY_COMPANY:
        return True
    return model.facts.owns(warning.flight) if warning.flight else warning.handler in model.people
