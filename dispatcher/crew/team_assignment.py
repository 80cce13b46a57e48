"""Gives each person their carousel in a hall of teams, as near to the wanted sizes as the rules allow.

Period by period, every team's first place is filled, then every second, and so on, so that a shortage thins
the largest teams. A place goes to who is there, or else to the nearest who can be spared. Nobody is sent
where they could not stay for the least time, so the result is always legal.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from airport.crew import Post
from airport.layout import Airport
from dispatcher.arrays import Flags, Floats, Ints
from dispatcher.crew.breaks import on_break
from dispatcher.crew.handlers import (
    HandlerSnapshot,
    Tasks,
    by_label,
    duty_of,
    least_stay,
    pins_of,
    places_of,
    skill_indices,
)
from dispatcher.kernels import inner_kernel, kernel

# Costs are in periods of walking.
STRAIN = 0.2  # between a handler who has been at a carousel all the time so far and one who never has
MOVED, MISSED = 1e2, 1e4  # for one who was to be elsewhere, and for one who is wanted there
WAITING = -1


class _People(NamedTuple):
    """Holds the handlers as arrays. `place` and `held` move on with the periods."""

    place: Ints
    held: Ints  # until which period
    skill: Ints
    strain: Floats
    may_begin: Flags  # [handler, period]: a stay
    pinned: Ints  # [handler, period]
    before: Ints  # [handler, period]: their place in an older plan, or WAITING
    walks: Floats
    stay: int


def assign_teams(
    handlers: Sequence[HandlerSnapshot],
    breaks: Ints,
    sizes: Ints,
    airport: Airport,
    before: Ints | None = None,
) -> Ints:
    """Returns each handler's place as [handler, period], for `sizes` as [skill, carousel, period].

    With `before`, the places of an older plan, everybody keeps those where they still can.
    """
    places, periods, stay = places_of(airport), sizes.shape[2], least_stay(airport)
    on_duty = duty_of(handlers, periods + stay)
    posts = np.where(on_duty[:, :periods], WAITING, places.room)
    posts[on_break(handlers, breaks, periods)] = places.on_break
    people = _People(
        np.array([places.index_of(handler.post) for handler in handlers], np.int64),
        np.array([handler.held for handler in handlers], np.int64),
        skill_indices(handlers),
        STRAIN * np.array([handler.strain for handler in handlers], np.float64),
        _may_begin_a_stay(handlers, on_duty, breaks, stay),
        pins_of(handlers, periods),
        np.full_like(posts, WAITING) if before is None else before,
        places.walks,
        stay,
    )
    stations = np.array([carousel.stations for carousel in airport.carousels])
    wanted = np.zeros((periods, len(sizes), len(places.names)), np.int64)
    wanted[:, :, : places.room] = sizes.transpose(2, 0, 1)
    _assign(people, stations, wanted, posts, np.empty((len(sizes) + 1, len(places.names)), np.int64))
    return posts


def tasks_of(handlers: Sequence[HandlerSnapshot], posts: Ints, airport: Airport) -> Tasks:
    """Returns the tasks that the places, as [handler, period], stand for."""
    named = np.fromiter(map(Post, places_of(airport).names), object)
    return by_label(handlers, named[posts].tolist())


def _may_begin_a_stay(handlers: Sequence[HandlerSnapshot], on_duty: Flags, breaks: Ints, stay: int) -> Flags:
    """Says who may begin a stay when. It must end before the break and an absence, but not the shift."""
    grid, rest = np.arange(on_duty.shape[1]), breaks[:, None]
    ends = np.array([(one.end, len(one.on_duty)) for one in handlers], np.int64).reshape(-1, 2)
    away = (~on_duty & (grid < ends.min(axis=1, keepdims=True))).cumsum(axis=1)
    is_present = on_duty[:, :-stay] & (away[:, stay - 1 : -1] == away[:, :-stay])
    is_clear = (np.minimum(grid[stay:], ends[:, :1]) <= rest) | (grid[:-stay] > rest)
    may: Flags = np.ascontiguousarray(is_present & is_clear)
    return may


@kernel
def _assign(people: _People, stations: Ints, wanted: Ints, posts: Ints, scratch: Ints) -> None:
    """Gives a place to all who are WAITING in `posts`. `wanted` is [period, skill, place], and is used up."""
    room, taken, expected = len(stations), scratch[-1], scratch[:-1]
    for period in range(posts.shape[1]):
        vacant, now = wanted[period], posts[:, period]
        for place in range(len(taken)):
            for row in range(len(scratch)):
                scratch[row, place] = 0
        for turn in range(2):  # first those who must stay, and then those who are pinned
            for one in range(len(now)):
                place, pin = people.place[one], people.pinned[one, period]
                if turn == 0:
                    goal = place if people.held[one] > period else WAITING
                else:
                    may_go = pin >= 0 and (place == pin or people.may_begin[one, period])
                    goal = pin if may_go and taken[pin] < stations[pin] else WAITING
                if now[one] == WAITING != goal:
                    now[one], taken[goal] = goal, taken[goal] + 1
                    vacant[people.skill[one], goal] -= 1
                elif now[one] == WAITING and turn == 1:
                    expected[people.skill[one], _wish(people, one, period)] += 1
        for rank in range(len(now)):
            is_filled = False
            for carousel in range(room):
                is_filled |= taken[carousel] > rank
                if taken[carousel] == rank < stations[carousel]:
                    one = _best_for(people, now, period, carousel, vacant, scratch)
                    if one >= 0:
                        now[one], taken[carousel], is_filled = carousel, rank + 1, True
                        vacant[people.skill[one], carousel] -= 1
                        expected[people.skill[one], _wish(people, one, period)] -= 1
            if not is_filled:
                break
        for one in range(len(now)):
            place = people.place[one]
            if now[one] == WAITING:  # a spare hand stays with a team at work
                stays = (
                    place < room
                    and _wish(people, one, period) == place
                    and 0 < taken[place] < stations[place]
                )
                now[one] = place if stays else room
                taken[now[one]] += 1
            if now[one] != place:
                people.place[one], people.held[one] = now[one], (period + people.stay) * (now[one] < room)


@inner_kernel
def _wish(people: _People, one: int, period: int) -> int:
    """Returns where the handler is to be if nothing calls for a change."""
    return int(people.place[one] if people.before[one, period] == WAITING else people.before[one, period])


@inner_kernel
def _best_for(people: _People, now: Ints, period: int, carousel: int, vacant: Ints, counts: Ints) -> int:
    """Returns who is to take the carousel's next place, or -1. Nobody leaves a team that is no larger."""
    best, least = -1, 1e9
    for one in range(len(now)):
        skill, place, wish = people.skill[one], people.place[one], _wish(people, one, period)
        if now[one] != WAITING or vacant[skill, carousel] <= 0:
            continue
        may_go = place == carousel or people.may_begin[one, period]
        for ahead in range(
            period, min(period + people.stay, people.pinned.shape[1]) if place != carousel else 0
        ):
            may_go &= people.pinned[one, ahead] < 0 or people.pinned[one, ahead] == carousel
        is_missed = wish != carousel and counts[skill, wish] <= vacant[skill, wish]
        may_go &= not is_missed or counts[-1, wish] + counts[skill, wish] > counts[-1, carousel] + 1
        cost = (
            people.walks[place, carousel]
            + people.strain[one]
            + MOVED * (wish != carousel)
            + MISSED * is_missed
        )
        if may_go and cost < least:
            best, least = one, cost
    return best
