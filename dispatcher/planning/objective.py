"""States what the `expected` planners minimise beside the bags that are left. Every weight is in left bags.

docs/expected.md has the model, and docs/results.md what it costs to leave some weights out.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from airport.clock import MINUTE
from airport.errors import BeltwiseError
from dispatcher.arrays import Floats, Ints
from dispatcher.planning.plan import STAGING
from dispatcher.planning.snapshot import Job, Snapshot

BARRED = 1e9  # the cost of a carousel that a job may not use
FIRM = STAGING + 5 * MINUTE  # this long before an opening, a change of carousel costs in full
STAGING_HALF_LIFE = 10 * MINUTE  # before that, the opening may still jump forward, so the cost fades


@dataclass(frozen=True)
class Objective:
    """Holds the weights. One whose name ends in `_minute` is charged for each minute.

    Attributes:
        unopened_flight: A job that has bags and never opens, on top of those bags.
        bag_at_risk: A bag that is loaded only if nothing goes wrong. It buys a margin for what a fluid hides:
            bursts within a period, a queue that holds bags back, a forecast that is too low.
        starved_bag: A left bag beyond a tenth of its company's bags in view, on top, where there are several.
        opening_risk: The share of a job's loss that an opening costs if one lost order would spoil it.
        refusal: By flight, the share of a job's loss that counts if a slip may spoil its opening.
        jam_minute: A carousel whose belt is full.
        queued_bag_minute: A bag that waits for room on a belt, on top of the jam.
        stored_bag_minute: A bag in storage. Work that is done early leaves room for surprises.
        overflowing_bag_minute: A bag beyond the storage's capacity.
        handler_minute: A handler at work. Those who are not needed stay free for what the forecast missed.
        move: A change in a job's handlers, or a handler's move to another team.
        restaging: Another carousel for a job whose containers are being staged.
        off_plan: Another carousel than the make-up plan's.
        towed_km: A cart that is towed for a kilometre, from its carousel to the stand.
        reserve_minute: By flight, a handler who is promised to a job, and whom a slip is expected to keep.
        packing_minute: By flight, one of the hall's last stations. Profiles that fill the pooled stations
            don't pack onto carousels. One of the last positions costs a fifth of it. In teams, any position
            that a job takes, times the share of all positions that the jobs in view need.
        waiting_bag_minute: In teams, a bag on a belt.
        walking_minute: In teams, a walk, on top of the bags that are not loaded meanwhile.
    """

    unopened_flight: float = 5.0
    bag_at_risk: float = 0.3
    starved_bag: float = 1.0
    opening_risk: float = 0.01
    refusal: float = 0.7
    jam_minute: float = 0.78
    queued_bag_minute: float = 0.01
    stored_bag_minute: float = 0.00004
    overflowing_bag_minute: float = 0.1
    handler_minute: float = 0.004
    move: float = 0.03
    restaging: float = 3.0
    off_plan: float = 4.0
    towed_km: float = 1.0
    reserve_minute: float = 1.0
    packing_minute: float = 0.1
    waiting_bag_minute: float = 0.0012
    walking_minute: float = 0.02

    def __post_init__(self) -> None:
        for field in fields(self):
            weight = getattr(self, field.name)
            if not (isinstance(weight, int | float) and math.isfinite(weight) and weight >= 0):
                raise BeltwiseError(f"the weight {field.name} can't be {weight!r}: give a number from 0 up")

    def with_weights(self, weights: Mapping[str, float]) -> "Objective":
        """Returns the objective with some weights changed, by name."""
        if unknown := weights.keys() - (names := [field.name for field in fields(self)]):
            raise BeltwiseError(f"there is no weight {min(unknown)!r}: choose from {', '.join(names)}")
        return replace(self, **weights)

    def carousel_costs(self, jobs: Sequence[Job], snapshot: Snapshot) -> Floats:
        """Returns what each carousel costs a job beyond its best one, or BARRED, as [job, carousel]."""
        carousels = snapshot.airport.carousels
        costs = np.zeros((len(jobs), len(carousels)))
        places = np.array([carousel.at or (np.nan, np.nan) for carousel in carousels], np.float64)
        for row, job in zip(costs, jobs, strict=True):
            if job.stand and not job.loading:
                row += (
                    self.towed_km * job.positions * np.nan_to_num(abs(places - job.stand).sum(axis=1)) / 1000
                )
            if job.planned_carousel is not None and not job.loading:
                row += self.off_plan * (np.arange(len(row)) != job.planned_carousel)
            if len(job.carousels) < len(row):
                allowed = list(job.carousels)
                own, row[:] = row[allowed], np.inf
                row[allowed] = own
        least = costs.min(axis=1, keepdims=True, initial=BARRED)
        costs -= least
        return costs.clip(max=BARRED)


def staged_share(opening: Ints, snapshot: Snapshot) -> Floats:
    """Returns the share of `restaging` that is due for a job which opens in each of these periods."""
    share: Floats = 0.5 ** (
        (opening * snapshot.airport.loading.period - FIRM).clip(min=0) / STAGING_HALF_LIFE
    )
    return share


# A team's time is not promised for a block, so it is cheap, and opening a flight costs it nothing.
IN_TEAMS = Objective(
    unopened_flight=30.0,
    jam_minute=0.5,
    packing_minute=0.004,
    opening_risk=0.025,
    stored_bag_minute=0.0004,
    handler_minute=0.0004,
    off_plan=10.0,
    towed_km=2.5,
)
ONLY_LEFT_BAGS = Objective(**{field.name: 0.0 for field in fields(Objective)})
