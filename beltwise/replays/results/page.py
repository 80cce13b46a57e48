"""Fills the templates of pages, each of which is one file with no script and nothing to fetch."""

from functools import partial
from typing import Any
from zoneinfo import ZoneInfo

from jinja2 import Environment, PackageLoader, StrictUndefined

from airport.clock import wall_clock
from airport.wording import counted


def render(template: str, zone: ZoneInfo, **values: Any) -> str:
    """Returns the page. The template is named by its path within `beltwise.replays`."""
    pages = Environment(
        loader=PackageLoader("beltwise.replays", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters.update(clock=partial(wall_clock, zone=zone), thousands="{:,}".format, counted=counted)
    return pages.get_template(template).render(values)
