"""Real processes on loopback ports: any program, and the service."""

import os
import random
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import cycle
from pathlib import Path
from typing import Self, TypeVar

import httpx
from prometheus_client.parser import text_string_to_metric_families

ROOT = Path(__file__).parents[2]

Value = TypeVar("Value")


def wait_for(condition: Callable[[], Value | None], seconds: float = 180) -> Value:
    """The condition's first true value."""
    give_up = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > give_up:
            raise TimeoutError(f"still false after {seconds} s")
        time.sleep(0.1)
    return value


def free_port() -> int:
    """Returns a port below those of outgoing connections, so that none takes it while its server restarts."""
    while True:
        with suppress(OSError), socket.create_server(("127.0.0.1", port := next(_ports()))):
            return port


@cache
def _ports() -> Iterator[int]:
    """Deals out this process's own ports, each once: a port looks free until its server has started."""
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "0").removeprefix("gw"))
    workers = int(os.environ.get("PYTEST_XDIST_WORKER_COUNT", "1"))
    own = range(10_081 + worker, 32_000, workers)  # browsers refuse many ports up to 10080
    return cycle(random.SystemRandom().sample(own, len(own)))


def listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Program:
    """A process that can be started again. It does not outlive its `with` block."""

    def __init__(self, command: Sequence[object], output: Path) -> None:
        self.command, self.output = [str(word) for word in command], output
        self.detached = False  # from the terminal, whose Ctrl-C would end it

    def start(self) -> None:
        with self.output.open("ab") as output:
            self.process = subprocess.Popen(
                self.command, stdout=output, stderr=output, cwd=ROOT, start_new_session=self.detached
            )

    def stop(self) -> int:
        self.process.terminate()
        return self.process.wait(60)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def hold(self) -> None:
        """Returns once it stands still, or has ended: the signal alone only asks for that."""
        self.process.send_signal(signal.SIGSTOP)
        if self.process.returncode is None:
            _, status = os.waitpid(self.process.pid, os.WUNTRACED)
            if not os.WIFSTOPPED(status):
                self.process.returncode = os.waitstatus_to_exitcode(status)

    def release(self) -> None:
        self.process.send_signal(signal.SIGCONT)

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()


def beltwise(*words: object) -> list[object]:
    return [sys.executable, "-m", "beltwise", *words]


class Server(Program):
    """`beltwise serve`."""

    def __init__(self, folder: Path, *arguments: object) -> None:
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        super().__init__(
            beltwise("serve", *arguments, "--port", self.port), folder / f"serve-{self.port}.log"
        )
        self._web = httpx.Client(base_url=self.url, trust_env=False, timeout=10)

    def get(self, path: str) -> httpx.Response | None:
        if self.process.poll() is not None:
            raise RuntimeError(f"the service has ended:\n{self.output.read_text()}")
        try:
            return self._web.get(path)
        except httpx.TransportError:
            return None

    def is_ready(self) -> bool:
        answer = self.get("/readyz")
        return answer is not None and answer.is_success

    def is_ready_as(self, role: str) -> bool:
        answer = self.get("/readyz")
        return answer is not None and answer.is_success and f'"role":"{role}"' in answer.text

    def is_unready(self) -> bool:
        answer = self.get("/readyz")
        return answer is not None and answer.status_code == 503

    def metric(self, name: str, **labels: str) -> float:
        """The sum over the series with these labels."""
        return self.metrics(name, **labels)[name]

    def metrics(self, *names: str, **labels: str) -> dict[str, float]:
        """Like `metric`, all from one scrape."""
        lines = answer.text.splitlines() if (answer := self.get("/metrics")) else []
        starts, sums = tuple(f"beltwise_{name}" for name in names), dict.fromkeys(names, 0.0)
        for family in text_string_to_metric_families("\n".join(li for li in lines if li.startswith(starts))):
            for sample in family.samples:
                if sample.name in starts and labels.items() <= sample.labels.items():
                    sums[sample.name.removeprefix("beltwise_")] += sample.value
        return sums

    def __exit__(self, *_: object) -> None:
        self.kill()
        self._web.close()


def history_of(day: Path, folder: Path) -> Path:
    """An archive of links to the days before `day`, which the service may write to."""
    (archive := folder / "archive").mkdir()
    for path in day.resolve().parent.iterdir():
        if path.name == "airport.toml" or path.name < day.name:
            (archive / path.name).symlink_to(path)
    return archive
