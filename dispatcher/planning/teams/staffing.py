"""Gives a team hall's plan its people, and fits the last plan's teams to a newer snapshot."""

import numpy as np

from dispatcher.arrays import Ints
from dispatcher.crew.breaks import Demand, place_breaks
from dispatcher.crew.handlers import places_of, skills_of
from dispatcher.crew.team_assignment import assign_teams
from dispatcher.planning.plan import Plan
from dispatcher.planning.snapshot import Snapshot
from dispatcher.planning.teams.rule import TeamMemory, posts_by_rule, with_posts


class Teams:
    """Gives tasks to a team hall's plan that has none yet, such as a repaired one."""

    def __init__(self, snapshot: Snapshot, previous: Plan | None) -> None:
        self.counted, self._previous = snapshot, previous

    def with_tasks(self, plan: Plan) -> Plan:
        """Returns the plan with a task for each person and period."""
        if plan.tasks:
            return plan
        return with_posts(plan, self.counted, kept_posts(self._previous, plan, self.counted))


def kept_posts(old: Plan | None, new: Plan, snapshot: Snapshot) -> Ints:
    """Returns the old places as [handler, period], made legal, or else the rule's for the new plan's jobs.

    Others of the same skill fill in for those who are gone.
    """
    airport, handlers, periods = snapshot.airport, snapshot.handlers, snapshot.task_periods
    places, elapsed = places_of(airport), old.periods_before(snapshot) if old else 0
    room, index_of = places.room, {name: index for index, name in enumerate(places.names)}
    rows = {
        label: [index_of.get(post.place, room) for post in posts[elapsed:]]
        for label, posts in (old.tasks if old else {}).items()
    }
    if not any(len(row) > 1 for row in rows.values()):
        return posts_by_rule(new, snapshot)
    rows = {label: (row + row[-1:] * periods)[:periods] for label, row in rows.items()}
    skills = {skill: row for row, skill in enumerate(skills_of(handlers))}
    known = dict(old.warm_start.skills) if old and isinstance(old.warm_start, TeamMemory) else {}
    known |= {handler.label: handler.skill for handler in handlers}
    # The last row takes the places of those who are gone, and whose skill nobody else has.
    skill = np.array([[skills.get(known[label], -1) if label in known else -1] for label in rows])
    sizes = np.zeros((len(skills) + 1, len(places.names), periods), np.int64)
    np.add.at(sizes, (skill, np.array(list(rows.values())), np.arange(periods)), 1)
    teams = sizes[:-1, :room]
    before = np.array([rows.get(h.label, [room] * periods) for h in handlers], np.int64).reshape(-1, periods)
    starts = [  # a break that was put off beyond the plan stays there for as long as it may
        row.index(places.on_break) if places.on_break in row else max(periods, h.due.latest if h.due else 0)
        for h, row in zip(handlers, before.tolist(), strict=True)
    ]
    breaks = place_breaks(
        handlers,
        Demand(np.full(periods, -1), teams.sum(axis=(0, 1)).astype(np.float64), np.zeros(periods)),
        starts,
    )
    return assign_teams(handlers, breaks, teams, airport, before)
