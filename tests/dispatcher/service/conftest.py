from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from dispatcher.executors import InlineExecutor, ProcessExecutor
from dispatcher.planning.greedy import Greedy
from dispatcher.planning.teams.rule import TeamRule
from dispatcher.service.service import Service
from dispatcher.service.setup import ServiceSettings, Terminal
from tests.builders import an_airport
from tests.dispatcher.service.halls import PATIENCE, T1, FlakyLog

# A busy machine could pass one of these by itself. A test that is about one sets it again.
TIME_LIMITS = (
    "archiving.history_reader.PATIENCE_SECONDS",
    "leadership.follower.SILENCE_SECONDS",
    "service.STOP_SECONDS",
    "terminal_runtime.STUCK_SECONDS",
)


class OnTheSpot(InlineExecutor):
    """Saves the second that a worker process takes to start, where a test is not about the worker."""

    warmed_up = True

    def __init__(self, setup, airport, wake):
        super().__init__(TeamRule() if airport.teams else Greedy(), 100)

    def rest(self):
        pass

    close = rest


class OnAThread(ThreadPoolExecutor):
    """Reads past days without a process of its own, for the same reason."""

    kill = ThreadPoolExecutor.shutdown


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


@pytest.fixture
def log():
    return FlakyLog()


@pytest.fixture
def running():
    with ExitStack() as stack:
        yield stack


@pytest.fixture
def serve(log, running, monkeypatch):
    """Starts an instance. The greedy rule plans on the spot, and any other planner in a worker process."""
    monkeypatch.setattr("dispatcher.service.retrying_thread.RETRY_SECONDS", 0.05)
    monkeypatch.setattr("dispatcher.service.terminal_runtime.CHECK_SECONDS", 0.05)
    monkeypatch.setattr("dispatcher.service.archiving.history_reader.Workers", OnAThread)
    for limit in TIME_LIMITS:
        monkeypatch.setattr(f"dispatcher.service.{limit}", PATIENCE)

    def start(planner=Greedy, archive=None, airport=None, log=log, **policy):
        executor = OnTheSpot if planner is Greedy else ProcessExecutor
        monkeypatch.setattr("dispatcher.service.leadership.leader.ProcessExecutor", executor)
        terminal = Terminal(T1, airport or an_airport(), archive)
        service = Service(log, [terminal], ServiceSettings(planner, **policy))
        return running.enter_context(service), service.runtimes[T1]

    return start
