"""One page on a policy: cost by cause, the risk and size of shortages, and a fan chart of each level."""

from math import ceil

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from workforce import display, tables
from workforce.instance import Instance
from workforce.optimize import Result
from workforce.performance import Performance
from workforce.plots.canvas import BLUE, FANS_IN_A_ROW, RED, draw_fan, name_periods
from workforce.simulation.projection import CrewProjection, Item


def draw_report(figure: Figure, instance: Instance, result: Result, outlook: CrewProjection) -> None:
    """Draws the page. The outlook is the season, a usual year, or the periods after a usual crew."""
    rows = ceil(instance.levels / FANS_IN_A_ROW)
    columns, seasonal = ceil(instance.levels / rows), instance.seasons > 1
    scope = display.scope(instance)
    names = instance.season_names if seasonal else [str(period + 1) for period in range(len(outlook.season))]
    figure.set_size_inches(11, 3.6 + 3.2 * (rows + seasonal))
    figure.suptitle("\n".join(display.policy_headline(instance, result)), weight="bold", size="medium")
    heights = [1, 1, rows] if seasonal else [1, rows]
    top, *middle, bottom = figure.subfigures(len(heights), 1, height_ratios=heights, squeeze=False).flat
    for part in middle:
        _draw_starts(part.add_subplot(), outlook)
        name_periods(part.axes[0], names, 13)
    costs = top.add_subplot(1, 2, 1, title=f"Mean cost of a period {scope}")
    risks = top.add_subplot(1, 2, 2, title=f"Periods with a shortage {scope}")
    _draw_causes(costs, instance, result.performance)
    _draw_risks(risks, instance, result.performance)
    start = "over the season" if instance.ends else "in a usual year" if seasonal else "from a usual crew on"
    bottom.suptitle(f"People at work, {start}. Trainees and stand-ins from above also cover demand.")
    demands = np.array(instance.demands)[outlook.season]
    for level, (name, series) in enumerate(outlook.parts(Item.AT_WORK).items()):
        axes = bottom.add_subplot(rows, columns, level + 1, title=name)
        draw_fan(axes, series, demands[:, level], names, 6)
        axes.set_xlabel("" if instance.period_names else instance.period_length or "period")
    bottom.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)


def _draw_causes(axes: Axes, instance: Instance, performance: Performance) -> None:
    """Draws a bar for each cause. The amounts stand at the bars, so the axis needs none."""
    *cash, (_, penalty) = tables.costs(performance).items()
    causes = {cause: cost for cause, cost in cash if cost} | {"penalty, not cash": penalty}
    bars = axes.barh(list(causes), list(causes.values()), color=[BLUE] * (len(causes) - 1) + [RED])
    axes.bar_label(bars, [display.priced(instance, cost) for cost in causes.values()], padding=3)
    axes.set_xticks([])
    axes.spines["bottom"].set_visible(False)
    axes.margins(x=0.3)
    axes.invert_yaxis()


def _draw_risks(axes: Axes, instance: Instance, performance: Performance) -> None:
    """Draws how often each level is short, and says by how many people."""
    places, risks = np.arange(instance.levels), performance.shortage_risk
    bars = axes.barh(places, risks, color=BLUE if instance.overtime else RED)
    sizes = zip(risks, performance.shortage_size, strict=True)
    axes.bar_label(bars, [f"{risk:.1%}, by {size:.1f} people" for risk, size in sizes], padding=3)
    if instance.overtime:
        beyond = axes.barh(places, performance.shutdown_risk, color=RED)
        labels = ["overtime suffices", "it doesn't"]
        axes.legend([bars, beyond], labels, loc="upper center", bbox_to_anchor=(0.5, -0.1), ncols=2)
    axes.set_yticks(places, instance.names)
    axes.set_xlim(0, 1.6 * max(risks.max(), 0.01))
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.set_xticks(
        [tick for tick in MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(*axes.get_xlim()) if tick <= 1]
    )


def _draw_starts(axes: Axes, outlook: CrewProjection) -> None:
    """Draws each period's mean starts on each intake."""
    lines = {f"hired: {name}": own for name, own in outlook.parts(Item.HIRES).items()}
    lines |= {f"start a course: {name}": own for name, own in outlook.parts(Item.COURSE_STARTS).items()}
    periods, width = np.arange(len(outlook.season)), 0.8 / len(lines)
    for at, (label, series) in enumerate(lines.items()):
        places = periods - 0.4 + (at + 0.5) * width
        axes.bar(places, series.mean[:-1], width, label=label, color=f"C{at}" if at else BLUE)
    axes.set(title="People hired and trained, on average")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
