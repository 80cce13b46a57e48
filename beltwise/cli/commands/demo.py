"""Defines `beltwise demo`."""

from typing import Annotated, Literal

from typer import Option

from beltwise.cli.options import common as options
from beltwise.cli.options import control_room as room_options


def demo(
    port: room_options.Port = 8000,
    browser: room_options.Browser = True,
    speed: Annotated[
        int, Option(metavar="X", min=1, max=600, help="Seconds of the day in each real second.")
    ] = 10,
    flights: Annotated[
        int, Option(metavar="N", min=10, max=2000, help="Departures in the generated day.")
    ] = 200,
    crew: Annotated[
        Literal["flight", "carousel", "none"],
        Option(
            help="Named handlers load a flight each, or a carousel as a team. With none, nobody has a name."
        ),
    ] = "flight",
    companies: Annotated[
        bool,
        Option("--companies", help="Two handling companies, levels, stands and parts, with named handlers."),
    ] = False,
    planner: options.PlannerName = "expected",
    solver: options.SolverName = "auto",
    host: room_options.Host = "127.0.0.1",
    tokens: room_options.Tokens = None,
    allow_host: room_options.AllowHost = None,
) -> None:
    """Show the control room on a generated day, from just before its morning peak."""
    from beltwise.live import serving
    from beltwise.live.demo import demo_hall, running
    from beltwise.replays.settings import Settings
    from dispatcher.control_room.api.access import Access

    settings = Settings.checked(planner=planner, solver=solver)
    access = Access.of(host, tokens, allow_host or ())
    hall = demo_hall(flights, None if crew == "none" else crew, companies)
    with serving.listen(host, port) as listener, running(hall, settings, access, speed) as live:
        room_options.invite(listener, browser)
        serving.run_web(live.app, listener)
