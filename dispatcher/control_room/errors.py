"""Says why the control room does not do as it is asked. The text is for the dispatcher."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    """Why a request was not met. Setting the `clock` may help, or asking the `leader` at that address."""

    detail: str
    clock: bool = False
    leader: str | None = None


class RoomError(Exception):
    """A request that was not met. `status` is its HTTP status, and `problem` the body of the answer."""

    status = 500

    def __init__(self, detail: str, clock: bool = False, leader: str | None = None) -> None:
        super().__init__(detail)
        hints = {"clock": clock, "leader": leader}
        self.problem = {"detail": detail} | {name: hint for name, hint in hints.items() if hint}


class Forbidden(RoomError):
    """The token does not allow it."""

    status = 403


class Unknown(RoomError):
    """The request names something that does not exist."""

    status = 404


class Refused(RoomError):
    """What is asked for is impossible."""

    status = 409


class Malformed(RoomError):
    """A value in the request can't be read."""

    status = 422


class Busy(RoomError):
    """Too many others are asking."""

    status = 429


class Unavailable(RoomError):
    """There is no live plan, or the log can't be reached."""

    status = 503


class StandingBy(Unavailable):
    """Another instance leads the terminal. A proxy takes the status as its cue to ask the next."""


class Unconfirmed(RoomError):
    """The action may be on the log, or not. No proxy must send it again."""

    status = 504
