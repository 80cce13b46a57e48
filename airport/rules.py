"""The loading rules, and the period grid on which orders take effect."""

from functools import cached_property
from typing import Annotated

from msgspec import Meta, Struct

from airport.clock import MINUTE, Time
from airport.flight_rules import ClosesMinutes, OpensMinutes

Minutes = Annotated[float, Meta(ge=0, le=120)]


class Rules(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=True, dict=True):
    """The `[loading]` table of airport.toml."""

    period_minutes: Annotated[int, Meta(ge=1, le=60)]
    rate: Annotated[float, Meta(ge=0.1, le=1000)]  # bags a period, per handler
    opens_minutes: OpensMinutes
    closes_minutes: ClosesMinutes
    block_minutes: Annotated[int, Meta(ge=0, le=720)]
    max_changes: Annotated[int, Meta(ge=0)] | None = None
    notice_minutes: Annotated[int, Meta(ge=0, le=120)]
    pause_delayed: bool = False
    seats_per_position: Annotated[int, Meta(ge=1, le=10_000)] | None = None
    transit_minutes: Minutes = 0.0  # from the sorter to the carousel's queue
    setup_minutes: Minutes = 0.0  # from a flight's opening until its first bag can be taken

    def __post_init__(self) -> None:
        if self.block > self.window:
            raise ValueError(
                f"no flight could open: a block of {self.block_minutes} minutes "
                f"does not fit in opens_minutes = {self.opens_minutes}"
            )

    @cached_property
    def period(self) -> int:
        """Returns the length of a period, in seconds."""
        return self.period_minutes * MINUTE

    @cached_property
    def notice(self) -> int:
        """Returns the notice that an order needs, in seconds."""
        return self.notice_minutes * MINUTE

    @cached_property
    def block(self) -> int:
        """Returns the shortest run of a constant number of handlers, in periods."""
        return max(1, -(-self.block_minutes // self.period_minutes))

    @cached_property
    def window(self) -> int:
        """Returns the longest time from opening to the close as then known, in periods."""
        return self.opens_minutes // self.period_minutes

    def positions(self, seats: int | None, stated: int | None = None) -> int:
        """Returns how many positions a flight's carts or containers take at its carousel."""
        if stated is not None:
            return stated
        return max(1, -(-(seats or 0) // self.seats_per_position)) if self.seats_per_position else 1

    def floor(self, moment: Time) -> Time:
        """Returns the start of the period in which the moment lies."""
        return moment // self.period * self.period

    def ceil(self, moment: Time) -> Time:
        """Returns the first start of a period at or after the moment."""
        return -(-moment // self.period) * self.period

    def close(self, departure: Time) -> Time:
        """Returns when a flight with this departure stops loading."""
        return self.floor(departure - self.closes_minutes * MINUTE)

    def earliest_opening(self, close: Time) -> Time:
        """Returns the first moment at which a flight with this close may open."""
        return close - self.window * self.period

    def latest_opening(self, close: Time) -> Time:
        """Returns the last moment at which a whole block still fits before the close."""
        return close - self.block * self.period
