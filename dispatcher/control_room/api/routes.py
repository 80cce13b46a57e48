"""Declares the routes under /api/v1. Each only turns a request into a call on a room."""

import datetime
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import msgspec
from fastapi import APIRouter, Body, Depends, HTTPException, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from airport.flights import FlightKey
from dispatcher.control_room.actions.clock_settings import ClockView
from dispatcher.control_room.actions.requests import Action, SetClock, SetPace
from dispatcher.control_room.actions.what_if import Preview
from dispatcher.control_room.api.access import Access, Role, Visitor
from dispatcher.control_room.api.broadcast import Audience, Subscription
from dispatcher.control_room.errors import Forbidden, Problem, Refused, Unknown
from dispatcher.control_room.room import Room, TerminalView, Viewpoint
from dispatcher.control_room.views.own_tasks import OwnTasks
from dispatcher.control_room.views.panel.advice import Advice
from dispatcher.control_room.views.panel.detail import FlightDetail
from dispatcher.control_room.views.schema import Board, FlightName, OverrideView, Pace
from dispatcher.control_room.views.search import Match

Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]
At = Annotated[int | None, Query(ge=0, description="A moment of a recorded day. A live terminal ignores it.")]
Company = Annotated[str | None, Query(max_length=200, description="Names only its flights and people.")]
Patches = Annotated[
    bool,
    Query(
        description="Where it can, sends a `patch`, not a `board`: only the fields that differ from the "
        "last board, with an unchanged item of a list as its index in the last list."
    ),
]
PROBLEMS: dict[int | str, dict[str, Any]] = {
    status: {"model": Problem, "description": "`detail` gives the reason."} for status in ("4XX", "5XX")
}


@dataclass(frozen=True)
class Session:
    """Who is asking, and what there is to see."""

    name: str | None
    role: Role
    terminals: list[TerminalView]
    company: str | None


def api(rooms: Sequence[Room], access: Access, stopping: Callable[[], bool]) -> list[APIRouter]:
    """Returns the routes. All but `/tasks` are shut to a handler's token."""
    by_name = {room.name: room for room in rooms}
    audiences = {room.name: Audience(room, stopping) for room in rooms}

    async def visitor(bearer: Bearer) -> Visitor:
        if known := access.visitor(bearer.credentials if bearer else None):
            return known
        raise HTTPException(401, "A valid token is needed.", {"WWW-Authenticate": "Bearer"})

    async def staff(who: Annotated[Visitor, Depends(visitor)]) -> Visitor:
        if who.role == "handler":
            raise Forbidden("A handler's token opens only their own tasks.")
        return who

    async def operator(who: Annotated[Visitor, Depends(staff)]) -> Visitor:
        if who.role != "operator":
            raise Forbidden("A viewer can change nothing.")
        return who

    async def of_the_hall(who: Annotated[Visitor, Depends(operator)]) -> Visitor:
        if who.company is not None:
            raise Forbidden("The clock is common to all, so a company's token can't set it.")
        return who

    async def viewpoint_of(
        who: Annotated[Visitor, Depends(visitor)], at: At = None, company: Company = None
    ) -> Viewpoint:
        return Viewpoint(at, who.company or company or None)

    async def room_of(
        terminal: Annotated[str | None, Query(description="Needed if there are several.")] = None,
    ) -> Room:
        if terminal is None and len(rooms) == 1:
            return rooms[0]
        if terminal not in by_name:
            raise Unknown(f"Name one of these terminals: {', '.join(by_name)}.")
        return by_name[terminal]

    InRoom = Annotated[Room, Depends(room_of)]
    From = Annotated[Viewpoint, Depends(viewpoint_of)]
    Operator = Annotated[Visitor, Depends(operator)]
    # Side by side, since FastAPI builds a route's models anew for each router that it passes through.
    routes = partial(APIRouter, prefix="/api/v1", tags=["control room"], responses=PROBLEMS)
    everybody, router = routes(), routes(dependencies=[Depends(staff)])

    @everybody.get("/tasks", response_model=OwnTasks)
    async def tasks(
        who: Annotated[Visitor, Depends(visitor)],
        viewpoint: From,
        handler: Annotated[str | None, Query(description="A handler's token needs none.")] = None,
        terminal: str | None = None,
    ) -> Response:
        """Returns one handler's tasks and break."""
        if who.role == "handler":
            own_terminal = who.terminal or rooms[0].name
            if handler not in (None, who.name) or terminal not in (None, own_terminal):
                raise Forbidden("A handler's token opens only their own tasks.")
            handler, terminal, viewpoint = who.name, own_terminal, Viewpoint(viewpoint.at)
        if handler is None:
            raise Refused("Name a `handler`.")
        return _json(await run_in_threadpool((await room_of(terminal)).tasks, handler, viewpoint))

    @router.get("/session", response_model=Session)
    def session(who: Annotated[Visitor, Depends(visitor)], viewpoint: From) -> Response:
        """Returns who you are, and the terminals."""
        terminals = [room.view(viewpoint.company) for room in rooms]
        return _json(Session(who.name, who.role, terminals, who.company))

    @router.get("/board", response_model=Board)
    def board(room: InRoom, viewpoint: From) -> Response:
        """Returns the hall, the plan, the alerts and the overrides."""
        return Response(room.board(viewpoint), media_type="application/json")

    @router.get(
        "/stream", response_class=StreamingResponse, responses={200: {"content": {"text/event-stream": {}}}}
    )
    def stream(room: InRoom, viewpoint: From, request: Request, patches: Patches = False) -> Response:
        """Sends `board` events on each change, `waiting` while there is none, and else `heartbeat`."""
        room.check_lead()
        gzip = "gzip" in request.headers.get("accept-encoding", "")
        return Subscription(audiences[room.name], viewpoint.company, gzip, patches)

    @router.get("/search", response_model=list[Match])
    def search(
        room: InRoom, viewpoint: From, text: Annotated[str, Query(min_length=1, max_length=200)]
    ) -> Response:
        """Finds flights by number, destination or carousel, and carousels and handlers by name."""
        return _json(room.search(text, viewpoint))

    @router.get("/flights", response_model=list[FlightName])
    def flights(room: InRoom, viewpoint: From, flight: str) -> Response:
        """Finds the flights with that number, also those that are not on the board."""
        return _json(room.find(flight, viewpoint))

    @router.get("/flight", response_model=FlightDetail)
    def flight(room: InRoom, viewpoint: From, date: datetime.date, flight: str) -> Response:
        """Returns a flight's bags against the forecast, and why it is planned so."""
        return _json(room.detail(FlightKey(date, flight), viewpoint))

    @router.get("/advice", response_model=Advice)
    def advice(
        room: InRoom, viewpoint: From, date: datetime.date | None = None, flight: str | None = None
    ) -> Response:
        """Returns what one more handler would save: before a flight's close, or anywhere in the plan."""
        if (date is None) != (flight is None):
            raise Refused("A flight is named by both `date` and `flight`.")
        return _json(room.advice(FlightKey(date, flight) if date and flight else None, viewpoint))

    @router.post("/what-if", response_model=Preview)
    def what_if(who: Operator, room: InRoom, action: Annotated[Action, Body()]) -> Response:
        """Returns what an action would do. Nothing changes."""
        return _json(room.preview(action, who.company))

    @router.post("/overrides", response_model=OverrideView)
    def overrule(who: Operator, room: InRoom, action: Annotated[Action, Body()]) -> Response:
        """Writes an action to the log, or refuses it with the reason."""
        return _json(room.apply(action.model_copy(update={"by": who.name or action.by}), who.company))

    @router.post("/pace", response_model=Pace, dependencies=[Depends(of_the_hall)])
    def pace(room: InRoom, wanted: SetPace) -> Response:
        """Pauses the demo's hall, or sets its speed."""
        return _json(room.set_pace(wanted))

    @router.get("/clock", response_model=ClockView, dependencies=[Depends(of_the_hall)])
    def jump(room: InRoom, time: Annotated[str | None, Query(max_length=40)] = None) -> Response:
        """Returns what it would do to set the hall's clock to that local time. Nothing changes."""
        return _json(room.clock_jump(SetClock.model_validate({"time": time})))

    @router.post("/clock", response_model=ClockView)
    def clock(who: Annotated[Visitor, Depends(of_the_hall)], room: InRoom, wanted: SetClock) -> Response:
        """Sets the hall's clock right."""
        return _json(room.set_clock(wanted.model_copy(update={"by": who.name or wanted.by})))

    return [everybody, router]


def _json(view: object) -> Response:
    """Returns the view as an answer."""
    return Response(msgspec.json.encode(view), media_type="application/json")
