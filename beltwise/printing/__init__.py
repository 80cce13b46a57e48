"""Renders reports and the planning desk's pages. Each is one file, with no script and nothing to fetch."""

from functools import partial

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined

from airport.clock import local, wall_clock
from airport.layout import Airport
from airport.wording import counted


def render(template: str, airport: Airport, **values: object) -> str:
    """Returns a page of this folder or of `beltwise.replays`, with times in the airport's zone."""
    pages = Environment(
        loader=ChoiceLoader([PackageLoader("beltwise", folder) for folder in ("printing", "replays")]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters.update(thousands="{:,}".format, counted=counted)
    pages.filters.update(
        clock=partial(wall_clock, zone=airport.zone), local=partial(local, zone=airport.zone)
    )
    return pages.get_template(f"{template}.html.jinja").render(airport=airport, **values)
