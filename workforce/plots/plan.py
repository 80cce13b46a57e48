"""The hiring plan on one sheet of A4: the decision first, then the budget, and what would change it."""

import textwrap
from collections.abc import Callable, Sequence
from functools import partial
from math import ceil
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from workforce import display
from workforce.advice import HiringAdvice
from workforce.display import TextTable
from workforce.plots.canvas import BLUE, FANS_IN_A_ROW, GREY, RED, draw_fan
from workforce.simulation.projection import FUTURES, Item

# All lengths are in points.
WIDTH, HEIGHT, MARGIN = 595.3, 841.9, 42
TYPE, LEADING = 8.0, 1.42  # The size of the text, and a line's height as a multiple of it.
MOST_PERIODS = 18  # In the tables. The charts and the totals cover the whole horizon.
_LETTER = 0.6  # The mean width of a letter, as a multiple of the size.
_SMALLEST = 5.5
_GUTTER = 24
_SHORT_DECISION = 200  # Letters.
_NO_BREAK = "\N{NO-BREAK SPACE}"


class _Sheet:
    """Gathers blocks from the top down, and then draws them as large as the sheet allows."""

    def __init__(self, figure: Figure) -> None:
        self._figure = figure
        # Each block is its height, and how to draw it from a top.
        self._blocks: list[tuple[float, Callable[[float], None]]] = []
        self._scale = 1.0

    def paragraph(self, *sentences: str, size: float = TYPE, after: float = 2, **style: Any) -> None:
        """Adds text, broken into lines. Of several sentences, each that fits a line is kept whole."""
        letters = int((WIDTH - 2 * MARGIN) / size / _LETTER / (1.05 if style.get("weight") else 0.9))
        words = (own.replace(" ", _NO_BREAK) if len(own) <= letters else own for own in sentences)
        for line in textwrap.wrap(" ".join(words), letters):
            draw = partial(self._write, line.replace(_NO_BREAK, " "), MARGIN, size, style)
            self._blocks.append((size * LEADING, draw))
        self._blocks.append((after, lambda top: None))

    def tables(self, *tables: TextTable) -> None:
        """Adds tables side by side, each as wide as its cells need, or else one below the other."""
        needs = [max(sum(_column_widths(table)), len(table.title)) for table in tables]
        room = WIDTH - 2 * MARGIN - _GUTTER * (len(tables) - 1)
        size = min(TYPE, room / sum(needs) / _LETTER)
        if size < _SMALLEST and tables[1:]:
            for table in tables:
                self.tables(table)
            return

        depth = max(len(_heading_lines(table)) for table in tables)

        def draw(top: float) -> None:
            left = float(MARGIN)
            for table, need in zip(tables, needs, strict=True):
                self._table(table, left, room * need / sum(needs), size, top, depth)
                left += room * need / sum(needs) + _GUTTER

        lines = max(len(table.rows) for table in tables) + depth + 1.3
        self._blocks.append((lines * size * LEADING + 9, draw))

    def chart(self, height: float, draw: Callable[[float, float], None]) -> None:
        """Adds a chart. `draw` gets its bottom and its height, as shares of the sheet."""
        self._blocks.append(
            (height, lambda top: draw((top - height * self._scale) / HEIGHT, height * self._scale / HEIGHT))
        )

    def finish(self) -> None:
        """Draws all the blocks."""
        self._scale = min(1, (HEIGHT - 2 * MARGIN) / sum(height for height, _ in self._blocks))
        top = HEIGHT - MARGIN
        for height, draw in self._blocks:
            draw(top)
            top -= height * self._scale

    def _write(self, text: str, x: float, size: float, style: dict[str, Any], top: float) -> None:
        """Writes one line of text below `top`."""
        if text:
            size *= self._scale
            self._figure.text(x / WIDTH, (top - size) / HEIGHT, text, size=size, **style)

    def _table(
        self, table: TextTable, left: float, width: float, size: float, top: float, depth: int
    ) -> None:
        """Draws a table whose header takes `depth` lines, with rules below that and above a total."""
        step, widths = size * LEADING * self._scale, _column_widths(table)
        rights = left + np.cumsum(widths) * width / sum(widths)
        self._write(table.title, left, size, {"weight": "bold", "color": BLUE}, top)
        headings = _heading_lines(table, depth)
        for at, row in enumerate([*headings, *table.rows]):
            y, is_total = top - (at + 1.3) * step, row[0] in ("total", "cash") and at >= len(table.rows) - 1
            style = {"color": GREY} if at < len(headings) else {"weight": "bold"} if is_total else {}
            self._write(row[0], left, size, style, y)
            for cell, right in zip(row[1:], rights[1:], strict=True):
                self._write(cell, right, size, style | {"ha": "right"}, y)
            if at == len(headings) or is_total:
                ends = [left / WIDTH, (left + width) / WIDTH]
                self._figure.add_artist(
                    Line2D(ends, [(y + 0.05 * step) / HEIGHT] * 2, color=GREY, linewidth=0.4)
                )


def draw_plan(figure: Figure, advice: HiringAdvice, caption: str) -> None:
    """Draws the page. The caption says what it is for."""
    today, budget, names = advice.today, advice.budget, advice.period_names
    instance, sheet = today.instance, _Sheet(figure)
    figure.set_layout_engine("none")
    figure.set_size_inches(WIDTH / 72, HEIGHT / 72)
    sheet.paragraph(caption, after=6, color=GREY)
    decision = display.decision(advice)
    size = 14 if sum(map(len, decision)) <= _SHORT_DECISION else 10
    sheet.paragraph(*decision, size=size, after=4, weight="bold", color=BLUE)
    sheet.paragraph(display.headline(advice), size=9.5, after=6)
    for note in advice.notes:
        sheet.paragraph(f"Note: {note}.", color=RED, after=4)
    sheet.tables(display.state(advice), display.causes(instance, budget))
    people = display.starts(today.layout, budget, names), display.shortages(instance, budget, names)
    sheet.tables(*map(_shortened, people))
    sheet.tables(_shortened(display.spending(instance, budget, names)))
    if len(advice.alternatives) > 1:
        sheet.tables(display.alternatives(advice))
    sheet.tables(display.attrition(advice))
    sheet.paragraph(
        "People at work: the median, half of the futures and 9 in 10, against the dashed demand",
        weight="bold",
        color=BLUE,
    )
    rows = ceil(instance.levels / FANS_IN_A_ROW)
    for levels in np.array_split(np.arange(instance.levels), rows):
        sheet.chart(85, partial(_draw_fans, figure, advice, levels.tolist(), ceil(instance.levels / rows)))
    method = (
        f'From {FUTURES:,} simulated futures, in which the policy "{advice.policy_name}" decides after today.'
    )
    totals = (
        "Totals of shortages add up over the periods. Trainees and stand-ins from above also cover demand."
    )
    sheet.paragraph(
        f"{display.turnover(instance, today.period_length)} {method} {totals}", size=7, color=GREY
    )
    sheet.finish()


def _draw_fans(
    figure: Figure, advice: HiringAdvice, levels: Sequence[int], columns: int, bottom: float, height: float
) -> None:
    """Draws one row of the levels' charts."""
    instance, width = advice.today.instance, (WIDTH - 2 * MARGIN) / WIDTH / columns
    demands, at_work = np.array(instance.demands)[advice.budget.season], advice.budget.parts(Item.AT_WORK)
    for column, level in enumerate(levels):
        left, name = MARGIN / WIDTH + column * width + 0.035, instance.names[level]
        axes = figure.add_axes((left, bottom + 0.22 * height, width - 0.045, 0.62 * height))
        draw_fan(axes, at_work[name], demands[:, level], advice.period_names, 18 // max(columns, 2))
        axes.set_title(name, size=min(7, 0.8 * width * WIDTH / _LETTER / len(name)), pad=2)
        axes.tick_params(labelsize=6.5, length=2, pad=1.5)


def _shortened(table: TextTable) -> TextTable:
    """Returns the table with its first periods and its total only."""
    if len(table.rows) <= MOST_PERIODS + 1:
        return table
    gap = [f"{len(table.rows) - MOST_PERIODS} more", *["…"] * (len(table.header) - 1)]
    return table._replace(rows=[*table.rows[: MOST_PERIODS - 1], gap, table.rows[-1]])


def _heading_lines(table: TextTable, least: int = 1) -> list[list[str]]:
    """Returns the header in as many lines as keep its columns narrow, aligned at the bottom."""
    cells = [
        textwrap.wrap(heading, max(96 // len(table.header), 10, len(heading) // 3))
        for heading in table.header
    ]
    lines = max(least, *map(len, cells))
    return [list(line) for line in zip(*([""] * (lines - len(own)) + own for own in cells), strict=True)]


def _column_widths(table: TextTable) -> list[int]:
    """Returns the letters that each column needs, with the gap before it."""
    return [max(map(len, column)) + 2 for column in zip(*_heading_lines(table), *table.rows, strict=True)]
