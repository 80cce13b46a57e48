"""Copies a state for a what-if. Messages never change, so only what they are filed in is copied."""

from copy import copy
from typing import Any, TypeVar

from dispatcher.state.crew import HandlerState
from dispatcher.state.job import JobState
from dispatcher.state.tally import Tally
from streams.messages.orders import Fence
from streams.messages.override_store import OverrideStore

State = TypeVar("State")

_CHANGING = JobState, HandlerState, Tally, OverrideStore, Fence
_CONTAINERS = dict, list, set
_MUTABLE = *_CONTAINERS, *_CHANGING


def copy_of(state: State) -> State:
    """Returns a state that can be changed without changing this one."""
    return _with_own_parts(copy(state), {})


def _with_own_parts(twin: State, copies: dict[int, Any]) -> State:
    """Replaces each part of a shallow copy that can change by a copy, and returns the whole."""
    for name in getattr(twin, "__dataclass_fields__", ()):
        if isinstance(part := getattr(twin, name, None), _MUTABLE):
            setattr(twin, name, _copied(part, copies))
    return twin


def _copied(it: Any, copies: dict[int, Any]) -> Any:
    """Copies one part of a state, and only once, however many others hold it."""
    if (twin := copies.get(id(it))) is not None:
        return twin
    if not isinstance(it, _CONTAINERS):
        is_changing = isinstance(it, _CHANGING)
        return _with_own_parts(copies.setdefault(id(it), copy(it)), copies) if is_changing else it
    twin = copies[id(it)] = it.copy()
    if it and isinstance(twin, dict) and isinstance(next(iter(twin.values())), (dict, *_CHANGING)):
        twin.update({name: _copied(value, copies) for name, value in twin.items()})
    elif it and isinstance(twin, list) and isinstance(twin[0], _CHANGING):
        twin[:] = [_copied(value, copies) for value in twin]
    return twin
