"""Gathers what review.html shows, and draws its plots."""

import io
from collections.abc import Sequence
from typing import Any

import matplotlib
import pandas as pd
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from airport.clock import MINUTE
from airport.importing.outcomes import ASSUMED_LEAD
from airport.layout import Airport
from airport.paired import Paired
from beltwise.printing import render
from beltwise.replays.records.fit_file import Fit
from beltwise.replays.records.match import Match
from beltwise.replays.records.sides import OTHER_TIME
from beltwise.replays.studies.case import Summary
from beltwise.replays.studies.results import in_words

INK, RECORD, TWIN, PLANNER = "#17212b", "#8793a0", "#3b8bd0", "#2f9e62"  # INK follows the page's theme
STYLE = {
    "svg.fonttype": "none",
    **dict.fromkeys(("axes.spines.top", "axes.spines.right", "legend.frameon"), False),
    **dict.fromkeys(("text.color", "axes.labelcolor", "axes.edgecolor", "xtick.color", "ytick.color"), INK),
}
SHOWN = 10  # rows of a list of the worst
LAST_SEEN = {
    "belt": "On the belt: nobody was free to load it",
    "storage_in": "Still in storage: released too late, or never",
    "storage_out": "On its way from storage, or queuing for a full belt",
    "sorter": "Not yet on the belt: queuing because it was full, or slow from the sorter",
}
MINUTES_MISSED = {5: "under 5", 10: "5 to 10", 20: "10 to 20", 30: "20 to 30", float("inf"): "30 or more"}
STEPS = {"Moving people": ("twin", "gentle"), "Changing times": ("gentle", "retimed")}
STEPS["Changing carousels"] = ("retimed", "planned")


def render_review(
    airport: Airport,
    answer: str,
    trusted: bool,
    notes: Sequence[str],
    match: Match,
    unfitted: Match,
    fit: Fit | None,
    recorded: Sequence[Summary],
    *,
    days: pd.DataFrame,
    table: pd.DataFrame,
    flights: pd.DataFrame,
    missed_bags: pd.DataFrame,
) -> str:
    """Returns the page."""

    def between(base: str, change: str) -> Paired:
        return Paired.of(days[f"{base}_left_bags"], days[f"{change}_left_bags"])

    is_late, points = missed_bags["minutes_late"].notna(), {one for run in recorded for one in run["points"]}
    last_seen = missed_bags.loc[~is_late, "last_seen"].map(LAST_SEEN).value_counts()
    return render(
        "records/review",
        airport,
        answer=answer.splitlines(),
        trusted=trusted,
        notes=notes,
        match=match,
        unfitted=unfitted,
        fit=fit,
        days=days.to_dict("records"),
        sides=table.astype(object).where(table.abs() < float("inf"), None).to_dict("index"),
        other_minutes=OTHER_TIME // MINUTE,
        steps={title: between(change, base) for title, (base, change) in STEPS.items()},
        told_late=in_words(between("planned", "told_late")) if "told_late" in table.index else None,
        assumed_minutes=ASSUMED_LEAD // MINUTE,
        broken_rules=sum(run["rule_breaches"] for run in recorded),
        plots=_plots(days, flights),
        last_seen=list(last_seen.items()) if {"belt", "storage_in"} <= points else [],
        worst={by: _worst(flights, by) for by in ("carousel", "company", "flight")},
        **_late(missed_bags[is_late]),
    )


def _worst(flights: pd.DataFrame, by: str) -> list[dict[Any, Any]]:
    """Returns the carousels, companies or flights that left the most bags."""
    sums = flights.groupby(by)[["bags", "recorded_left_bags", "twin_left_bags"]].sum()
    most = sums[sums["recorded_left_bags"] > 0].nlargest(SHOWN, "recorded_left_bags")
    return most.rename_axis("name").reset_index().to_dict("records") if any(sums.index) else []


def _late(late: pd.DataFrame) -> dict[str, object]:
    """Returns the late bags by the minutes that they missed, and the transfers among them by inbound."""
    transfers = late[late["inbound"] != ""]
    inbounds = transfers.groupby("inbound").agg(
        bags=("tag", "size"), days=("date", "nunique"), minutes=("minutes_late", "median")
    )
    bins = pd.cut(late["minutes_late"], [0, *MINUTES_MISSED], right=False, labels=[*MINUTES_MISSED.values()])
    return {
        "late": len(late),
        "transfers": len(transfers),
        "by_minutes": list(bins.value_counts(sort=False).items()),
        "inbounds": inbounds.nlargest(SHOWN, "bags").reset_index().to_dict("records"),
    }


def _plots(days: pd.DataFrame, flights: pd.DataFrame) -> dict[str, Markup]:
    """Returns the plots of the match, by their captions."""
    names = {"recorded_left_bags": "scans", "twin_left_bags": "twin", "planned_left_bags": "planner"}
    colours: dict[Any, Any] = {"scans": RECORD, "twin": TWIN, "planner": PLANNER}
    with matplotlib.rc_context(STYLE):  # type: ignore[arg-type]
        by_hour, by_flight, by_day = (Figure((4.2, 3.2), layout="constrained").subplots() for _ in range(3))
        hours = flights.groupby(flights["close"].dt.hour)[[*names][:2]].sum().rename(columns=names)
        if len(hours):
            hours.plot.bar(
                ax=by_hour, color=colours, width=0.8, rot=0, xlabel="hour of the close", ylabel="left bags"
            )
            by_hour.locator_params("x", nbins=12)
        top = max(1, *flights[[*names][:2]].max())
        by_flight.plot([0, top], [0, top], color=RECORD, linewidth=1, linestyle="--")
        points = flights[[*names][:2]].drop_duplicates()
        by_flight.scatter(points["recorded_left_bags"], points["twin_left_bags"], s=14, color=TWIN, alpha=0.7)
        by_flight.set(xlabel="left bags, by the scans", ylabel="in the twin")
        daily = days.set_index(days["date"].str[5:])[[*names]].rename(columns=names)
        span = 0, 1.05 * max(1, *daily.max())
        daily.plot(
            ax=by_day, color=colours, marker="o", markersize=4, xlabel="", ylabel="left bags", ylim=span
        )
        by_day.set_xticks(range(len(daily))[:: len(daily) // 6 + 1], daily.index[:: len(daily) // 6 + 1])
        return {"By hour": _svg(by_hour), "By flight": _svg(by_flight), "By day": _svg(by_day)}


def _svg(axes: Axes) -> Markup:
    """Returns the plot as an element of a page. It holds none of the user's text."""
    text, figure = io.StringIO(), axes.get_figure()
    assert isinstance(figure, Figure)
    figure.savefig(
        text, format="svg", transparent=True, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
    )
    return Markup(text.getvalue()[text.getvalue().index("<svg") :].replace(INK, "currentColor"))
