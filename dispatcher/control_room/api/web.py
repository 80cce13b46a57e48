"""Puts the control room into a web app: the guard, the API and the page."""

import json
import mimetypes
from collections.abc import Mapping, Sequence
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

from dispatcher.control_room.api.access import Access
from dispatcher.control_room.api.guard import Guard
from dispatcher.control_room.api.routes import api
from dispatcher.control_room.errors import RoomError
from dispatcher.control_room.room import Room

STATIC = Path(__file__).parents[1] / "static"


def mount(app: FastAPI, rooms: Sequence[Room], access: Access) -> None:
    """Adds the rooms to the app. Streams end once `app.state.server`, if it is set, is told to exit."""
    access.check_terminals([room.name for room in rooms])

    def stopping() -> bool:
        return hasattr(app.state, "server") and app.state.server.should_exit

    @app.api_route("/", methods=["GET", "HEAD"], include_in_schema=False)
    async def page() -> FileResponse:
        return FileResponse(STATIC / "index.html")

    @app.exception_handler(RoomError)
    async def refused(_: Request, error: RoomError) -> Response:
        return _problem(error.status, error.problem)

    @app.exception_handler(RequestValidationError)
    async def malformed(_: Request, error: RequestValidationError) -> Response:
        first = error.errors()[0]
        return _problem(422, {"detail": f"{first['loc'][-1]}: {first['msg']}"[:500]})

    for router in api(rooms, access, stopping):
        app.include_router(router)
    # Windows may say otherwise, and browsers then refuse modules.
    mimetypes.add_type("text/javascript", ".js")
    app.mount("/static", StaticFiles(directory=STATIC))
    app.add_middleware(Guard, access=access)


def _problem(status: int, problem: Mapping[str, object]) -> Response:
    """Returns a refusal. It is ASCII, as it may quote what is no valid text."""
    return Response(json.dumps(problem), status, media_type="application/json")
