"""What the commands print with. Users' text is never read as markup or as terminal codes."""

import re
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from rich.console import Console

out = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
err = Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)

QUIET_SECONDS = 2.0

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def plain(text: object) -> str:
    """Returns the text on one line, with control characters spelt out."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], str(text))


def say(*lines: object) -> None:
    """Prints lines that may hold a user's text."""
    if lines:
        out.print("\n".join(map(plain, lines)))


def tell(line: object) -> None:
    """Prints such a line on standard error."""
    err.print(plain(line))


def warn(*warnings: object) -> None:
    """Prints each warning on standard error."""
    for warning in warnings:
        tell(f"warning: {warning}")


def print_lines(text: str) -> None:
    """Prints a text of several lines."""
    say(*text.split("\n"))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], least_width: int = 0) -> None:
    """Prints a table whose first column names the row and whose others hold figures.

    Cells are folded to fit the terminal, but no further than to `least_width`.
    """
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, width=least_width if least_width > out.width else None)
    for place, title in enumerate(header):
        table.add_column(plain(title), justify="right" if place else "left", overflow="fold")
    for row in rows:
        table.add_row(*(f"{cell:,}" if isinstance(cell, int) else plain(cell) for cell in row))
    out.print(table, soft_wrap=False, crop=False)


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """Yields `show(done, total)`, which draws a bar on standard error if that is a terminal.

    A file or a pipe gets a line at each further tenth, once the work has taken a while.
    """
    if not err.is_terminal:
        yield partial(_say_tenths, title, time.monotonic() + QUIET_SECONDS, set())
        return
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn()
    with Progress(*columns, TimeElapsedColumn(), console=err, transient=True) as bar:
        task = bar.add_task(plain(title), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _say_tenths(title: str, since: float, said: set[tuple[int, int]], done: int, total: int) -> None:
    """Prints how far the work is, unless it is too early or this tenth has been `said`."""
    if time.monotonic() >= since and (tenth := 10 * done // max(total, 1)) and (tenth, total) not in said:
        said.add((tenth, total))  # work that comes in rounds raises its total
        tell(f"{title}: {done:,} of {total:,}")
