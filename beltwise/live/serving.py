"""Wires the service: planner, terminals and the web server. It is internal."""

import logging
import signal
import socket
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

import uvicorn
from fastapi import FastAPI

from airport.archive.reader import AIRPORT_FILE, archive_of, read_airport
from airport.errors import BeltwiseError, InputError
from beltwise.replays.planners import make_planner, planner_entry
from beltwise.replays.settings import Settings
from dispatcher.control_room.api.access import Access
from dispatcher.control_room.api.web import mount
from dispatcher.control_room.live_room import HallClock, LiveRoom
from dispatcher.control_room.sandbox import Sandbox
from dispatcher.engine import Planned
from dispatcher.planning.solvers.seat import release_seats
from dispatcher.service.monitoring.probes import probes
from dispatcher.service.service import Service
from dispatcher.service.setup import ServiceSettings, Terminal

log = logging.getLogger(__name__)


def terminal_of(archive: Path, name: str | None = None) -> Terminal:
    """Returns the terminal that an archive describes."""
    if not (archive / AIRPORT_FILE).exists() and (archive_of(archive) / AIRPORT_FILE).exists():
        raise InputError(archive, f"this is no archive: name the folder above it, {archive_of(archive)}")
    airport = read_airport(archive)
    return Terminal(name or airport.name, airport, archive)


def policy_of(settings: Settings) -> ServiceSettings:
    """Returns the service's settings for this planner, with all else at its default."""
    make_planner(settings)  # a planner or a solver that can't be had is named now
    release_seats()  # only the worker plans
    return ServiceSettings(partial(make_planner, settings))


def web_app(service: Service) -> FastAPI:
    """Returns the web application with the probes, on which the control room can be mounted."""
    app = FastAPI(title="Beltwise", docs_url=None, redoc_url=None)  # those pages load from other sites
    app.include_router(probes(service))
    return app


def sandbox_of(settings: Settings) -> Sandbox:
    """Returns a sandbox that plans what-ifs with this planner."""
    return Sandbox(partial(make_planner, settings), planner_entry(settings.planner).work)


@contextmanager
def control_room(
    app: FastAPI,
    service: Service,
    settings: Settings,
    access: Access,
    clock: HallClock | None = None,
    interim: Callable[[], Planned | None] = lambda: None,
) -> Iterator[None]:
    """Mounts a control room for each terminal, and ends their sandbox afterwards."""
    with closing(sandbox_of(settings)) as sandbox:
        mount(
            app, [LiveRoom(runtime, sandbox, clock, interim) for runtime in service.runtimes.values()], access
        )
        yield


def listen(host: str, port: int) -> socket.socket:
    """Opens the port first of all, so that a port in use is a plain error. Port 0 takes a free one."""
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        raise BeltwiseError(f"can't listen on {host}, port {port}: {error.strerror}") from None
    except TypeError:  # it is how a socket refuses a name that it can't encode
        raise BeltwiseError(f"can't listen on {host!r}: that is no host name") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # which each connection inherits
    return listener


def run_web(app: FastAPI, listener: socket.socket, until: Callable[[], object] = bool) -> None:
    """Serves the application until SIGTERM or Ctrl-C, or until `until` is true, which must not block."""

    async def check() -> None:
        if until():
            server.should_exit = True

    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        timeout_graceful_shutdown=2,
        callback_notify=check,
        timeout_notify=0,
    )
    server = app.state.server = uvicorn.Server(config)
    for number in (signal.SIGTERM, signal.SIGINT):  # uvicorn raises the signal again once it has stopped
        signal.signal(number, server.handle_exit)
    log.info("listening", extra=dict(zip(("host", "port"), listener.getsockname(), strict=False)))
    server.run([listener])
