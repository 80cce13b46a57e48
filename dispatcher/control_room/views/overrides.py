"""Lists the overrides, each with where it stands."""

from airport.clock import HOUR
from dispatcher.control_room.views.facts import Facts
from dispatcher.control_room.views.schema import FlightName, OverrideView
from dispatcher.control_room.views.standings import OverrideStanding
from dispatcher.control_room.views.view_model import ViewModel
from dispatcher.control_room.views.wording import described
from streams.messages.base import FlightMessage
from streams.messages.override_store import Entry
from streams.messages.overrides import CarouselOutage, CrewOverride, Override, StaffChanged

KEPT = 12 * HOUR  # in the list, after they have ceased to matter


def overrides_of(model: ViewModel) -> list[OverrideView]:
    """Returns the overrides that whoever looks may see, the newest first."""
    facts = model.facts
    views = [
        override_view(entry, model.standings[entry.override.id], facts)
        for entry in facts.entries
        if isinstance(entry.override, CarouselOutage) or is_own(entry.override, facts)
    ]
    views = [it for it in views if it.can_undo or max(it.time, it.undone_time or 0) > facts.now - KEPT]
    settings = model.service.clock_settings if facts.company is None else ()
    # An override may be stamped just ahead of the clock, so that it counts over the feed's.
    return sorted([*views, *settings], key=lambda view: min(view.time, facts.now))[::-1]


def is_own(override: Override, facts: Facts) -> bool:
    """Says whether the override concerns only flights or people of the company that looks."""
    if isinstance(override, FlightMessage):
        return facts.owns(override.key)
    if isinstance(override, CrewOverride):
        return facts.employs(override.handler)
    return facts.company is None or (isinstance(override, StaffChanged) and override.company == facts.company)


def override_view(entry: Entry, standing: OverrideStanding, facts: Facts) -> OverrideView:
    """Returns an override in words."""
    override, undone = entry
    return OverrideView(
        id=override.id,
        time=override.time,
        by=override.by,
        text=described(override, facts.clock),
        flight=FlightName(*override.key) if isinstance(override, FlightMessage) else None,
        can_undo=standing.can_undo and is_own(override, facts),
        undone_time=undone.time if undone else None,
        undone_by=undone.by if undone else None,
        handler=override.handler if isinstance(override, CrewOverride) else None,
        status=standing.status,
        note=standing.note,
    )
