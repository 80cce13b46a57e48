"""Joins a day's imported departures with those that the archive has already."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from zoneinfo import ZoneInfo

from airport.airport_codes import airport_code
from airport.clock import Time, midnight
from airport.flight_numbers import unpadded
from airport.flight_rules import TERM_KEYS
from airport.importing.departures import RETIMING, SMALL_HOURS, Departure, ImportedDay, named


class Merger:
    """Merges days, and notes by name each old flight that is kept, retimed or dropped.

    With `overwrite`, old flights that the import does not list are dropped, but for those beyond a source
    that begins or ends in the small hours.
    """

    def __init__(self, days: Sequence[ImportedDay], zone: ZoneInfo, overwrite: bool) -> None:
        times = [departure.scheduled for day in days for departure in day.departures.values()]
        self._first, self._last = min(times, default=0), max(times, default=0)
        self._zone, self._overwrite = zone, overwrite
        self.kept, self.retimed, self.dropped = list[str](), list[str](), list[str]()

    def merged(self, old: ImportedDay, new: ImportedDay) -> ImportedDay:
        """Returns the day with both. Old flights keep their names, which the day's other tables use."""
        pairs = self._pairs(old, new)
        departures = {}
        for name, before in old.departures.items():
            label = f"{name} on {old.date}"
            if name in pairs:
                after = new.departures[pairs[name]]
                departures[name] = _with_terms(after, before) if self._overwrite else before.updated_by(after)
                self.retimed += [label] * (after.scheduled != before.scheduled)
            elif self._overwrite and self._covers(before.scheduled, old.date):
                self.dropped.append(label)
            else:
                departures[name] = before
                self.kept.append(label)
        paired = set(pairs.values())
        spellings = {unpadded(departure.number): departure.number for departure in old.departures.values()}
        added = [
            departure._replace(number=spellings.get(unpadded(departure.number), departure.number))
            for name, departure in new.departures.items()
            if name not in paired
        ]
        return ImportedDay(new.date, named(added, beside=departures))

    def _pairs(self, old: ImportedDay, new: ImportedDay) -> dict[str, str]:
        """Returns the new name of each old flight that is listed again, the nearest in time first."""
        by_number = defaultdict(list)
        for name, departure in new.departures.items():
            by_number[unpadded(departure.number)].append((name, departure))
        candidates = sorted(
            (abs(after.scheduled - before.scheduled), old_name != new_name, old_name, new_name)
            for old_name, before in old.departures.items()
            for new_name, after in by_number[unpadded(before.number)]
            if self._is_same(before, after)
        )
        pairs, taken = dict[str, str](), set[str]()
        for _, _, old_name, new_name in candidates:
            if old_name not in pairs and new_name not in taken:
                pairs[old_name] = new_name
                taken.add(new_name)
        return pairs

    def _is_same(self, before: Departure, after: Departure) -> bool:
        """Says whether two departures of one number and day are one flight."""
        if abs(after.scheduled - before.scheduled) <= RETIMING:
            return True
        # The source would have listed it at its old time too.
        is_covered = self._first <= before.scheduled <= self._last
        return is_covered and airport_code(before.destination) == airport_code(after.destination)

    def _covers(self, moment: Time, day: date) -> bool:
        """Says whether the source would have listed a departure at this moment."""
        dawn = midnight(day, self._zone) + SMALL_HOURS
        return moment >= min(self._first, dawn) and (moment <= self._last or self._last >= dawn)


def _with_terms(new: Departure, old: Departure) -> Departure:
    """Returns the new flight with the terms of the old that no source gives, as the user has typed those."""
    return new._replace(**{key: getattr(new, key) or getattr(old, key) for key in TERM_KEYS})
