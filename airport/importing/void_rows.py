"""Finds the rows that a record itself takes back, such as a deleted allocation or a rejected scan."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache

from airport.importing.meanings import flag
from airport.tables.fields import Clue, words
from airport.tables.mapping import MappedFile, kept_rows
from airport.tables.reader import Table

_VOID = re.compile(
    r"(?:is )?(?:delet|geloscht|cancel|storn|void|remov|inactiv|supersed|obsolet|reject|refus|deni|abgelehnt"
    r"|fail|invalid|nok$)"
)


def void_clues(told: str, void_if_yes: str, void_if_no: str) -> tuple[Clue, ...]:
    """Returns the clues to a column that voids rows: by a word such as Deleted, by a yes, or by a no.

    Each argument is a pattern for the headings of one of these three kinds.
    """

    def has(verdict: bool) -> Callable[[Sequence[str]], bool]:
        return lambda texts: verdict in (flags := set(map(flag, texts))) and None not in flags

    return (
        Clue("void", told, lambda texts: any(_VOID.match(words(it)) for it in texts), "screen|secur|flight"),
        Clue("void", rf"^(?:is )?(?:{void_if_yes})$", has(True)),
        Clue("void", rf"^(?:is )?(?:{void_if_no})$", has(False)),
    )


def without_void_rows(file: MappedFile, table: Table) -> Table:
    """Returns the table without its deleted or rejected rows, which it counts as left out."""
    if not (heading := file.columns.get("void")):
        return table
    stays = [not _is_void(heading, text) for text in table.columns["void"]]
    return kept_rows(table, stays, "as deleted or rejected", file.left_out)


@lru_cache(4096)
def _is_void(heading: str, text: str) -> bool:
    """Says whether a cell takes its row back. A yes or no answers its heading, and a blank says nothing."""
    if (said := flag(text)) is None or not text:
        return bool(_VOID.match(words(text)))
    return said == bool(_VOID.match(words(heading)))
