"""The arguments and flags that the workforce commands share, and how their text is read."""

import re
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from airport.errors import BeltwiseError
from workforce.choices import PolicyName

InstanceFile = Annotated[Path, Argument(metavar="FILE", help="An instance, in TOML.", show_default=False)]
Policy = Annotated[
    PolicyName | None,
    Option(
        help="The kind of policy to look for.",
        show_default="base-minimum, or improved with seasons or options",
    ),
]
Seed = Annotated[int, Option(min=0, help="The same seed gives the same result, on any number of cores.")]
Json = Annotated[bool, Option("--json", help="Print JSON instead of tables.")]
Report = Annotated[Path | None, Option(metavar="FILE", help="Draw one page: .pdf, .png or .svg.")]
Base = Annotated[str | None, Option(metavar="N,N,…", help="The base stock of each level, lowest first.")]
Minimum = Annotated[str | None, Option(metavar="N,…", help="The minimum stock of each level but the top.")]
Capacity = Annotated[str | None, Option(metavar="N,none,…", help="The most trainees on each course.")]
PolicyFile = Annotated[
    Path | None, Option("--policy-file", metavar="FILE", help="What `optimize --json` printed.")
]
StudyFolder = Annotated[Path, Option("--out", metavar="DIR", help="Where the CSV file and the plot go.")]


def counts(flag: str, text: str) -> list[int]:
    """Reads a flag's list of whole numbers."""
    words = _words(text)
    if not all(re.fullmatch(r"[0-9]{1,9}", word) for word in words):
        raise BeltwiseError(f"{flag} takes whole numbers from 0 up, such as 12,5,3; not {text[:60]!r}")
    return [int(word) for word in words]


def people(flag: str, text: str | None) -> list[int] | dict[str, int] | None:
    """Reads counts that are in order, as 66,24, or that have names, as loader:66,driver:24."""
    if text is None:
        return None
    if not re.search("[:=]", text):
        return counts(flag, text)
    named = cohorts(flag, re.split("[,;]", text))
    if any(len(own) != 1 for own in named.values()):
        raise BeltwiseError(f"{flag} takes one number for each name, such as loader:66,driver:24")
    return {name: count for name, (count,) in named.items()}


def cohorts(flag: str, texts: list[str]) -> dict[str, list[int]]:
    """Reads texts that each give a name its list of counts."""
    named = {}
    for text in texts:
        if not (match := re.fullmatch(r"(.+)[:=]([^:=]*)", text)):
            raise BeltwiseError(f"{flag} takes a name and its numbers, such as driver:3; not {text[:60]!r}")
        if (name := match[1].strip()) in named:
            raise BeltwiseError(f"{flag} names {name[:60]} twice")
        named[name] = counts(flag, match[2])
    return named


def given_policy(
    file: Path | None, base: str | None, minimum: str | None, capacity: str | None
) -> Path | dict[str, Any] | None:
    """Returns the file or the keys of the policy that the flags give, or None if they give none."""
    if base is None:
        if minimum or capacity:
            raise BeltwiseError("--minimum and --capacity need --base")
        return file
    if file:
        raise BeltwiseError("name a policy by --base or by --policy-file, not by both")
    return {
        "base": counts("--base", base),
        "minimum": counts("--minimum", minimum or ""),
        "capacity": [_capacity(word) for word in _words(capacity or "")],
    }


def _capacity(word: str) -> int | None:
    """Reads one course's capacity, which may be none but not empty."""
    if word.lower() in ("none", "null"):
        return None
    return counts("--capacity", word if _words(word) else ",")[0]


def _words(text: str) -> list[str]:
    """Splits a list. An empty place, as in 3,,4, stays: to drop it would shift the rest to other levels."""
    inside = text.strip(" []")
    return re.split(r"\s*,\s*|\s+", inside) if inside else []
