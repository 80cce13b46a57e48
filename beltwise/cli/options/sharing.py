"""Declares flags in tables, so that several commands can take one list of them."""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from typing import Annotated, Any, TypeVar

from typer import Option

Command = TypeVar("Command", bound=Callable[..., None])
Values = dict[str, Any]
Flag = tuple[Any, Any]  # its annotation, and its default


def flag(kind: Any, metavar: str | None, help: str, *names: str, default: object = None, **more: Any) -> Flag:
    """Returns a flag of this type. It is named after its key in the table, unless it has `names`."""
    kind = kind | None if default is None else kind
    return Annotated[kind, Option(*names, metavar=metavar, help=help, **more)], default


def with_flags(
    flags: Mapping[str, Flag], prepare: Callable[[Values], Values] = dict
) -> Callable[[Command], Command]:
    """Puts these flags in the place of a command's `**options`."""

    def extend(command: Any) -> Any:
        *own, _ = inspect.signature(command).parameters.values()
        own += [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=annotation, default=default)
            for name, (annotation, default) in flags.items()
        ]

        @wraps(command)
        def call(**values: Any) -> None:
            command(**prepare(values))

        call.__signature__ = inspect.Signature(own)  # type: ignore[attr-defined]
        return call

    return extend
