"""The tables of a day's folder. Each has the name of its field of `Day`, and of its method of `RowParser`."""

from typing import NamedTuple

from airport import day
from airport.crew import HandlerShift


class TableForm(NamedTuple):
    """Holds the suffix with which a table is written, the columns that it must have, and those it may."""

    suffix: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()


FORMS = {
    "flights": TableForm(".csv", day.Flight._fields[:3], day.Flight._fields[3:]),
    "updates": TableForm(".csv", ("time", "flight", "estimated", "status")),
    "transfers": TableForm(".csv.gz", day.Transfer._fields),
    "inbounds": TableForm(".csv.gz", day.Inbound._fields),
    "bags": TableForm(".csv.gz", day.Bag._fields[:4], day.Bag._fields[4:]),
    "staff": TableForm(".csv", ("time", "workers"), ("company",)),
    "shifts": TableForm(".csv", HandlerShift._fields[:3], HandlerShift._fields[3:]),  # or any other roster
    "outages": TableForm(".csv", day.OutageRow._fields),
    "absences": TableForm(".csv", day.AbsenceRow._fields),
    "loadings": TableForm(".csv", day.LoadingRow._fields, ("part",)),
    "tasks": TableForm(".csv", ("time", "handler", "place"), ("flight", "part")),
    "scans": TableForm(".csv.gz", day.ScanRow._fields[:4], day.ScanRow._fields[4:]),
    "makeup": TableForm(".csv", day.MakeupRow._fields, ("part",)),
    "changes": TableForm(".csv", ("time", "flight"), ("stand", "seats")),
}
