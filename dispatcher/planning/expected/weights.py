"""Defines what the planner minimises. Every weight is in left bags."""

from dataclasses import dataclass, replace

USUAL_SURPRISE = 0.5  # the share of slips that are told too late, for which the weights were chosen


@dataclass(frozen=True)
class Weights:
    """Holds the terms of the objective, beside the left bags themselves."""

    # A bag that would be left if handlers worked at `slow_rate`. It buys a margin for all that a fluid
    # does not show: bursts within a period, a queue that holds bags back, a forecast that is too low.
    slow_bag: float = 0.3
    slow_rate: float = 0.9
    # A carousel and period with a full belt. The cost sets in `jam_margin` bags below the belt's capacity,
    # since a period's peak is above its end, and is complete `jam_ramp` bags later.
    jam: float = 3.9
    jam_margin: float = 4.0
    jam_ramp: float = 5.0
    burst: float = 0.6  # a period's arrivals are taken to come within this share of it, as transfers do
    queued_bag: float = 0.05  # each period, on top of the jam
    belt_share: float = 0.9  # of a belt, that a flight may count on before it is placed
    trust_in_last_plan: float = 0.6  # how far the room that it left the flight replaces that share
    handler_period: float = 0.02  # handlers who are not needed stay free for what the forecast missed
    change: float = 0.02  # and so does the right to change their number
    unopened_flight: float = 5.0  # on top of its bags
    stored_bag: float = 0.0002  # each period: with nothing against it, release starts at once
    overflowing_bag: float = 0.5  # each period, beyond the storage's capacity
    crowding: float = 0.01  # taking the last station of a carousel for a period
    # Profiles that fill the pooled stations don't pack onto carousels. So the master keeps this share of
    # the hall's stations spare, or pays for each that it takes for a period.
    spare_stations: float = 0.3
    spare_station_taken: float = 0.5
    spare_positions: float = 0.1  # the same for positions
    spare_position_taken: float = 0.1
    # Each step keeps free the handlers who are expected to stay bound to slipping flights, and so many
    # standard deviations more, or pays so much for each that it takes for a period.
    reserve: tuple[tuple[float, float], ...] = ((0.0, 5.0), (2.0, 2.0))
    blocking: float = 1.0  # a period on a carousel whose last station a slipping flight keeps
    # An opening is refused if a slipping flight keeps its place. At the last chance, that counts as this
    # share of the flight's bags, and before it as less.
    refusal: float = 0.7
    # A flight that opens at its last legal moment is lost if that one order is. These are the chance of it,
    # the further chance if a flight has just slipped, and a cost on top that lets a small flight count too.
    lost_order: float = 0.005
    lost_to_slip: float = 0.4
    last_moment: float = 0.3
    last_moment_with_slack: float = 14.0  # in its place, while the hall has staff to spare
    # A slip takes a handler from some flight in any case, so only the bags beyond a small flight's count.
    small_flight: float = 0.5  # of what one handler loads in a block
    slip_credit: float = 1.0  # how far the chance of a slip counts as time for the bags that are left
    # A stored bag forfeits so much of that credit, or a release would be withheld to put off a jam.
    unreleased: float = 0.9
    early_close: float = 1.0  # how far the chance of an earlier close counts
    resuming: float = 0.1  # ending a pause, for which handlers walk back
    restaging: float = 3.2  # moving a flight whose containers are being staged

    def for_surprise(self, share: float) -> "Weights":
        """Returns the weights for a hall in which this share of slips is told too late to plan around.

        Where delays are told in time, a replan makes room for them, and margins would only cost bags.
        """
        scale = min(1.0, round(share / USUAL_SURPRISE, 1))
        steps = ((above, cost * (scale if above else 1)) for above, cost in self.reserve)
        reserve = tuple((above, cost) for above, cost in steps if cost)
        return replace(
            self, reserve=reserve, refusal=scale * self.refusal, lost_to_slip=scale * self.lost_to_slip
        )
