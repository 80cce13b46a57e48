"""A departure as the dispatcher will see it, so that the feed can tell what is new."""

from airport.clock import Time
from streams.messages.events import FlightCancelled, FlightDelayed, FlightScheduled

StatusNews = FlightScheduled | FlightDelayed | FlightCancelled


def rank(news: StatusNews) -> tuple[Time, int, Time]:
    """Returns its place in the dispatcher's order: in one second, schedule, estimate, then cancellation."""
    if isinstance(news, FlightScheduled):
        return news.time, 0, news.scheduled
    return (news.time, 1, news.estimated) if isinstance(news, FlightDelayed) else (news.time, 2, 0)


class FlightStatus:
    """Folds a flight's schedules, estimates and cancellations. The latest update holds."""

    def __init__(self) -> None:
        self.news: dict[str, StatusNews] = {}  # by id
        self._start()

    def learn(self, news: StatusNews) -> None:
        """Takes in one piece of news. As in the dispatcher, an id counts once."""
        if news.id in self.news:
            return
        self.news[news.id] = news
        if self.latest is None or rank(news) >= rank(self.latest):
            self._apply(news)
        else:
            self._start()
            for each in sorted(self.news.values(), key=rank):
                self._apply(each)

    def changed_after(self, received: Time) -> bool:
        """Says whether a message is overtaken, allowing that each event may be stamped a second late."""
        return self._changed - len(self.news) > received

    def _start(self) -> None:
        """Goes back to knowing nothing of the flight."""
        self.schedule: FlightScheduled | None = None
        self.departure: Time | None = None
        self.cancelled = False
        self.latest: StatusNews | None = None
        self._changed: Time = 0

    def _apply(self, news: StatusNews) -> None:
        """Folds in news that is the latest so far."""
        self.latest = news
        if isinstance(news, FlightScheduled):
            before, self.schedule = self.schedule, news
            if not self.cancelled and (before is None or before.scheduled == news.scheduled):
                self.departure = self.departure or news.scheduled
                return
            self.departure, self.cancelled = news.scheduled, False
        elif isinstance(news, FlightDelayed):
            self.departure = news.estimated
        else:
            self.cancelled = True
        self._changed = news.time
