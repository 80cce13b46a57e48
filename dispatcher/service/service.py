"""Runs one instance: a runtime for each terminal, and a place in the group that shares the terminals out."""

import threading
import time
from collections import Counter
from collections.abc import Sequence
from typing import Self

from prometheus_client import ProcessCollector

from airport.errors import BeltwiseError
from dispatcher.service.monitoring.gauges import Gauges
from dispatcher.service.monitoring.metrics import Meters, Metrics
from dispatcher.service.retrying_thread import RetryingThread
from dispatcher.service.setup import ServiceSettings, Terminal
from dispatcher.service.terminal_runtime import TerminalRuntime
from streams.logs.interface import Log, Membership

STOP_SECONDS = 3.0


class Service:
    """A context manager that runs on threads of its own. The log stays the caller's to close.

    It plans in spawned processes, so a script that starts it needs `if __name__ == "__main__"`.
    """

    def __init__(self, log: Log, terminals: Sequence[Terminal], policy: ServiceSettings) -> None:
        for name, count in Counter(terminal.name for terminal in terminals).items():
            if count > 1:
                raise BeltwiseError(f"{count} terminals are named {name!r}: give each its own name")
        metrics, self._stopping = Metrics(), threading.Event()
        self.runtimes = {
            each.name: TerminalRuntime(log, each, policy, Meters(metrics, each.name), self._stopping)
            for each in terminals
        }
        self.registry = metrics.registry
        self.registry.register(Gauges(self.runtimes.values()))
        ProcessCollector(namespace="beltwise", registry=self.registry)
        self._log, self._policy = log, policy
        self._membership: Membership | None = None
        self._group = RetryingThread(
            "group", self._ask_the_group, self._stopping, min(0.2, policy.session_timeout / 5)
        )

    @property
    def refusal(self) -> str:
        """Returns why a terminal on the log is not the hall that it was given, which only a restart mends."""
        return next(filter(None, (runtime.other_hall for runtime in self.runtimes.values())), "")

    @property
    def stuck(self) -> list[str]:
        """Returns the threads that only a restart will help."""
        stuck = [name for runtime in self.runtimes.values() for name in runtime.stuck]
        return stuck + ["group"] * (self._group.stuck and not self._policy.shadow)

    def __enter__(self) -> Self:
        if not self._policy.shadow:  # in the group, it would take terminals from those who give orders
            self._group.start()
        for runtime in self.runtimes.values():
            runtime.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        for runtime in self.runtimes.values():
            runtime.close(STOP_SECONDS)
        if self._group.is_alive():
            self._group.join(STOP_SECONDS)
        if self._membership and not self._group.is_alive():
            self._membership.close()  # so that a standby need not wait for the timeout

    def _ask_the_group(self) -> None:
        """Tells each runtime whether its terminal is this instance's, or that the group does not say."""
        asked_at = time.monotonic()
        try:
            owned = self._owned()
        except Exception as error:
            for runtime in self.runtimes.values():
                runtime.hear_the_group(None, f"group: {error}", asked_at)
            raise
        for name, runtime in self.runtimes.items():
            runtime.hear_the_group(name in owned, "", asked_at)

    def _owned(self) -> frozenset[str]:
        """Returns this instance's terminals. While it is cold or unfit, it leaves them to a standby."""
        fitness = {runtime.fitness for runtime in self.runtimes.values()}
        if self._membership and fitness == {"unfit"}:
            membership, self._membership = self._membership, None
            membership.close()
        elif not self._membership and "fit" in fitness and "starting" not in fitness:
            self._membership = self._log.join(list(self.runtimes), self._policy.session_timeout)
        return self._membership.owned() if self._membership else frozenset()
