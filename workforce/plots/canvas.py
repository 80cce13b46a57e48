"""The look that the charts share, and how they become a file's bytes."""

import io
import warnings
from collections.abc import Callable, Sequence
from math import ceil
from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from workforce.model import Doubles
from workforce.simulation.projection import Series

BLUE, RED, GREY = "#1f5fa8", "#c0392b", "#555555"
FANS_IN_A_ROW = 4


def render(path: Path, draw: Callable[[Figure], None]) -> bytes:
    """Returns what `draw` draws, in the format of the path's suffix."""
    with matplotlib.rc_context(), warnings.catch_warnings():
        matplotlib.rcParams["text.parse_math"] = False  # A level's name is text, dollar signs and all.
        matplotlib.rcParams["axes.spines.top"] = matplotlib.rcParams["axes.spines.right"] = False
        matplotlib.rcParams["legend.frameon"] = False
        matplotlib.rcParams["svg.fonttype"] = "none"
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure, image = Figure(layout="constrained"), io.BytesIO()
        draw(figure)
        figure.savefig(image, format=path.suffix[1:].lower(), dpi=110)
    return image.getvalue()


def draw_fan(axes: Axes, series: Series, demand: Doubles, names: Sequence[str], most_names: int) -> None:
    """Draws the percentiles of a level's workers in each period, against its demand."""
    periods, marker = np.arange(len(names)), "o" if len(names) == 1 else ""
    lowest, low, median, high, highest = series.percentiles[:-1].T
    axes.fill_between(periods, lowest, highest, color=BLUE, alpha=0.15, linewidth=0, label="9 futures in 10")
    axes.fill_between(periods, low, high, color=BLUE, alpha=0.3, linewidth=0, label="half of them")
    axes.plot(periods, median, color=BLUE, marker=marker, label="median")
    axes.plot(periods, demand, color=GREY, marker=marker, linestyle="--", linewidth=1, label="demand")
    axes.set_ylim(max(min(lowest.min(), demand.min()) - 1, -0.1), max(highest.max(), demand.max()) + 1)
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    name_periods(axes, names, most_names)


def name_periods(axes: Axes, names: Sequence[str], most: int) -> None:
    """Names so many periods at most, and fewer if their names are long."""
    most = max(4 * most // max(4, *map(len, names)), 1)
    shown = range(0, len(names), ceil(len(names) / most))
    axes.set_xticks(shown, [names[period] for period in shown])
