"""The flags that `decode` and `bridge` share. Internal."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from beltwise.cli.options.sharing import flag

AirportCode = Annotated[
    str, Option("--airport", metavar="CODE", help="This airport's IATA or ICAO code.", show_default=False)
]

_minutes = partial(flag, int, "MINUTES", min=0, max=240)
FLAGS = {
    "schedules": flag(
        list[Path], "DAY", "A day's folder whose flights and roster go first. Repeatable.", "--schedule"
    ),
    "received": flag(str, "TIME", "When the messages came, if not now. A date alone is all that day."),
    "timezone": flag(str, "ZONE", "Its time zone, if the code does not tell it."),
    "first_bag": _minutes("From an inbound's on-block to the sorter.", default=10),
    "last_bag": _minutes("The same for its last bag.", default=20),
    "return_stay": _minutes(
        "How long a flight that returns is taken to stay, until a new time is given.",
        default=60,
        min=1,
        max=720,
    ),
    "serves": flag(list[str], "TERMINAL", "Take only this passenger terminal's legs from AIDX. Repeatable."),
    "places": flag(
        list[str],
        "NAME=PLACE",
        "A place in the messages, with * for any text, and its carousel or `storage`. Repeatable.",
        "--place",
    ),
    "explain": flag(
        bool,
        None,
        "Name every message that changes nothing, not only the first few.",
        "--explain",
        default=False,
    ),
}
