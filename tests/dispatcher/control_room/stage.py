"""A hall whose time moves only when the test says: the twin, the real service, and its control room.

On a `Stage`, the service runs in this process and plans on its own thread, which costs a fraction of a
second. On a `ServedStage` it is `beltwise serve`, of which a test knows only what its API and log tell.
"""

import json
import math
from contextlib import ExitStack, closing, suppress
from dataclasses import replace

import httpx
import msgspec
import tomlkit

from airport.archive.writer import write_airport
from beltwise.cli.options.logs import open_log
from beltwise.live.serving import policy_of, web_app
from beltwise.replays.planners import planner_entry
from beltwise.replays.settings import Settings
from dispatcher.clocks import RunningClock
from dispatcher.control_room import live_room
from dispatcher.control_room.api.access import Access
from dispatcher.control_room.api.web import mount
from dispatcher.control_room.live_room import LiveRoom
from dispatcher.control_room.views.alerts import system
from dispatcher.executors import InlineExecutor
from dispatcher.forecast.history import remember
from dispatcher.service.leadership import leader
from dispatcher.service.service import Service
from dispatcher.service.setup import Terminal
from simulator.twin import Twin
from streams.logs.memory import MemoryLog
from streams.messages.orders import Fence
from streams.topics import EVENTS, ORDERS, valid_instructions
from tests.builders import at
from tests.dispatcher.control_room.rooms import OPERATOR, client, served
from tests.live import free_port, wait_for
from tests.rig.programs import Server


class OnTheSpot(InlineExecutor):
    warmed_up = True

    def __init__(self, setup, airport, wake):
        super().__init__(setup.make_planner(), planner_entry("expected").work)

    def rest(self):
        pass

    close = rest


def without_haste(monkeypatch):
    monkeypatch.setattr(leader, "ProcessExecutor", OnTheSpot)
    monkeypatch.setattr(RunningClock, "seconds_until", lambda clock, moment: math.inf)
    for module in live_room, system:  # the hall is silent for as long as a slow machine needs
        monkeypatch.setattr(module, "SILENT_CLOCK", math.inf)


class PlayedHall:
    """One terminal's twin on a log. It hears orders and overrides, and `tells` only some kinds of event."""

    def __init__(self, day, log, name, history=None, tells=lambda event: True, archive=None):
        self.name, self.twin, self.log, self.tells, self.obeys = name, Twin([day]), log, tells, True
        self.terminal = Terminal(name, day.airport, archive, history=history or [remember(day)] * 4)
        self._orders, self._fence = log.reader(ORDERS.name, name), Fence()
        self._events, self._own = log.reader(EVENTS.name, name), set()

    def hear(self):
        for order in valid_instructions(self._orders, self._fence):
            if self.obeys:
                self.twin.receive(order)
        self.twin.meet(*EVENTS.sift(self._events))

    def advance(self, to):
        self.hear()
        EVENTS.publish(self.log, self.name, filter(self.tells, self.twin.advance(to)))

    def close(self):
        self._orders.close()
        self._events.close()


class Instance:
    """A service with its control room, which comes back on the same port."""

    def __init__(self, log, terminals, sandbox, access, **settings):
        self._log, self._terminals, self._sandbox, self._port = log, terminals, sandbox, free_port()
        self.access, self.settings, self._running = access, settings, ExitStack()
        self.url = f"http://127.0.0.1:{self._port}"

    def start(self):
        policy = replace(policy_of(Settings()), url=self.url, **self.settings)
        service = Service(self._log, self._terminals, policy)
        self.service, self.runtimes = service, service.runtimes
        self.rooms = {name: LiveRoom(runtime, self._sandbox) for name, runtime in self.runtimes.items()}
        mount(app := web_app(service), list(self.rooms.values()), self.access)
        self._running.enter_context(service)
        self._running.enter_context(served(app, self._port))
        return self

    def stop(self):
        self._running.close()

    def settle(self, name):
        """Waits until the plan in force is made from all that the log has."""
        runtime, follower = self.runtimes[name], self.runtimes[name]._follower

        def settled():
            with runtime.state() as state:
                journal, planned = follower.journal, runtime.latest
                return (
                    planned
                    and journal.events_offset == self._log.end(EVENTS.name, name)
                    and journal.orders_offset == self._log.end(ORDERS.name, name)
                    and planned.plan.start >= runtime.clock.next_start(state.now, state.airport.loading)
                    and planned.changes == journal.changes
                    and planned.now > state.now - 60
                )

        wait_for(settled, 120)
        self.rooms[name]._outdate()


class Stage:
    def __init__(self, stack, sandbox, *days, start="8:01", access=None, log=None, history=None, **settings):
        self._stack, self._sandbox, self.log = stack, sandbox, log or MemoryLog()
        tells, archive = settings.pop("tells", lambda event: True), settings.pop("archive", None)
        self.halls = [
            stack.enter_context(closing(PlayedHall(day, self.log, f"T{number}", history, tells, archive)))
            for number, day in enumerate(days, 1)
        ]
        self.hall, self.twin = self.halls[0], self.halls[0].twin
        for hall in self.halls:
            hall.advance(at(start) if isinstance(start, str) else start)
        self.instance = self.another(access or Access(), **settings)
        self.api = stack.enter_context(client(self.url, OPERATOR))
        self.api.params = {"terminal": "T1"}
        self.settle()

    @property
    def url(self):
        return self.instance.url

    def another(self, access, log=None, **settings):
        instance = Instance(
            log or self.log, [hall.terminal for hall in self.halls], self._sandbox, access, **settings
        )
        self._stack.callback(instance.stop)
        return instance.start()

    def close(self):
        self._stack.close()

    def restart(self):
        self.instance.stop()
        self.instance.start()
        self.settle()

    def settle(self):
        for hall in self.halls:
            self.instance.settle(hall.name)

    def play_to(self, clock):
        """Each period is planned with the news up to its last second, and ordered at its deadline."""
        end = at(clock) if isinstance(clock, str) else clock
        while (now := self.twin.now) < end:
            period = self.hall.terminal.airport.loading.period
            for hall in self.halls:
                hall.advance(
                    min(end, now + 1 if (now + 1) % period == 0 else now - now % period + period - 1)
                )
            self.settle()

    def tell(self, *events):
        EVENTS.publish(self.log, "T1", events)
        self.settle()

    def apply(self, action):
        answer = self.api.post(f"{self.url}/api/v1/overrides", json=action)
        assert answer.is_success, answer.text
        self.settle()
        return answer.json()

    def undo(self, override):
        return self.apply({"kind": "undo", "override": override["id"]})

    def board(self):
        return json.loads(self.instance.rooms["T1"].board())

    def flight(self, name):
        return next(flight for flight in self.board()["flights"] if flight["flight"] == name)

    def outcome(self, name):
        return next(flight for flight in self.twin.outcome().flights if flight.key.flight == name)


class ServedStage(Stage):
    """Its log is the embedded one, or the Kafka cluster at that address."""

    def __init__(self, stack, folder, *days, kafka=None, tokens=(), flags=(), **settings):
        self._folder, file = folder, None if kafka else folder / "log.sqlite"
        self._flags = [*flags, *(("--kafka", kafka) if kafka else ("--log", file))]
        for number, day in enumerate(days, 1):
            write_airport(folder / f"T{number}", msgspec.structs.replace(day.airport, name=f"T{number}"))
            self._flags.append(folder / f"T{number}")
        if tokens:
            entries = [{k: v for k, v in msgspec.to_builtins(it).items() if v} for it in tokens]
            (folder / "tokens.toml").write_text(tomlkit.dumps({"tokens": entries}))
            self._flags += ["--tokens", folder / "tokens.toml"]
        super().__init__(
            stack, None, *days, log=stack.enter_context(closing(open_log(kafka, file))), **settings
        )

    def another(self, access=None):
        server = Server(self._folder, *self._flags)
        server.command += ["--advertise", server.url]
        return self._stack.enter_context(server)

    def settle(self):
        """Waits until each board has the hall's time, and a plan for the next orders with all the news."""

        def settled(hall):
            with suppress(httpx.TransportError):
                board = self.api.get(f"{self.url}/api/v1/board", params={"terminal": hall.name}).json()
                now, rules = hall.twin.now, hall.terminal.airport.loading
                wanted = {"now": now, "start": RunningClock().next_start(now, rules), "unplanned_news": 0}
                return wanted.items() <= board.items()

        wait_for(lambda: self.instance.is_ready() and all(map(settled, self.halls)))

    def play_to(self, moment):
        """Goes on a period at a time, so that each has a plan before its deadline."""
        while self.twin.now < moment:
            for hall in self.halls:
                hall.advance(min(moment, hall.twin.now + hall.terminal.airport.loading.period))
            self.settle()

    def tell(self, *events):
        """The tick that follows shows when the board has them."""
        EVENTS.publish(self.log, "T1", events)
        self.play_to(self.twin.now + 1)

    def board(self):
        return self.api.get(f"{self.url}/api/v1/board").raise_for_status().json()
