"""Defines `beltwise serve`."""

import logging
import re
from contextlib import closing
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from airport.errors import BeltwiseError
from airport.garbage import rare_collections
from beltwise.cli.options import common as options
from beltwise.cli.options import control_room as room_options
from beltwise.cli.options import logs as log_options


class ClockSource(StrEnum):
    """Where the service takes the time from."""

    HALL = "hall"
    WALL = "wall"


def serve(
    archives: Annotated[
        list[Path],
        Argument(
            metavar="ARCHIVE...", help="For each terminal, the folder with its airport.toml and past days."
        ),
    ],
    kafka: log_options.Kafka = None,
    log_file: log_options.LogFile = None,
    terminal: log_options.Terminal = None,
    planner: options.PlannerName = "expected",
    solver: options.SolverName = "auto",
    unopened_penalty: options.UnopenedPenalty = None,
    budget: Annotated[float, Option(metavar="SECONDS", help="The longest that a replan may take.")] = 300,
    clock: Annotated[
        ClockSource,
        Option(help="hall: time is what the hall's clock events say. wall: it is this machine's."),
    ] = ClockSource.HALL,
    session_timeout: Annotated[
        float, Option(metavar="SECONDS", help="The silence after which a standby takes over.")
    ] = 4,
    shadow: Annotated[
        bool, Option("--shadow", help="Follow a hall that people still run, and give no order.")
    ] = False,
    min_epoch: Annotated[
        int,
        Option(
            metavar="N",
            help="Lead with an epoch of at least N, if the hall has seen one above the Unix time.",
        ),
    ] = 1,
    accept_new_log: Annotated[
        bool,
        Option("--accept-new-log", help="Go on from the start of a topic that was emptied or made anew."),
    ] = False,
    accept_changed_hall: Annotated[
        bool,
        Option("--accept-changed-hall", help="This archive is the log's hall, though its layout differs."),
    ] = False,
    advertise: Annotated[
        str | None, Option(metavar="URL", help="Where browsers reach this instance, for standbys to link to.")
    ] = None,
    host: room_options.Host = "127.0.0.1",
    port: room_options.Port = 8000,
    tokens: room_options.Tokens = None,
    allow_host: room_options.AllowHost = None,
) -> None:
    """Dispatch live: read events from the log, and write orders to it."""
    from dispatcher.service.monitoring.json_logs import log_as_json

    log_as_json()  # first, for loading the planner may warn
    from beltwise.live import serving
    from beltwise.live.licence import BUNDLED, OWN_LICENCE, is_bundled
    from beltwise.replays.planners import check_planner
    from beltwise.replays.settings import Settings
    from dispatcher.control_room.api.access import Access
    from dispatcher.service.service import Service

    for flag, seconds in (("--budget", budget), ("--session-timeout", session_timeout)):
        if not 0.1 <= seconds <= 3600:
            raise BeltwiseError(f"{flag} can't be {seconds:g}: give seconds from 0.1 to 3600")
    if not 1 <= min_epoch <= 2**40:
        raise BeltwiseError(f"--min-epoch can't be {min_epoch}: give one more than the hall's last epoch")
    if advertise and not re.fullmatch(r"https?://[!-~]{1,190}", advertise):
        raise BeltwiseError("--advertise takes an address such as https://hall.example:8000")
    log_options.check_one_terminal(terminal, archives)
    settings = Settings.checked(planner=planner, solver=solver, unopened_penalty=unopened_penalty)
    policy = replace(
        serving.policy_of(settings),
        budget=budget,
        wall_clock=clock is ClockSource.WALL,
        session_timeout=session_timeout,
        shadow=shadow,
        min_epoch=min_epoch,
        accept_new_log=accept_new_log,
        accept_changed_hall=accept_changed_hall,
        url=advertise or "",
    )
    access = Access.of(host, tokens, allow_host or ())
    terminals = [serving.terminal_of(archive, terminal) for archive in archives]
    for each in terminals:
        check_planner(settings.planner, each.airport)
    if solver != "highs" and planner != "greedy" and is_bundled():
        logging.getLogger(__name__).warning("%s: %s", BUNDLED, OWN_LICENCE)
    with serving.listen(host, port) as listener, closing(log_options.open_log(kafka, log_file)) as log:
        service = Service(log, terminals, policy)
        app = serving.web_app(service)
        with serving.control_room(app, service, settings, access), service, rare_collections():
            serving.run_web(app, listener, until=lambda: service.refusal)
            if service.refusal:
                raise BeltwiseError(service.refusal)
    logging.getLogger(__name__).info("stopped")
